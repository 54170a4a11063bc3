#include "report/template.h"

#include "base/files.h"
#include "report/summary.h"

#include <string.h>

struct context {
	const cJSON *item;
	const struct context *outer;
};

struct renderer {
	GString *out;
	GHashTable *sources; /* name -> text, after a newline so that every line has one before it */
	GRegex *quantity;
	bool markdown;
	GError *error;
};

static const cJSON *look_up(const struct context *context, const char *name)
{
	if (strcmp(name, ".") == 0)
		return context->item;
	g_auto(GStrv) keys = g_strsplit(name, ".", -1);
	const cJSON *value = NULL;
	for (; keys[0] && context && !value; context = context->outer)
		value = nq_member(context->item, keys[0]);
	for (int i = 1; value && keys[i]; i++)
		value = nq_member(value, keys[i]);
	return value;
}

static bool is_set(const cJSON *value)
{
	return value &&
	       (cJSON_IsTrue(value) || value->child || (cJSON_IsNumber(value) && value->valuedouble != 0) ||
	        (cJSON_IsString(value) && *value->valuestring));
}

static const char *entity_for(char c)
{
	switch (c) {
	case '<':
		return "&lt;";
	case '>':
		return "&gt;";
	case '&':
		return "&amp;";
	default:
		return NULL;
	}
}

static void append_value(struct renderer *renderer, const cJSON *value)
{
	if (cJSON_IsNumber(value))
		g_string_append_printf(renderer->out, "%.12g", value->valuedouble);
	if (!cJSON_IsString(value))
		return;
	g_autofree char *text = nq_printable(value->valuestring);
	for (const char *c = text; *c; c++) {
		const char *entity = entity_for(*c);
		if (entity)
			g_string_append(renderer->out, entity);
		else if (renderer->markdown && strchr("\\`*_[]|~$@#!", *c))
			g_string_append_printf(renderer->out, "\\%c", *c);
		else if (!renderer->markdown && (*c == '"' || *c == '\''))
			g_string_append_printf(renderer->out, "&#%d;", *c);
		else
			g_string_append_c(renderer->out, *c);
	}
}

static void append_text(struct renderer *renderer, const char *start, size_t length)
{
	g_autofree char *text = g_strndup(start, length);
	append_value(renderer, &(cJSON){.type = cJSON_String, .valuestring = text});
}

/* A sentence in a page. No line may break inside "10 ms". */
static void append_sentence(struct renderer *renderer, const cJSON *value)
{
	g_autofree char *text = nq_printable(cJSON_IsString(value) ? value->valuestring : "");
	g_autoptr(GMatchInfo) match = NULL;
	int done = 0;
	for (g_regex_match(renderer->quantity, text, 0, &match); g_match_info_matches(match);
	     g_match_info_next(match, NULL)) {
		int start = 0;
		int end = 0;
		g_match_info_fetch_pos(match, 0, &start, &end);
		append_text(renderer, text + done, start - done);
		g_string_append(renderer->out, "<span class=\"number\">");
		append_text(renderer, text + start, end - start);
		g_string_append(renderer->out, "</span>");
		done = end;
	}
	append_text(renderer, text + done, strlen(text + done));
}

static const char *source_of(struct renderer *renderer, const char *name)
{
	char *text = g_hash_table_lookup(renderer->sources, name);
	if (text)
		return text + 1;
	g_autofree char *folder = nq_data_path("reports/templates");
	g_autofree char *path = g_build_filename(folder, name, NULL);
	g_autofree char *contents = NULL;
	if (!g_file_get_contents(path, &contents, NULL, NULL)) {
		nq_set_error(&renderer->error, NQ_EXIT_BENCH, "%s: cannot read this template; reinstall norqual",
		             path);
		return "";
	}
	text = g_strconcat("\n", contents, NULL);
	g_hash_table_insert(renderer->sources, g_strdup(name), text);
	return text + 1;
}

static const char *render(struct renderer *renderer, const char *text, const struct context *context);

static const char *render_section(struct renderer *renderer, const char *body, const char *tag,
                                  const struct context *context)
{
	const cJSON *value = context ? look_up(context, tag + 1) : NULL;
	if (!context || is_set(value) == (*tag == '^'))
		return render(renderer, body, NULL);
	if (*tag != '#' || !value)
		return render(renderer, body, context);
	if (!cJSON_IsArray(value))
		return render(renderer, body, &(struct context){value, context});
	const char *end = body;
	for (const cJSON *item = value->child; item; item = item->next)
		end = render(renderer, body, &(struct context){item, context});
	return end;
}

/* Up to the tag that closes the section, and returns what follows it. With no context it only skips. */
static const char *render(struct renderer *renderer, const char *text, const struct context *context)
{
	for (;;) {
		const char *open = strstr(text, "{{");
		const char *close = open ? strstr(open, "}}") : NULL;
		if (context)
			g_string_append_len(renderer->out, text, close ? open - text : -1);
		if (!close)
			return "";
		char tag[64];
		g_strlcpy(tag, open + 2, MIN((size_t)(close - open - 1), sizeof tag));
		bool is_value = !*tag || !strchr("#?^/>", *tag);
		/* A section's tag on a line of its own leaves no blank line. */
		text = close + 2 + (!is_value && close[2] == '\n' && open[-1] == '\n');
		if (*tag == '/')
			return text;
		if (*tag == '~' && context)
			append_sentence(renderer, look_up(context, tag + 1));
		else if (is_value && context)
			append_value(renderer, look_up(context, tag));
		else if (*tag == '>' && context)
			render(renderer, source_of(renderer, tag + 1), context);
		else if (!is_value && *tag != '>')
			text = render_section(renderer, text, tag, context);
	}
}

char *nq_render(const char *name, const cJSON *view, GError **error)
{
	g_autoptr(GHashTable) sources = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
	g_autoptr(GRegex) quantity =
		g_regex_new("-?[0-9][0-9.]{0,20} (ns|µs|ms|s|MHz|V|°C|%)(?![A-Za-z])[,.;:)]?", 0, 0, NULL);
	struct renderer renderer = {g_string_new(NULL), sources, quantity, g_str_has_suffix(name, ".md"), NULL};
	render(&renderer, source_of(&renderer, name), &(struct context){view, NULL});
	if (renderer.error)
		g_propagate_error(error, renderer.error);
	return g_string_free(renderer.out, renderer.error != NULL);
}

bool nq_render_to_file(const char *name, const cJSON *view, const char *path, GError **error)
{
	g_autofree char *text = nq_render(name, view, error);
	return text && nq_write_file(path, text, -1, error);
}
