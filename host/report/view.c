#include "report/view.h"

#include "report/summary.h"
#include "report/waveform.h"
#include "result/scope.h"
#include "result/seal.h"

#include <math.h>

enum { FailuresShown = 50, ProblemsWithWaveforms = 40, SpreadMarks = 200 };

void nq_view_verdict(cJSON *view, enum nq_verdict verdict)
{
	static const char *const words[NQ_VERDICTS] = {"PASS", "SKIP", "INCONCLUSIVE", "FAIL", "ERROR"};
	static const char *const signs[NQ_VERDICTS] = {"✓", "–", "?", "✗", "!"};
	nq_json_set_text(view, "verdict", nq_verdict_name(verdict));
	nq_json_set_text(view, "word", words[verdict]);
	nq_json_set_text(view, "sign", signs[verdict]);
}

static void set_percent(cJSON *view, const char *key, int64_t time_ns, double scale_ns)
{
	nq_json_printf(view, key, "%.2f", CLAMP(100 * (double)time_ns / scale_ns, 0, 100));
}

/* The axis starts at 0, and the limit is at four fifths of it unless a time goes further. */
static void plot_time(cJSON *view, const struct nq_time_row *row)
{
	int64_t max_ns = nq_json_int(row->worst, "max_ns", NQ_NO_TIME);
	int64_t typical_ns = nq_json_int(row->worst, "typical_ns", NQ_NO_TIME);
	struct nq_bracket worst = nq_bracket_of(row->worst);
	struct nq_bracket all = {INT64_MAX, 0};
	for (guint i = 0; i < row->samples->len; i++) {
		struct nq_bracket bracket = nq_bracket_of(row->samples->pdata[i]);
		all = (struct nq_bracket){MIN(all.low_ns, bracket.low_ns),
		                          MAX(all.high_ns, MAX(bracket.low_ns, bracket.high_ns))};
	}
	double scale_ns = fmax(fmax(1.25 * (double)max_ns, 1.05 * (double)all.high_ns), 1);
	set_percent(view, "low_at", worst.low_ns, scale_ns);
	set_percent(view, "width",
	            (worst.high_ns == NQ_NO_TIME ? (int64_t)scale_ns : worst.high_ns) - worst.low_ns, scale_ns);
	if (max_ns != NQ_NO_TIME)
		set_percent(view, "limit_at", max_ns, scale_ns);
	if (typical_ns != NQ_NO_TIME)
		set_percent(view, "typical_at", typical_ns, scale_ns);
	if (row->samples->len < 2)
		return;
	nq_json_printf(view, "spread", "%s to %s", nq_format_time(all.low_ns).text,
	               nq_format_time(all.high_ns).text);
	nq_json_set_text(view, "median", nq_format_time(nq_median_ns(row)).text);
	/* One mark for each place on the axis that has a sample, so that no outlier is left out. */
	bool marked[SpreadMarks + 1] = {0};
	for (guint i = 0; i < row->samples->len; i++) {
		struct nq_bracket bracket = nq_bracket_of(row->samples->pdata[i]);
		int64_t top_ns = MAX(bracket.low_ns, bracket.high_ns);
		int place = (int)CLAMP(SpreadMarks * (double)top_ns / scale_ns, 0, SpreadMarks);
		if (!marked[place])
			set_percent(nq_json_append(nq_json_list(view, "marks")), "at", top_ns, scale_ns);
		marked[place] = true;
	}
}

static void add_times(cJSON *view, const cJSON *result)
{
	g_autoptr(GArray) rows = nq_time_rows(result);
	for (guint i = 0; i < rows->len; i++) {
		const struct nq_time_row *row = &g_array_index(rows, struct nq_time_row, i);
		cJSON *time = nq_json_append(nq_json_list(view, "times"));
		g_autofree char *bracket = nq_describe_bracket(row->worst);
		g_autofree char *margin = nq_describe_margin(row->worst);
		nq_json_set_text(time, "symbol", row->symbol);
		nq_json_set_text(time, "bracket", bracket);
		nq_json_set_text(time, "margin", margin);
		nq_json_set_text(time, "typical", nq_describe_time(row->worst, "typical_ns").text);
		nq_json_set_text(time, "limit", nq_describe_time(row->worst, "max_ns").text);
		nq_json_set_int(time, "samples", row->samples->len);
		cJSON_AddBoolToObject(time, "marginal", nq_json_flag(row->worst, "marginal"));
		nq_view_verdict(time, nq_verdict_of(row->worst));
		plot_time(time, row);
	}
}

static void add_problem(cJSON *problems, const cJSON *result, const cJSON *test, bool with_waveforms)
{
	cJSON *problem = cJSON_Duplicate(test, true);
	cJSON_AddItemToArray(problems, problem);
	nq_view_verdict(problem, nq_verdict_of(test));
	const cJSON *id = NULL;
	cJSON_ArrayForEach (id, nq_member(test, "requirements"))
		cJSON_AddItemToArray(nq_json_list(problem, "required"),
		                     cJSON_Duplicate(nq_find_requirement(result, cJSON_GetStringValue(id)), true));
	g_autofree char *quoted = g_shell_quote(nq_json_text(test, "id"));
	if (nq_member(result, "bare_command") && nq_member(test, "bench_ns"))
		nq_json_printf(problem, "repeat", "%s --only %s", nq_json_text(result, "bare_command"), quoted);

	cJSON *failures = nq_json_list(problem, "failures");
	int64_t count = nq_json_int(test, "failure_count", cJSON_GetArraySize(failures));
	nq_json_set_int(problem, "more", MAX(count - FailuresShown, 0));
	while (cJSON_GetArrayItem(failures, FailuresShown))
		cJSON_DeleteItemFromArray(failures, FailuresShown);
	cJSON *failure = NULL;
	cJSON_ArrayForEach (failure, failures) {
		g_autofree char *sections = nq_describe_sections(result, test, failure);
		nq_json_set_text(failure, "sections", sections);
		if (!with_waveforms || failure != failures->child)
			cJSON_DeleteItemFromObject(failure, "frames");
		cJSON *frame = NULL;
		cJSON_ArrayForEach (frame, nq_member(failure, "frames"))
			nq_draw_frame(frame);
	}
}

static void add_problems(cJSON *view, const cJSON *result)
{
	static const enum nq_verdict order[] = {NQ_FAIL, NQ_ERRORED, NQ_INCONCLUSIVE};
	const cJSON *test = NULL;
	int count = 0;
	for (size_t i = 0; i < G_N_ELEMENTS(order); i++)
		cJSON_ArrayForEach (test, nq_member(result, "tests"))
			if (nq_verdict_of(test) == order[i])
				add_problem(nq_json_list(view, "problems"), result, test, count++ < ProblemsWithWaveforms);
}

/* A requirement holds only as far as its tests judged it: a skip makes it partial, and an observation is no
 * pass. */
static void conclude_requirement(cJSON *row)
{
	enum nq_verdict verdict = nq_json_int(row, "pass", 0) ? NQ_PASS : NQ_SKIP;
	for (enum nq_verdict worse = NQ_INCONCLUSIVE; worse < NQ_VERDICTS; worse++)
		verdict = nq_json_int(row, nq_verdict_name(worse), 0) && verdict != NQ_FAIL ? worse : verdict;
	nq_view_verdict(row, verdict);
	if (verdict == NQ_SKIP)
		nq_json_set_text(row, "word", nq_json_int(row, "observed", 0) ? "OBSERVED" : "NOT TESTED");
	if (verdict == NQ_PASS && nq_json_int(row, "skip", 0))
		nq_json_set_text(row, "word", "PARTLY");
	cJSON_AddBoolToObject(row, "unselected",
	                      verdict == NQ_SKIP && !nq_json_int(row, "skip", 0) &&
	                          !nq_json_int(row, "observed", 0) && !nq_member(row, "untestable"));
}

static void count_test(cJSON *view, cJSON *test, GHashTable *skips)
{
	enum nq_verdict verdict = nq_verdict_of(test);
	const char *key =
		verdict == NQ_PASS && nq_json_flag(test, "observed_only") ? "observed" : nq_verdict_name(verdict);
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(test, "requirements")) {
		cJSON *row = (cJSON *)nq_find_requirement(view, cJSON_GetStringValue(item));
		if (row)
			nq_json_set_int(row, key, nq_json_int(row, key, 0) + 1);
	}
	cJSON_ArrayForEach (item, nq_member(test, "observations")) {
		cJSON *observation = cJSON_Duplicate(item, true);
		nq_json_set_text(observation, "test", nq_json_text(test, "id"));
		cJSON_AddItemToArray(nq_json_list(view, "observed_values"), observation);
	}
	nq_view_verdict(test, verdict);
	cJSON_AddTrueToObject(cJSON_AddObjectToObject(test, "is"), verdict == NQ_FAIL && nq_member(test, "waiver")
	                                                               ? "waived"
	                                                               : nq_verdict_name(verdict));
	nq_json_printf(test, "seconds", "%.6f", (double)nq_json_int(test, "bench_ns", 0) / 1e9);
	if (verdict != NQ_SKIP)
		return;
	const char *reason = nq_json_text(test, "reason");
	cJSON *group = g_hash_table_lookup(skips, reason);
	if (!group) {
		group = nq_json_append(nq_json_list(view, "skips"));
		nq_json_set_text(group, "reason", reason);
		g_hash_table_insert(skips, (char *)reason, group);
	}
	nq_json_set_int(group, "count", nq_json_int(group, "count", 0) + 1);
	cJSON_AddItemToArray(nq_json_list(group, "ids"), cJSON_CreateString(nq_json_text(test, "id")));
}

/* A run that broke down between tests must not look green in a CI system, so it gets a case of its own. */
static void add_junit_counts(cJSON *view, const cJSON *result)
{
	const cJSON *counts = nq_member(view, "counts");
	int64_t errors = nq_json_int(counts, "error", 0) + nq_json_int(counts, "inconclusive", 0);
	int64_t waived = nq_json_int(counts, "waived", 0);
	bool broke_down = (nq_result_status(result) == NQ_EXIT_BENCH && !nq_json_int(counts, "error", 0)) ||
	                  nq_is_altered(result);
	cJSON *junit = cJSON_AddObjectToObject(view, "junit");
	cJSON_AddBoolToObject(junit, "broke_down", broke_down);
	nq_json_set_int(junit, "failures", nq_json_int(counts, "fail", 0) - waived);
	nq_json_set_int(junit, "skipped", nq_json_int(counts, "skip", 0) + waived);
	nq_json_set_int(junit, "errors", errors + broke_down);
	nq_json_set_int(junit, "tests", cJSON_GetArraySize(nq_member(view, "tests")) + broke_down);
}

static void add_scope(cJSON *view, const cJSON *result)
{
	g_autofree char *tests = nq_describe_tests(result);
	g_autofree char *extent = nq_describe_extent(result);
	g_autofree char *limits = nq_describe_limits(result);
	g_autofree char *conditions = nq_describe_conditions(result);
	bool own_limits = nq_member(result, "profile_origin") && !nq_json_is(result, "profile_origin", "shipped");
	nq_json_set_text(view, "count_text", tests);
	nq_json_set_text(view, "extent", extent);
	nq_json_set_text(view, "limits", limits);
	nq_json_set_text(view, "conditions", *conditions ? conditions : "not given");
	nq_json_set(view, "partial", cJSON_CreateBool(nq_extent_of(result).partial));
	nq_json_set(view, "own_limits", cJSON_CreateBool(own_limits));
	nq_json_set(view, "altered", cJSON_CreateBool(nq_is_altered(result)));
	nq_json_set(view, "unsealed", cJSON_CreateBool(!nq_member(result, "seal") && !nq_is_altered(result)));
}

/* An altered result may keep a failure, but never a pass. */
static void add_headline(cJSON *view, const cJSON *result)
{
	g_autofree char *word = g_strdup(nq_json_text(view, "word"));
	nq_json_set_text(view, "headline", nq_verdict_of(result) == NQ_SKIP ? "NOTHING TESTED" : word);
	if (nq_is_altered(result) && nq_verdict_of(result) != NQ_FAIL) {
		nq_view_verdict(view, NQ_ERRORED);
		nq_json_set_text(view, "headline", "ALTERED");
	}
}

/* For the head of each printed page. It stands in a CSS string, where only escapes are safe. */
static void add_page_label(cJSON *view)
{
	const char *sample = nq_json_text(view, "sample");
	g_autofree char *label = g_strdup_printf(
		"%.40s%s%.40s, %s UTC, %.19s", nq_json_text(view, "part"), *sample ? ", sample " : "", sample,
		nq_json_text(view, "timestamp"), nq_member(view, "seal") ? nq_json_text(view, "seal") : "no seal");
	g_autofree char *shown = nq_printable(label);
	g_autoptr(GString) escaped = g_string_new(NULL);
	for (const char *next = shown; *next; next = g_utf8_next_char(next)) {
		if (g_ascii_isalnum(*next))
			g_string_append_c(escaped, *next);
		else
			g_string_append_printf(escaped, "\\%X ", g_utf8_get_char(next));
	}
	nq_json_set_text(view, "page_label", escaped->str);
}

static void add_care(cJSON *view)
{
	g_autofree char *arrival = nq_describe_arrival(view);
	nq_json_set_text(view, "arrival", arrival);
	cJSON_AddBoolToObject(view, "arrival_known", nq_member(nq_member(view, "chip"), "arrival") != NULL);
	nq_json_set_text(view, "restore_text", nq_describe_restore(nq_member(view, "backup")));
	cJSON *const checklists[] = {cJSON_GetObjectItem(view, "selftest"),
	                             (cJSON *)nq_member(nq_member(view, "fitness"), "checks")};
	for (size_t i = 0; i < G_N_ELEMENTS(checklists); i++) {
		cJSON *item = NULL;
		cJSON_ArrayForEach (item, checklists[i])
			if (cJSON_IsObject(item))
				nq_view_verdict(item, nq_verdict_of(item));
	}
}

cJSON *nq_result_view(const cJSON *result)
{
	cJSON *view = cJSON_Duplicate(result, true);
	g_autoptr(GHashTable) skips = g_hash_table_new(g_str_hash, g_str_equal);
	cJSON *item = NULL;
	nq_view_verdict(view, nq_verdict_of(result));
	add_scope(view, result);
	add_headline(view, result);
	nq_json_set_text(view, "bench_error", nq_json_text(result, "error"));
	cJSON_DeleteItemFromObject(view, "error");
	nq_json_set_int(
		view, "not_reached",
		MAX(nq_json_int(result, "planned", 0) - cJSON_GetArraySize(nq_member(result, "tests")), 0));
	nq_json_printf(view, "timestamp", "%.19s", nq_json_text(result, "started"));
	nq_json_set(view, "sck_mhz",
	            cJSON_CreateNumber((double)nq_json_int(nq_member(result, "bench"), "sck_hz", 0) / 1e6));
	add_page_label(view);
	add_care(view);
	add_problems(view, result);
	add_times(view, result);
	cJSON_ArrayForEach (item, nq_member(view, "tests"))
		count_test(view, item, skips);
	cJSON_ArrayForEach (item, nq_member(view, "requirements")) {
		conclude_requirement(item);
		if (nq_json_flag(item, "unselected"))
			cJSON_AddItemToArray(nq_json_list(view, "unselected_ids"),
			                     cJSON_CreateString(nq_json_text(item, "id")));
	}
	cJSON_ArrayForEach (item, nq_member(nq_member(result, "profile"), "errata")) {
		cJSON *erratum = cJSON_Duplicate(item, true);
		nq_json_set_text(erratum, "place", item->string);
		cJSON_AddItemToArray(nq_json_list(view, "errata"), erratum);
	}
	add_junit_counts(view, result);
	return view;
}
