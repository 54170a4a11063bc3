#include "history/analysis.h"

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

/* `nights` has a letter for each run, the latest first: p, f, w for a waived failure, or - for no verdict. */
static void judge_test(struct nq_trend_bench *bench, const char *test, const char *nights)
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
		nq_add_event(bench, NQ_EVENT_STOPPED, test, "stopped running, or is no longer decided");
	if (nights[0] == 'f' && decided[1] != 'f')
		nq_add_event(bench, NQ_EVENT_NEWLY_FAILING, test, "newly fails");
	else if (nights[0] == 'f' || nights[0] == 'w')
		nq_add_event(bench, NQ_EVENT_FAILING, test,
		             nights[0] == 'w' ? "fails, under a waiver" : "still fails");
	if (nights[0] == 'p' && decided[1] == 'f')
		nq_add_event(bench, NQ_EVENT_FIXED, test, "was fixed");
	if (flips >= 3)
		nq_add_event(bench, NQ_EVENT_FLAKY, test, "flips between nights");
}

/* A bench that lost a whole group of tests should not bury its other events. */
static void fold_stopped(struct nq_trend_bench *bench)
{
	enum { MostListed = 10 };
	int count = 0;
	for (guint i = 0; i < bench->events->len;) {
		const struct nq_event *event = bench->events->pdata[i];
		if (event->kind == NQ_EVENT_STOPPED && ++count > MostListed)
			g_ptr_array_remove_index(bench->events, i);
		else
			i++;
	}
	g_autofree char *subject = g_strdup_printf("%d more tests", count - MostListed);
	if (count > MostListed)
		nq_add_event(bench, NQ_EVENT_STOPPED, subject, "stopped running, or are no longer decided");
}

static int compare_ints(const void *a, const void *b)
{
	return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

/* A few tests may come and go with a host's stalls. More than a tenth is a bench that has stopped testing. */
static void judge_extent(struct nq_history *history, struct nq_trend_bench *bench, int64_t run)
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
		nq_add_event(bench, NQ_EVENT_COVERAGE, "The number of decided tests", summary);
}

static char letter_for(const char *verdict, bool waived)
{
	if (g_str_equal(verdict, nq_verdict_name(NQ_PASS)))
		return 'p';
	if (g_str_equal(verdict, nq_verdict_name(NQ_FAIL)))
		return waived ? 'w' : 'f';
	return '-';
}

static void judge_tests(struct nq_history *history, struct nq_trend_bench *bench, int64_t run)
{
	enum { Test, Age, Nights, Verdict, Waived };
	static const char sql[] = RECENT(
		"10") ", aged AS (SELECT id, row_number() OVER (ORDER BY started DESC, id DESC) - 1 AS age,"
			  " count(*) OVER () AS nights FROM recent)"
			  " SELECT test, age, nights, verdict, waived FROM aged JOIN tests ON run = id ORDER BY test";
	g_autoptr(sqlite3_stmt) query = nq_history_query(history, sql, "i", run);
	for (bool more = nq_history_step(history, query); more;) {
		g_autofree char *test = g_strdup(nq_history_text(query, Test));
		g_autofree char *nights = g_strnfill(sqlite3_column_int(query, Nights), '-');
		for (; more && g_str_equal(test, nq_history_text(query, Test));
		     more = nq_history_step(history, query))
			nights[sqlite3_column_int(query, Age)] =
				letter_for(nq_history_text(query, Verdict), sqlite3_column_int(query, Waived));
		judge_test(bench, test, nights);
	}
}

struct series {
	char *symbol, *test;
	GArray *brackets;
	int64_t max_ns;
	bool is_current; /* it has a value in the latest run */
};

static void draw(struct nq_plot *plot, const struct series *series)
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
	nq_set_text(&plot->symbol, series->symbol);
	nq_set_text(&plot->test, series->test);
	nq_set_text(&plot->path, path->str);
	plot->points = count;
	plot->latest_ns = brackets[count - 1].high_ns;
	nq_set_text(&plot->latest, nq_format_time(brackets[count - 1].high_ns).text);
	if (series->max_ns == NQ_NO_TIME)
		return;
	nq_set_text(&plot->limit, nq_format_time(series->max_ns).text);
	nq_printf_text(&plot->limit_y, "%.1f", PlotHeight * (1 - (double)series->max_ns / top_ns));
}

static struct nq_plot *find_plot(const struct nq_trend_bench *bench, const char *symbol)
{
	struct nq_plot *plot = NULL;
	NQ_FOR_EACH (plot, bench->plots)
		if (g_str_equal(plot->symbol, symbol))
			return plot;
	return NULL;
}

/* A symbol gets one alarm and one plot: of the first test that shifted, or else of the slowest. */
static void judge_series(struct nq_trend_bench *bench, const struct series *series)
{
	const struct nq_bracket *brackets = (const struct nq_bracket *)series->brackets->data;
	struct nq_plot *plot = find_plot(bench, series->symbol);
	if (!series->is_current || (plot && nq_has_text(plot->alarm)))
		return;
	struct nq_shift shift = nq_find_shift(brackets, series->brackets->len);
	if (!shift.kind && plot && brackets[series->brackets->len - 1].high_ns <= plot->latest_ns)
		return;
	if (!plot)
		plot = nq_record_append(bench->plots, &nq_plot_layout);
	draw(plot, series);
	if (!shift.kind)
		return;
	g_autofree char *summary =
		g_strdup_printf("%ss from %s to %s in %s", shift.kind, nq_format_time(shift.from_ns).text,
	                    nq_format_time(shift.to_ns).text, series->test);
	nq_set_text(&plot->alarm, shift.kind);
	nq_add_event(bench, g_str_equal(shift.kind, "step") ? NQ_EVENT_STEP : NQ_EVENT_DRIFT, series->symbol,
	             summary);
}

static void judge_times(struct nq_history *history, struct nq_trend_bench *bench, int64_t run)
{
	static const char sql[] = RECENT(
		"90") "SELECT symbol, test, low_ns, high_ns, ifnull(max_ns, -1),"
			  " id = (SELECT id FROM recent ORDER BY started DESC, id DESC)"
			  " FROM recent JOIN times ON run = id WHERE high_ns IS NOT NULL ORDER BY symbol, test, started, id";
	g_autoptr(sqlite3_stmt) query = nq_history_query(history, sql, "i", run);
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

/* The columns come in the order of `latest_runs`. */
static void describe_latest(struct nq_trend_bench *bench, sqlite3_stmt *query)
{
	int column = 1;
	bench->scope.has_results = true;
	bench->runs = sqlite3_column_int64(query, column++);
	bench->scope.altered = sqlite3_column_int64(query, column++);
	bench->scope.unsealed = sqlite3_column_int64(query, column++);
	bench->scope.simulated = sqlite3_column_int(query, column++);
	bench->scope.partial = sqlite3_column_int(query, column++);
	bench->scope.own_limits = sqlite3_column_int(query, column++);
	nq_set_text(&bench->part, nq_history_text(query, column++));
	nq_set_text(&bench->sample, nq_history_text(query, column++));
	nq_set_text(&bench->board, nq_history_text(query, column++));
	nq_set_text(&bench->lot, nq_history_text(query, column++));
	nq_set_text(&bench->conditions, nq_history_text(query, column++));
	nq_set_text(&bench->latest, nq_history_text(query, column++));
	int verdict = nq_find_name(NQ_NAMES(nq_verdict_names), nq_history_text(query, column++));
	bench->verdict = verdict < 0 ? NQ_ERRORED : verdict;
	nq_set_text(&bench->scope.extent, nq_history_text(query, column++));
	nq_set_text(&bench->scope.limits, nq_history_text(query, column++));
	int integrity = nq_find_name(NQ_NAMES(nq_integrity_names), nq_history_text(query, column));
	bench->integrity = integrity < 0 ? NQ_ALTERED : integrity;
}

static void judge_bench(struct nq_history *history, struct nq_trend_bench *bench, int64_t run)
{
	if (bench->verdict == NQ_ERRORED)
		nq_add_event(bench, NQ_EVENT_BENCH_ERROR, "The bench",
		             "failed in the latest run; what follows is from the runs before");
	judge_extent(history, bench, run);
	judge_tests(history, bench, run);
	fold_stopped(bench);
	judge_times(history, bench, run);
}

static void count_bench(struct nq_trend *trend, const struct nq_trend_bench *bench)
{
	trend->bench_errors += bench->verdict == NQ_ERRORED;
	trend->partial_benches += bench->scope.partial;
	trend->altered_benches += bench->integrity == NQ_ALTERED;
	const struct nq_event *event = NULL;
	NQ_FOR_EACH (event, bench->events) {
		trend->alarms += event->severity == NQ_EVENT_ALARM;
		trend->still_failing += event->kind == NQ_EVENT_FAILING;
	}
}

struct nq_trend *nq_analyse_history(struct nq_history *history)
{
	nq_history_execute(history, "CREATE TEMP TABLE scoped AS SELECT * FROM runs JOIN scopes ON run = id;"
	                            "CREATE INDEX scoped_by_id ON scoped (id);"
	                            "CREATE INDEX scoped_by_trend ON scoped (" TREND_KEY ", started)");
	g_autoptr(sqlite3_stmt) query = nq_history_query(history, latest_runs, "");
	struct nq_trend *trend = nq_record_new(&nq_trend_layout);
	trend->format = 1;
	while (nq_history_step(history, query)) {
		struct nq_trend_bench *bench = nq_record_append(trend->benches, &nq_trend_bench_layout);
		describe_latest(bench, query);
		judge_bench(history, bench, sqlite3_column_int64(query, 0));
		count_bench(trend, bench);
	}
	return trend;
}
