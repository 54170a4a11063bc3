/* `norqual history` */
#include "cli/cli.h"
#include "cli/output.h"
#include "cli/results.h"
#include "history/trend.h"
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
		g_autoptr(cJSON) result = nq_read_result(paths->pdata[i], error);
		added += result && nq_history_add(&history, result);
		unsealed += result && !nq_member(result, "seal");
	}
	if (!nq_history_close(&history, error))
		return;
	nq_print("%s: %u added, %u already there", database, added, paths->len - added);
	if (unsealed)
		nq_print("; %u with no seal", unsealed);
	nq_print("\n");
}

static void print_bench(const cJSON *bench)
{
	static const struct {
		const char *key, *before;
	} labels[] = {
		{"part", ""}, {"sample", " "}, {"lot", " of lot "}, {"board", " on "}, {"conditions", " at "}};
	const cJSON *event = NULL;
	for (size_t i = 0; i < G_N_ELEMENTS(labels); i++)
		if (*nq_json_text(bench, labels[i].key))
			nq_print("%s%s", labels[i].before, nq_json_text(bench, labels[i].key));
	nq_print(": %d runs, latest verdict %s%s: ", (int)nq_json_int(bench, "runs", 0),
	         nq_json_text(bench, "verdict"), nq_json_flag(bench, "partial") ? " (PARTIAL)" : "");
	nq_console_scope(bench);
	cJSON_ArrayForEach (event, nq_member(bench, "events"))
		nq_print("  %s%s %s\n", nq_json_is(event, "severity", "blocker") ? "ALARM: " : "",
		         nq_json_text(event, "subject"), nq_json_text(event, "summary"));
}

static void set_headline(cJSON *trend)
{
	static const struct {
		const char *key, *label;
	} counts[] = {{"still_failing", "tests still failing"},
	              {"bench_errors", "bench errors"},
	              {"altered_benches", "ALTERED results"}};
	g_autoptr(GString) text = g_string_new("No new alarm");
	if (nq_json_int(trend, "alarms", 0))
		g_string_printf(text, "ALARMS: %d", (int)nq_json_int(trend, "alarms", 0));
	for (size_t i = 0; i < G_N_ELEMENTS(counts); i++)
		if (nq_json_int(trend, counts[i].key, 0))
			g_string_append_printf(text, "; %s: %d", counts[i].label,
			                       (int)nq_json_int(trend, counts[i].key, 0));
	nq_json_set_text(trend, "headline", text->str);
	if (nq_json_int(trend, "alarms", 0) || nq_json_int(trend, "still_failing", 0))
		nq_json_set_text(trend, "tone", "fail");
	else
		nq_json_set_text(trend, "tone", nq_trend_status(trend) == NQ_EXIT_OK ? "info" : "error");
}

static int show_trend(const char *database, const char *out, GError **error)
{
	struct nq_history history;
	const cJSON *bench = NULL;
	nq_history_open(&history, database, false);
	g_autoptr(cJSON) trend = nq_trend(&history);
	if (!nq_history_close(&history, error))
		return NQ_EXIT_BENCH;
	set_headline(trend);
	cJSON_ArrayForEach (bench, nq_member(trend, "benches"))
		print_bench(bench);
	nq_output_page(out, "trend", "history", trend, error);
	nq_print("%s%s\n", nq_json_text(trend, "headline"),
	         nq_json_int(trend, "partial_benches", 0) ? " (some of the latest runs are PARTIAL)" : "");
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
