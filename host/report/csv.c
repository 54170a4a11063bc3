#include "report/csv.h"

#include "base/files.h"
#include "report/summary.h"
#include "result/scope.h"
#include "result/seal.h"

#include <string.h>

/* Users' scripts may count columns, so new ones go at the end. */
static const char header[] =
	"part,sample,lot,started,board,simulated,test,title,symbol,low_ns,high_ns,typical_ns,max_ns,basis,verdict,"
	"address,cycle,reason,temperature_c,supply_v,run_verdict,partial,scope,limits,integrity\r\n";

/* A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe makes it text. */
static void append_text(GString *csv, const char *raw)
{
	g_autofree char *text = nq_printable(raw);
	g_autoptr(GString) cell = g_string_new(text);
	char first = text[strspn(text, " ")];
	g_string_replace(cell, "\"", "\"\"", 0);
	g_string_append_printf(csv, "\"%s%s\",", first && strchr("=+-@", first) ? "'" : "", cell->str);
}

static void append_number(GString *csv, const cJSON *object, const char *key)
{
	if (cJSON_IsNumber(nq_member(object, key)))
		g_string_append_printf(csv, "%.16g", nq_member(object, key)->valuedouble);
	g_string_append_c(csv, ',');
}

/* The cells that all rows of one result share. */
struct table {
	GString *csv, *first_cells, *last_cells;
};

static void append_first_cells(GString *cells, const cJSON *result)
{
	static const char *const identity[] = {"part", "sample", "lot", "started"};
	for (size_t i = 0; i < G_N_ELEMENTS(identity); i++)
		append_text(cells, nq_json_text(result, identity[i]));
	append_text(cells, nq_json_text(nq_member(result, "bench"), "board"));
	g_string_append(cells, nq_json_flag(result, "simulated") ? "true," : "false,");
}

static void append_last_cells(GString *cells, const cJSON *result)
{
	g_autofree char *extent = nq_describe_extent(result);
	g_autofree char *limits = nq_describe_limits(result);
	bool partial = nq_extent_of(result).partial;
	g_autofree char *scope = g_strconcat(partial ? "PARTIAL: " : "", extent, NULL);
	append_number(cells, result, "temperature_c");
	append_number(cells, result, "supply_v");
	g_string_append_printf(cells, "%s,%s,",
	                       nq_is_altered(result) ? "altered" : nq_json_text(result, "verdict"),
	                       partial ? "true" : "false");
	append_text(cells, scope);
	append_text(cells, limits);
	g_string_append_printf(cells, "%s\r\n", nq_json_text(nq_member(result, "integrity"), "state"));
}

/* `detail` is a measurement, a failure or NULL. */
static void append_row(struct table *table, const cJSON *test, const cJSON *detail, enum nq_verdict verdict,
                       const char *reason)
{
	static const char *const times[] = {"low_ns", "high_ns", "typical_ns", "max_ns"};
	GString *csv = table->csv;
	g_string_append(csv, table->first_cells->str);
	append_text(csv, nq_json_text(test, "id"));
	append_text(csv, nq_json_text(test, "title"));
	append_text(csv, nq_json_text(detail, "symbol"));
	for (size_t i = 0; i < G_N_ELEMENTS(times); i++)
		append_number(csv, detail, times[i]);
	append_text(csv, nq_json_text(detail, "basis"));
	g_string_append_printf(csv, "%s,", nq_verdict_name(verdict));
	append_number(csv, detail, "address");
	append_number(csv, detail, "cycle");
	append_text(csv, reason);
	g_string_append(csv, table->last_cells->str);
}

/* The summary of a failed time begins with its symbol. */
static bool is_failed_time(const cJSON *test, const cJSON *failure)
{
	const char *summary = nq_json_text(failure, "summary");
	g_autofree char *first_word = g_strndup(summary, strcspn(summary, " "));
	return nq_json_find(nq_member(test, "measurements"), "symbol", first_word) != NULL;
}

static void append_test(struct table *table, const cJSON *test)
{
	const cJSON *item = NULL;
	bool verdict_is_shown = nq_verdict_of(test) <= NQ_SKIP;
	cJSON_ArrayForEach (item, nq_member(test, "measurements")) {
		append_row(table, test, item, nq_verdict_of(item), "");
		verdict_is_shown |= nq_verdict_of(item) == nq_verdict_of(test);
	}
	cJSON_ArrayForEach (item, nq_member(test, "failures")) {
		if (is_failed_time(test, item))
			continue;
		append_row(table, test, item, NQ_FAIL, nq_json_text(item, "summary"));
		verdict_is_shown |= nq_verdict_of(test) == NQ_FAIL;
	}
	if (!verdict_is_shown)
		append_row(table, test, NULL, nq_verdict_of(test), nq_json_text(test, "reason"));
}

bool nq_write_csv(const cJSON *results, const char *path, GError **error)
{
	g_autoptr(GString) csv = g_string_new(header);
	const cJSON *result = NULL;
	const cJSON *test = NULL;
	cJSON_ArrayForEach (result, results) {
		g_autoptr(GString) first_cells = g_string_new(NULL);
		g_autoptr(GString) last_cells = g_string_new(NULL);
		struct table table = {csv, first_cells, last_cells};
		size_t start = csv->len;
		append_first_cells(first_cells, result);
		append_last_cells(last_cells, result);
		cJSON_ArrayForEach (test, nq_member(result, "tests"))
			append_test(&table, test);
		/* A result must not vanish from the table, and nor must a bench that broke down. */
		if (csv->len == start || nq_member(result, "error"))
			append_row(&table, NULL, NULL, nq_is_altered(result) ? NQ_ERRORED : nq_verdict_of(result),
			           nq_json_text(result, "error"));
	}
	return nq_write_file(path, csv->str, (gssize)csv->len, error);
}
