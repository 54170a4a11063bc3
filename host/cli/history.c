/* `norqual history` */
#include "analysis/trend.h"
#include "cli/cli.h"
#include "cli/output.h"
#include "report/console.h"

/* One result is in memory at a time. A bad one rolls all of them back. */
static void add(const char *database, char *const *names, GError **error)
{
	struct nq_history history;
	g_autoptr(GPtrArray) paths = nq_result_paths(names);
	guint added = 0;
	nq_history_open(&history, database, true);
	for (guint i = 0; i < paths->len && !*error && !history.error; i++) {
		g_autoptr(cJSON) results = nq_results_load((char *[]){paths->pdata[i], NULL}, error);
		added += results && nq_history_add(&history, results->child);
	}
	if (nq_history_close(&history, error))
		nq_print("%s: %u added, %u already there\n", database, added, paths->len - added);
}

static int show_trend(const char *database, const char *out, GError **error)
{
	struct nq_history history;
	const cJSON *bench = NULL;
	const cJSON *event = NULL;
	nq_history_open(&history, database, false);
	g_autoptr(cJSON) trend = nq_trend(&history);
	if (!nq_history_close(&history, error))
		return NQ_EXIT_BENCH;
	cJSON_ArrayForEach (bench, nq_member(trend, "benches")) {
		nq_print("%s%s%s on %s%s: %d runs, latest verdict %s\n", nq_json_text(bench, "part"),
		         *nq_json_text(bench, "sample") ? " " : "", nq_json_text(bench, "sample"),
		         nq_json_text(bench, "board"), nq_json_flag(bench, "simulated") ? " (simulated)" : "",
		         (int)nq_json_int(bench, "runs", 0), nq_json_text(bench, "verdict"));
		cJSON_ArrayForEach (event, nq_member(bench, "events"))
			nq_print("  %s%s %s\n", nq_json_is(event, "severity", "blocker") ? "ALARM: " : "",
			         nq_json_text(event, "subject"), nq_json_text(event, "summary"));
	}
	nq_output_page(out, "trend", "history", trend, error);
	return nq_json_int(trend, "alarms", 0) ? NQ_EXIT_CHIP : nq_doubt_status(nq_member(trend, "benches"));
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
