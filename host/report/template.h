/* Fills a template from reports/templates with a JSON view. Every value is escaped; there is no raw form.
 *
 *   {{a.b}}  a value       {{#a}}...{{/a}}  for each item, or once if set    {{>file}}  another template
 *   {{.}}    the item      {{?a}}...{{/a}}  once if set and not empty        {{^a}}...{{/a}}  otherwise
 *
 * {{~a}} is a sentence in a page, whose numbers stay on one line with their units.
 * A name is looked up in the item, and then outwards. */
#ifndef NQ_TEMPLATE_H
#define NQ_TEMPLATE_H

#include "base/json.h"

/* A template whose name ends in .md is escaped as Markdown, any other as HTML or XML. */
char *nq_render(const char *name, const cJSON *view, GError **error);
bool nq_render_to_file(const char *name, const cJSON *view, const char *path, GError **error);

#endif
