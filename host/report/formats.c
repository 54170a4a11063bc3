#include "report/formats.h"

#include "report/pdf.h"
#include "report/summary.h"
#include "report/template.h"
#include "report/view.h"
#include "spec/files.h"

#include <string.h>

/* A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe makes it text. */
static void append_text_cell(GString *csv, const cJSON *object, const char *key)
{
	g_autofree char *text = nq_printable(nq_json_text(object, key));
	g_autoptr(GString) cell = g_string_new(text);
	char first = text[strspn(text, " ")];
	g_string_replace(cell, "\"", "\"\"", 0);
	g_string_append_printf(csv, "\"%s%s\",", first && strchr("=+-@", first) ? "'" : "", cell->str);
}

static void append_row(GString *csv, const cJSON *result, const cJSON *test, const cJSON *measurement)
{
	static const char *const identity[] = {"part", "sample", "lot", "started"};
	static const char *const times[] = {"low_ns", "high_ns", "typical_ns", "max_ns"};
	for (size_t i = 0; i < G_N_ELEMENTS(identity); i++)
		append_text_cell(csv, result, identity[i]);
	append_text_cell(csv, nq_member(result, "bench"), "board");
	g_string_append(csv, nq_json_flag(result, "simulated") ? "true," : "false,");
	append_text_cell(csv, test, "id");
	append_text_cell(csv, test, "title");
	append_text_cell(csv, measurement, "symbol");
	for (size_t i = 0; i < G_N_ELEMENTS(times); i++) {
		if (cJSON_IsNumber(nq_member(measurement, times[i])))
			g_string_append_printf(csv, "%lld", (long long)nq_json_int(measurement, times[i], 0));
		g_string_append_c(csv, ',');
	}
	append_text_cell(csv, measurement, "basis");
	g_string_append_printf(csv, "%s\r\n", nq_verdict_name(nq_verdict_of(measurement)));
}

static bool write_csv(const cJSON *results, const char *path, GError **error)
{
	g_autoptr(GString) csv = g_string_new(
		"part,sample,lot,started,board,simulated,test,title,symbol,low_ns,high_ns,typical_ns,max_ns,basis,verdict\r\n");
	const cJSON *result = NULL;
	const cJSON *test = NULL;
	const cJSON *measurement = NULL;
	cJSON_ArrayForEach (result, results)
		cJSON_ArrayForEach (test, nq_member(result, "tests"))
			cJSON_ArrayForEach (measurement, nq_member(test, "measurements"))
				append_row(csv, result, test, measurement);
	return nq_write_file(path, csv->str, -1, error);
}

bool nq_write_report(const cJSON *results, enum nq_format format, const char *path, GError **error)
{
	static const char *const templates[] = {"report.html", "junit.xml", "report.md", NULL, "report.html"};
	if (format == NQ_CSV)
		return write_csv(results, path, error);
	g_autoptr(cJSON) view = cJSON_CreateObject();
	const cJSON *result = NULL;
	int count = 0;
	cJSON_ArrayForEach (result, results) {
		cJSON *item = nq_result_view(result);
		nq_json_set_int(item, "number", ++count);
		cJSON_AddItemToArray(nq_json_list(view, "results"), item);
	}
	cJSON_AddBoolToObject(view, "several", count > 1);
	if (format != NQ_PDF)
		return nq_render_to_file(templates[format], view, path, error);
	g_autofree char *html = nq_render(templates[format], view, error);
	return html && nq_print_to_pdf(html, path, error);
}
