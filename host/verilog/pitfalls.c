#include "verilog/pitfalls.h"

#include "base/reader.h"
#include "result/verilog.h"

#include <string.h>

/* All the sources, without their comments. */
static char *read_code(const GPtrArray *files)
{
	g_autoptr(GString) text = g_string_new(NULL);
	const struct nq_verilog_file *file = NULL;
	NQ_FOR_EACH (file, files) {
		g_autofree char *contents = NULL;
		if (g_file_get_contents(file->path, &contents, NULL, NULL))
			g_string_append_printf(text, "%s\n", contents);
	}
	g_autoptr(GRegex) comment = g_regex_new("//[^\n]*|/\\*.*?\\*/", G_REGEX_RAW | G_REGEX_DOTALL, 0, NULL);
	char *code = g_regex_replace_literal(comment, text->str, -1, 0, " ", 0, NULL);
	return code ? code : g_strdup(text->str);
}

/* Icarus 11 gives a specparam the range or type of the parameter that was declared last, and cuts its value.
 */
static char *find_cut_specparam(const char *code)
{
	g_autoptr(GRegex) declaration = g_regex_new(
		"\\b(parameter|localparam|specparam)\\b\\s*(signed\\b\\s*)?(\\[|[\\w$]+)", G_REGEX_RAW, 0, NULL);
	g_autoptr(GMatchInfo) match = NULL;
	bool follows_typed = false;
	for (g_regex_match(declaration, code, 0, &match); g_match_info_matches(match);
	     g_match_info_next(match, NULL)) {
		g_autofree char *keyword = g_match_info_fetch(match, 1);
		g_autofree char *next = g_match_info_fetch(match, 3);
		if (!g_str_equal(keyword, "specparam"))
			follows_typed = nq_is_one_of("[ integer int bit logic byte", next);
		else if (follows_typed && *next != '[')
			return g_steal_pointer(&next);
	}
	return NULL;
}

static bool uses_macro(const char *code, const char *name)
{
	g_autofree char *escaped = g_regex_escape_string(name, -1);
	g_autofree char *pattern = g_strdup_printf("`((ifdef|ifndef|elsif)\\s+)?%s(?![\\w$])", escaped);
	return g_regex_match_simple(pattern, code, G_REGEX_RAW, 0);
}

void nq_remark_on_pitfalls(const GPtrArray *files, char *const *defines, GPtrArray *remarks)
{
	g_autofree char *code = read_code(files);
	g_autofree char *specparam = find_cut_specparam(code);
	if (specparam) {
		g_autofree char *remark = g_strdup_printf(
			"Icarus 11 may cut the specparam %s, and those after it, to the type of the parameter before them. Hold the measured times against the model's.",
			specparam);
		nq_add_text(remarks, remark);
	}
	for (; defines && *defines; defines++) {
		g_autofree char *name = g_strndup(*defines, strcspn(*defines, "="));
		g_autofree char *remark =
			g_strdup_printf("No source uses the macro %s, so defining it changes nothing.", name);
		if (!uses_macro(code, name))
			nq_add_text(remarks, remark);
	}
}
