#include "history/trend.h"

#include "history/drift.h"

#include <math.h>
#include <stdlib.h>

/* Runs make one trend only if they agree in all of these. */
#define TREND_KEY "simulated, part, sample, board, lot, conditions, changes"

/* The latest runs of the trend that run ?1 belongs to, but for those in which the bench failed. */
#define RECENT(count)                                                                                        \
	"WITH recent AS (SELECT r.id, r.started, r.decided FROM scoped AS b JOIN scoped AS r USING (" TREND_KEY  \
	")"                                                                                                      \
	" WHERE b.id = ?1 AND r.verdict != 'error' ORDER BY r.started DESC, r.id DESC LIMIT " count ") "

enum { FlipNights = 10, PlotWidth = 300, PlotHeight = 100 };

static void add_event(cJSON *bench, const char *kind, const char *severity, const char *subject,
                      const char *summary)
{
	cJSON *event = nq_json_append(nq_json_list(bench, "events"));
	nq_json_set_text(event, "kind", kind);
	nq_json_set_text(event, "severity", severity);
	nq_json_set_text(event, "subject", subject);
	nq_json_set_text(event, "summary", summary);
}

/* `nights` has a letter for each run, the latest first: p, f, w for a waived failure, or - for no verdict. */
static void judge_test(cJSON *bench, const char *test, const char *nights)
{
	char decided[FlipNights + 1] = "";
	int flips = 0;
	for (size_t i = 0, count = 0; nights[i]; i++) {
		if (nights[i] == '-')
			continue;
		decided[count] = nights[i] == 'p' ? 'p' : 'f';
		flips += count > 0 && decided[count] != decided[count - 1];
		count++;
	}
	if (nights[0] == '-' && nights[1] && nights[1] != '-')
		add_event(bench, "stopped", "risk", test, "stopped running, or is no longer decided");
	if (nights[0] == 'f' && decided[1] != 'f')
		add_event(bench, "newly-failing", "blocker", test, "newly fails");
	else if (nights[0] == 'f' || nights[0] == 'w')
		add_event(bench, "failing", "risk", test, nights[0] == 'w' ? "fails, under a waiver" : "still fails");
	if (nights[0] == 'p' && decided[1] == 'f')
		add_event(bench, "fixed", "info", test, "was fixed");
	if (flips >= 3)
		add_event(bench, "flaky", "risk", test, "flips between nights");
}

/* A bench that lost a whole group of tests should not bury its other events. */
static void fold_stopped(cJSON *bench)
{
	enum { MostListed = 10 };
	cJSON *events = nq_json_list(bench, "events");
	int count = 0;
	for (cJSON *event = events->child, *next; event; event = next) {
		next = event->next;
		if (nq_json_is(event, "kind", "stopped") && ++count > MostListed)
			cJSON_Delete(cJSON_DetachItemViaPointer(events, event));
	}
	g_autofree char *subject = g_strdup_printf("%d more tests", count - MostListed);
	if (count > MostListed)
		add_event(bench, "stopped", "risk", subject, "stopped running, or are no longer decided");
}

static int compare_ints(const void *a, const void *b)
{
	return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

/* A few tests may come and go with a host's stalls. More than a tenth is a bench that has stopped testing. */
static void judge_extent(struct nq_history *history, cJSON *bench, int64_t run)
{
	enum { LeastLost = 5 };
	g_autoptr(sqlite3_stmt) query = nq_history_query(
		history, RECENT("10") "SELECT decided FROM recent ORDER BY started DESC, id DESC", "i", run);
	int decided[FlipNights];
	int count = 0;
	while (count < FlipNights && nq_history_step(history, query))
		decided[count++] = sqlite3_column_int(query, 0);
	if (count < 2)
		return;
	qsort(decided + 1, count - 1, sizeof *decided, compare_ints);
	int usual = decided[1 + (count - 1) / 2];
	int lost = usual - decided[0];
	g_autofree char *summary = g_strdup_printf("fell from %d to %d", usual, decided[0]);
	if (10 * lost > usual && (lost >= LeastLost || 2 * lost > usual))
		add_event(bench, "coverage", "blocker", "The number of decided tests", summary);
}

static void judge_tests(struct nq_history *history, cJSON *bench, int64_t run)
{
	g_autoptr(sqlite3_stmt) query = nq_history_query(
		history,
		RECENT(
			"10") ", aged AS (SELECT id, row_number() OVER (ORDER BY started DESC, id DESC) - 1 AS age, count(*) OVER () AS nights FROM recent) SELECT test, age, nights, verdict, waived FROM aged JOIN tests ON run = id ORDER BY test",
		"i", run);
	g_autofree char *test = NULL;
	char nights[FlipNights + 1] = "";
	for (bool more = true; more;) {
		more = nq_history_step(history, query);
		if (test && (!more || !g_str_equal(test, nq_history_text(query, 0)))) {
			judge_test(bench, test, nights);
			g_clear_pointer(&test, g_free);
		}
		if (more && !test) {
			test = g_strdup(nq_history_text(query, 0));
			g_strlcpy(nights, "----------", sqlite3_column_int(query, 2) + 1);
		}
		int verdict = more ? nq_find_name(NQ_NAMES(nq_verdict_names), nq_history_text(query, 3)) : -1;
		if (verdict == NQ_PASS || verdict == NQ_FAIL)
			nights[sqlite3_column_int(query, 1)] = verdict == NQ_PASS             ? 'p'
			                                       : sqlite3_column_int(query, 4) ? 'w'
			                                                                      : 'f';
	}
}

struct series {
	char *symbol, *test;
	GArray *brackets;
	int64_t max_ns;
	bool is_current; /* it has a value in the latest run */
};

static void draw(cJSON *plot, const struct series *series)
{
	const struct nq_bracket *brackets = (const struct nq_bracket *)series->brackets->data;
	guint count = series->brackets->len;
	double top_ns = fmax((double)series->max_ns, 1);
	g_autoptr(GString) path = g_string_new(NULL);
	for (guint i = 0; i < count; i++)
		top_ns = fmax(top_ns, (double)brackets[i].high_ns);
	for (guint i = 0; i < count; i++)
		g_string_append_printf(path, "M%.1f %.1fV%.1f", PlotWidth * (i + 0.5) / count,
		                       PlotHeight * (1 - (double)brackets[i].low_ns / top_ns),
		                       PlotHeight * (1 - (double)brackets[i].high_ns / top_ns) - 0.1);
	nq_json_set_text(plot, "symbol", series->symbol);
	nq_json_set_text(plot, "test", series->test);
	nq_json_set_text(plot, "path", path->str);
	nq_json_set_int(plot, "points", count);
	nq_json_set_int(plot, "latest_ns", brackets[count - 1].high_ns);
	nq_json_set_text(plot, "latest", nq_format_time(brackets[count - 1].high_ns).text);
	if (series->max_ns == NQ_NO_TIME)
		return;
	nq_json_set_text(plot, "limit", nq_format_time(series->max_ns).text);
	nq_json_printf(plot, "limit_y", "%.1f", PlotHeight * (1 - (double)series->max_ns / top_ns));
}

/* A symbol gets one alarm and one plot: of the first test that shifted, or else of the slowest. */
static void judge_series(cJSON *bench, const struct series *series)
{
	const struct nq_bracket *brackets = (const struct nq_bracket *)series->brackets->data;
	cJSON *plot = nq_json_find(nq_json_list(bench, "plots"), "symbol", series->symbol);
	if (!series->is_current || nq_member(plot, "alarm"))
		return;
	struct nq_shift shift = nq_find_shift(brackets, series->brackets->len);
	if (!shift.kind && brackets[series->brackets->len - 1].high_ns <= nq_json_int(plot, "latest_ns", -1))
		return;
	plot = plot ? plot : nq_json_append(nq_json_list(bench, "plots"));
	draw(plot, series);
	if (!shift.kind)
		return;
	g_autofree char *summary =
		g_strdup_printf("%ss from %s to %s in %s", shift.kind, nq_format_time(shift.from_ns).text,
	                    nq_format_time(shift.to_ns).text, series->test);
	nq_json_set_text(plot, "alarm", shift.kind);
	add_event(bench, shift.kind, "blocker", series->symbol, summary);
}

static void judge_times(struct nq_history *history, cJSON *bench, int64_t run)
{
	g_autoptr(sqlite3_stmt) query = nq_history_query(
		history,
		RECENT(
			"90") "SELECT symbol, test, low_ns, high_ns, ifnull(max_ns, -1), id = (SELECT id FROM recent ORDER BY started DESC, id DESC) FROM recent JOIN times ON run = id WHERE high_ns IS NOT NULL ORDER BY symbol, test, started, id",
		"i", run);
	g_autoptr(GArray) brackets = g_array_new(FALSE, FALSE, sizeof(struct nq_bracket));
	for (bool more = nq_history_step(history, query); more;) {
		g_autofree char *symbol = g_strdup(nq_history_text(query, 0));
		g_autofree char *test = g_strdup(nq_history_text(query, 1));
		struct series series = {symbol, test, g_array_set_size(brackets, 0), NQ_NO_TIME, false};
		for (; more && g_str_equal(symbol, nq_history_text(query, 0)) &&
		       g_str_equal(test, nq_history_text(query, 1));
		     more = nq_history_step(history, query)) {
			struct nq_bracket bracket = {sqlite3_column_int64(query, 2), sqlite3_column_int64(query, 3)};
			g_array_append_val(brackets, bracket);
			series.max_ns = sqlite3_column_int64(query, 4);
			series.is_current = sqlite3_column_int(query, 5);
		}
		judge_series(bench, &series);
	}
}

static const char latest_runs[] =
	"SELECT id, total, altered, unsealed, simulated, partial, own_limits,"
	" part, sample, board, lot, conditions, started, verdict, extent, limits, integrity"
	" FROM (SELECT *, row_number() OVER (trend ORDER BY started DESC, id DESC) AS age, count(*) OVER trend AS total,"
	"  sum(integrity = 'altered') OVER trend AS altered, sum(integrity = 'unsealed') OVER trend AS unsealed"
	"  FROM scoped WINDOW trend AS (PARTITION BY " TREND_KEY "))"
	" WHERE age = 1 ORDER BY " TREND_KEY;

static void describe_latest(cJSON *bench, sqlite3_stmt *query)
{
	static const char *const numbers[] = {"runs", "altered", "unsealed"};
	static const char *const flags[] = {"simulated", "partial", "own_limits"};
	static const char *const texts[] = {"part",   "sample",  "board",  "lot",    "conditions",
	                                    "latest", "verdict", "extent", "limits", "integrity"};
	int column = 1;
	for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
		nq_json_set_int(bench, numbers[i], sqlite3_column_int64(query, column++));
	for (size_t i = 0; i < G_N_ELEMENTS(flags); i++)
		cJSON_AddBoolToObject(bench, flags[i], sqlite3_column_int(query, column++));
	for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
		nq_json_set_text(bench, texts[i], nq_history_text(query, column++));
}

static void count_up(cJSON *trend, const char *key, bool counts)
{
	nq_json_set_int(trend, key, nq_json_int(trend, key, 0) + counts);
}

static void judge_bench(struct nq_history *history, cJSON *trend, cJSON *bench, int64_t run)
{
	const cJSON *event = NULL;
	bool is_altered = nq_json_is(bench, "integrity", "altered");
	if (nq_verdict_of(bench) == NQ_ERRORED)
		add_event(bench, "bench-error", "error", "The bench",
		          "failed in the latest run; what follows is from the runs before");
	judge_extent(history, bench, run);
	judge_tests(history, bench, run);
	fold_stopped(bench);
	judge_times(history, bench, run);
	count_up(trend, "bench_errors", nq_verdict_of(bench) == NQ_ERRORED);
	count_up(trend, "partial_benches", nq_json_flag(bench, "partial"));
	count_up(trend, "altered_benches", is_altered);
	cJSON_ArrayForEach (event, nq_member(bench, "events")) {
		count_up(trend, "alarms", nq_json_is(event, "severity", "blocker"));
		count_up(trend, "still_failing", nq_json_is(event, "kind", "failing"));
	}
}

cJSON *nq_trend(struct nq_history *history)
{
	static const char *const totals[] = {"alarms", "still_failing", "bench_errors", "partial_benches",
	                                     "altered_benches"};
	nq_history_execute(history, "CREATE TEMP TABLE scoped AS SELECT * FROM runs JOIN scopes ON run = id;"
	                            "CREATE INDEX scoped_by_id ON scoped (id);"
	                            "CREATE INDEX scoped_by_trend ON scoped (" TREND_KEY ", started)");
	g_autoptr(sqlite3_stmt) query = nq_history_query(history, latest_runs, "");
	cJSON *trend = cJSON_CreateObject();
	nq_json_set_int(trend, "format", 1);
	for (size_t i = 0; i < G_N_ELEMENTS(totals); i++)
		nq_json_set_int(trend, totals[i], 0);
	cJSON *benches = nq_json_list(trend, "benches");
	while (nq_history_step(history, query)) {
		cJSON *bench = nq_json_append(benches);
		describe_latest(bench, query);
		judge_bench(history, trend, bench, sqlite3_column_int64(query, 0));
	}
	return trend;
}

enum nq_status nq_trend_status(const cJSON *trend)
{
	const cJSON *bench = NULL;
	bool in_doubt = false;
	cJSON_ArrayForEach (bench, nq_member(trend, "benches"))
		in_doubt |= nq_verdict_of(bench) == NQ_INCONCLUSIVE ||
		            (nq_verdict_of(bench) != NQ_FAIL && nq_json_is(bench, "integrity", "altered"));
	if (nq_json_int(trend, "alarms", 0))
		return NQ_EXIT_CHIP;
	if (nq_json_int(trend, "bench_errors", 0))
		return NQ_EXIT_BENCH;
	return in_doubt ? NQ_EXIT_INCONCLUSIVE : NQ_EXIT_OK;
}
