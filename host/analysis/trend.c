#include "analysis/trend.h"

#include "analysis/drift.h"

#include <math.h>

/* The latest runs of the bench that run ?1 belongs to, but for those in which the bench failed. */
#define RECENT(count)                                                                                             \
	"WITH recent AS (SELECT r.id, r.started FROM runs AS b JOIN runs AS r USING (simulated, part, sample, board)" \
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
		int verdict = more ? nq_word_index(NQ_VERDICT_WORDS, nq_history_text(query, 3)) : -1;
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

cJSON *nq_trend(struct nq_history *history)
{
	static const char *const texts[] = {"part", "sample", "board", "latest", "verdict"};
	g_autoptr(sqlite3_stmt) query = nq_history_query(
		history,
		"SELECT part, sample, board, started, verdict, simulated, id, total FROM (SELECT *, row_number() OVER (bench ORDER BY started DESC, id DESC) AS age, count(*) OVER bench AS total FROM runs WINDOW bench AS (PARTITION BY simulated, part, sample, board)) WHERE age = 1 ORDER BY simulated, part, sample, board",
		"");
	cJSON *trend = cJSON_CreateObject();
	int alarms = 0;
	int bench_errors = 0;
	nq_json_set_int(trend, "format", 1);
	cJSON *benches = nq_json_list(trend, "benches");
	while (nq_history_step(history, query)) {
		cJSON *bench = nq_json_append(benches);
		const cJSON *event = NULL;
		for (int i = 0; i < (int)G_N_ELEMENTS(texts); i++)
			nq_json_set_text(bench, texts[i], nq_history_text(query, i));
		cJSON_AddBoolToObject(bench, "simulated", sqlite3_column_int(query, 5));
		nq_json_set_int(bench, "runs", sqlite3_column_int64(query, 7));
		if (nq_verdict_of(bench) == NQ_ERRORED) {
			add_event(bench, "bench-error", "error", "The bench",
			          "failed in the latest run; what follows is from the runs before");
			bench_errors++;
		}
		judge_tests(history, bench, sqlite3_column_int64(query, 6));
		judge_times(history, bench, sqlite3_column_int64(query, 6));
		cJSON_ArrayForEach (event, nq_json_list(bench, "events"))
			alarms += nq_json_is(event, "severity", "blocker");
	}
	nq_json_set_int(trend, "alarms", alarms);
	nq_json_set_int(trend, "bench_errors", bench_errors);
	return trend;
}
