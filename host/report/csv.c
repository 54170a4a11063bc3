#include "report/csv.h"

#include "base/files.h"
#include "report/summary.h"
#include "result/scope.h"

#include <math.h>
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

static void append_real(GString *csv, double value)
{
	if (!isnan(value))
		g_string_append_printf(csv, "%.16g", value);
	g_string_append_c(csv, ',');
}

static void append_integer(GString *csv, int64_t value)
{
	append_real(csv, value == NQ_UNSET ? NAN : (double)value);
}

static void append_flag(GString *csv, bool value)
{
	g_string_append(csv, value ? "true," : "false,");
}

/* The cells that all rows of one result share. */
struct table {
	GString *csv, *first_cells, *last_cells;
};

static void append_first_cells(GString *cells, const struct nq_result *result)
{
	append_text(cells, result->part);
	append_text(cells, result->sample);
	append_text(cells, result->lot);
	append_text(cells, result->started);
	append_text(cells, result->bench.board);
	append_flag(cells, result->simulated);
}

static void append_last_cells(GString *cells, const struct nq_result *result)
{
	g_autofree char *extent = nq_describe_extent(result);
	g_autofree char *limits = nq_describe_limits(result);
	g_autofree char *scope = g_strconcat(result->partial ? "PARTIAL: " : "", extent, NULL);
	append_real(cells, result->temperature_c);
	append_real(cells, result->supply_v);
	g_string_append_printf(cells, "%s,",
	                       nq_is_altered(result) ? "altered" : nq_verdict_name(result->verdict));
	append_flag(cells, result->partial);
	append_text(cells, scope);
	append_text(cells, limits);
	g_string_append_printf(cells, "%s\r\n", nq_integrity_names[result->integrity]);
}

static const struct nq_measurement no_measurement = {
	.symbol = "",
	.bracket = {NQ_NO_TIME, NQ_NO_TIME},
	.typical_ns = NQ_NO_TIME,
	.max_ns = NQ_NO_TIME,
	.basis = "",
	.address = NQ_UNSET,
	.cycle = NQ_UNSET,
};

/* `test` is NULL for a row about the whole result. */
static void append_row(struct table *table, const struct nq_test_result *test,
                       const struct nq_measurement *measurement, const char *reason)
{
	GString *csv = table->csv;
	g_string_append(csv, table->first_cells->str);
	append_text(csv, test ? test->id : "");
	append_text(csv, test ? test->title : "");
	append_text(csv, measurement->symbol);
	append_integer(csv, measurement->bracket.low_ns);
	append_integer(csv, measurement->bracket.high_ns);
	append_integer(csv, measurement->typical_ns);
	append_integer(csv, measurement->max_ns);
	append_text(csv, measurement->basis);
	g_string_append_printf(csv, "%s,", nq_verdict_name(measurement->verdict));
	append_integer(csv, measurement->address);
	append_integer(csv, measurement->cycle);
	append_text(csv, reason);
	g_string_append(csv, table->last_cells->str);
}

static void append_untimed_row(struct table *table, const struct nq_test_result *test,
                               enum nq_verdict verdict, int64_t address, const char *reason)
{
	struct nq_measurement cells = no_measurement;
	cells.verdict = verdict;
	cells.address = address;
	append_row(table, test, &cells, reason);
}

/* The summary of a failed time begins with its symbol. */
static bool is_failed_time(const struct nq_test_result *test, const struct nq_failure *failure)
{
	g_autofree char *first_word = g_strndup(failure->summary, strcspn(failure->summary, " "));
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (measurement, test->measurements)
		if (g_str_equal(measurement->symbol, first_word))
			return true;
	return false;
}

static void append_test(struct table *table, const struct nq_test_result *test)
{
	const struct nq_measurement *measurement = NULL;
	const struct nq_failure *failure = NULL;
	bool verdict_is_shown = test->verdict <= NQ_SKIP;
	NQ_FOR_EACH (measurement, test->measurements) {
		append_row(table, test, measurement, "");
		verdict_is_shown |= measurement->verdict == test->verdict;
	}
	NQ_FOR_EACH (failure, test->failures) {
		if (is_failed_time(test, failure))
			continue;
		append_untimed_row(table, test, NQ_FAIL, failure->address, failure->summary);
		verdict_is_shown |= test->verdict == NQ_FAIL;
	}
	if (!verdict_is_shown)
		append_untimed_row(table, test, test->verdict, NQ_UNSET, test->reason);
}

bool nq_write_csv(const GPtrArray *results, const char *path, GError **error)
{
	g_autoptr(GString) csv = g_string_new(header);
	const struct nq_result *result = NULL;
	const struct nq_test_result *test = NULL;
	NQ_FOR_EACH (result, results) {
		g_autoptr(GString) first_cells = g_string_new(NULL);
		g_autoptr(GString) last_cells = g_string_new(NULL);
		struct table table = {csv, first_cells, last_cells};
		size_t start = csv->len;
		append_first_cells(first_cells, result);
		append_last_cells(last_cells, result);
		NQ_FOR_EACH (test, result->tests)
			append_test(&table, test);
		/* A result must not vanish from the table, and nor must a bench that broke down. */
		if (csv->len == start || nq_has_text(result->error))
			append_untimed_row(&table, NULL, nq_is_altered(result) ? NQ_ERRORED : result->verdict, NQ_UNSET,
			                   result->error);
	}
	return nq_write_file(path, csv->str, (gssize)csv->len, error);
}
