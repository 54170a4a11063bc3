/* Reports in each format, from results alone.
 * Users' text is escaped for the format. */
#ifndef NQ_FORMATS_H
#define NQ_FORMATS_H

#include "result/result.h"

enum nq_format { NQ_HTML, NQ_JUNIT, NQ_MARKDOWN, NQ_CSV, NQ_PDF, NQ_FORMATS };
extern const char *const nq_format_names[NQ_FORMATS];

/* Of one or more results, each of which has been concluded. */
bool nq_write_report(const GPtrArray *results, enum nq_format format, const char *path, GError **error);

#endif
