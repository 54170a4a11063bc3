/* `norqual history` */
#include "cli/cli.h"
#include "cli/output.h"
#include "cli/results.h"
#include "history/analysis.h"
#include "report/console.h"

/* One result is in memory at a time. A bad one rolls all of them back. */
static void add(const char *database, char *const *names, GError **error)
{
	struct nq_history history;
	g_autoptr(GPtrArray) paths = nq_result_paths(names);
	guint added = 0;
	guint unsealed = 0;
	nq_history_open(&history, database, true);
	for (guint i = 0; i < paths->len && !*error && !history.error; i++) {
		g_autoptr(NqResult) result = nq_read_result(paths->pdata[i], error);
		added += result && nq_history_add(&history, result);
		unsealed += result && !nq_has_text(result->seal);
	}
	if (!nq_history_close(&history, error))
		return;
	nq_print("%s: %u added, %u already there", database, added, paths->len - added);
	if (unsealed)
		nq_print("; %u with no seal", unsealed);
	nq_print("\n");
}

static void print_label(const char *before, const char *label)
{
	if (*label)
		nq_print("%s%s", before, label);
}

static void print_bench(const struct nq_trend_bench *bench)
{
	print_label("", bench->part);
	print_label(" ", bench->sample);
	print_label(" of lot ", bench->lot);
	print_label(" on ", bench->board);
	print_label(" at ", bench->conditions);
	nq_print(": %d runs, latest verdict %s%s: ", (int)bench->runs, nq_verdict_name(bench->verdict),
	         bench->scope.partial ? " (PARTIAL)" : "");
	nq_console_scope(&bench->scope);
	const struct nq_event *event = NULL;
	NQ_FOR_EACH (event, bench->events)
		nq_print("  %s%s %s\n", event->severity == NQ_EVENT_ALARM ? "ALARM: " : "", event->subject,
		         event->summary);
}

static void append_count(GString *text, const char *label, int64_t count)
{
	if (count)
		g_string_append_printf(text, "; %s: %d", label, (int)count);
}

static void set_headline(struct nq_trend *trend)
{
	g_autoptr(GString) text = g_string_new("No new alarm");
	if (trend->alarms)
		g_string_printf(text, "ALARMS: %d", (int)trend->alarms);
	append_count(text, "tests still failing", trend->still_failing);
	append_count(text, "bench errors", trend->bench_errors);
	append_count(text, "ALTERED results", trend->altered_benches);
	nq_set_text(&trend->headline, text->str);
	if (trend->alarms || trend->still_failing)
		nq_set_text(&trend->tone, "fail");
	else
		nq_set_text(&trend->tone, nq_trend_status(trend) == NQ_EXIT_OK ? "info" : "error");
}

static int show_trend(const char *database, const char *out, GError **error)
{
	struct nq_history history;
	nq_history_open(&history, database, false);
	g_autoptr(NqTrend) trend = nq_analyse_history(&history);
	if (!nq_history_close(&history, error))
		return NQ_EXIT_BENCH;
	set_headline(trend);
	const struct nq_trend_bench *bench = NULL;
	NQ_FOR_EACH (bench, trend->benches)
		print_bench(bench);
	g_autoptr(cJSON) json = nq_record_to_json(trend);
	nq_output_page(out, "trend", "history", json, error);
	nq_print("%s%s\n", trend->headline,
	         trend->partial_benches ? " (some of the latest runs are PARTIAL)" : "");
	return nq_trend_status(trend);
}

int nq_cli_history(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *out = NULL;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("out", &out, "DIR", "Where trend.html and trend.json go (default: under reports/)"),
		G_OPTION_ENTRY_NULL};
	char **words = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 2, G_MAXINT, error)
	                   : NULL;
	if (words && g_str_equal(words[0], "trend") && !words[2])
		return show_trend(words[1], out, error);
	if (words && g_str_equal(words[0], "add") && words[2] && !out)
		add(words[1], words + 2, error);
	else if (words)
		nq_set_error(error, NQ_EXIT_INPUT,
		             "expected history add DATABASE RESULT..., or history trend DATABASE [--out DIR]");
	return NQ_EXIT_OK;
}
