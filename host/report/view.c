#include "report/view.h"

#include "report/summary.h"
#include "report/view_parts.h"
#include "report/view_verdict.h"
#include "result/conclusion.h"
#include "result/scope.h"

/* A run that broke down between tests must not look green in a CI system, so it gets a case of its own. */
static void add_junit_counts(cJSON *view, const struct nq_result *result)
{
	const int64_t *tests = result->counts.tests;
	int64_t waived = result->counts.waived;
	bool broke_down =
		(nq_result_status(result) == NQ_EXIT_BENCH && !tests[NQ_ERRORED]) || nq_is_altered(result);
	cJSON *junit = cJSON_AddObjectToObject(view, "junit");
	cJSON_AddBoolToObject(junit, "broke_down", broke_down);
	nq_json_set_int(junit, "failures", tests[NQ_FAIL] - waived);
	nq_json_set_int(junit, "skipped", tests[NQ_SKIP] + waived);
	nq_json_set_int(junit, "errors", tests[NQ_ERRORED] + tests[NQ_INCONCLUSIVE] + broke_down);
	nq_json_set_int(junit, "tests", result->tests->len + broke_down);
}

static void add_scope(cJSON *view, const struct nq_result *result)
{
	g_autofree char *tests = nq_describe_tests(result);
	g_autofree char *extent = nq_describe_extent(result);
	g_autofree char *limits = nq_describe_limits(result);
	g_autofree char *conditions = nq_describe_conditions(result);
	nq_json_set_text(view, "count_text", tests);
	nq_json_set_text(view, "extent", extent);
	nq_json_set_text(view, "limits", limits);
	nq_json_set_text(view, "conditions", *conditions ? conditions : "not given");
	nq_json_set_int(view, "not_reached", MAX(result->planned - result->tests->len, 0));
	cJSON_AddBoolToObject(view, "own_limits", nq_has_own_limits(result));
	cJSON_AddBoolToObject(view, "altered", nq_is_altered(result));
	cJSON_AddBoolToObject(view, "unsealed", result->integrity == NQ_UNSEALED);
	if (result->integrity != NQ_NOT_READ_BACK)
		nq_json_set_text(cJSON_AddObjectToObject(view, "integrity"), "summary", result->integrity_summary);
}

/* An altered result may keep a failure, but never a pass. */
static void add_headline(cJSON *view, const struct nq_result *result)
{
	if (nq_is_altered(result) && result->verdict != NQ_FAIL) {
		nq_view_verdict(view, NQ_ERRORED);
		nq_json_set_text(view, "headline", "ALTERED");
		return;
	}
	nq_view_verdict(view, result->verdict);
	nq_json_set_text(view, "headline",
	                 result->verdict == NQ_SKIP ? "NOTHING TESTED" : nq_verdict_word(result->verdict));
}

/* For the head of each printed page. It stands in a CSS string, where only escapes are safe. */
static void add_page_label(cJSON *view, const struct nq_result *result)
{
	const char *seal = nq_has_text(result->seal) ? result->seal : "no seal";
	g_autofree char *label =
		g_strdup_printf("%.40s%s%.40s, %.19s UTC, %.19s", result->part, *result->sample ? ", sample " : "",
	                    result->sample, result->started, seal);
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

static cJSON *view_checklist(const GPtrArray *checklist)
{
	cJSON *list = cJSON_CreateArray();
	const struct nq_checklist_item *item = NULL;
	NQ_FOR_EACH (item, checklist) {
		cJSON *view = nq_record_to_json(item);
		nq_view_verdict(view, item->verdict);
		cJSON_AddItemToArray(list, view);
	}
	return list;
}

static void add_care(cJSON *view, const struct nq_result *result)
{
	g_autofree char *arrival = nq_describe_arrival(result);
	nq_json_set_text(view, "arrival", arrival);
	cJSON_AddBoolToObject(view, "arrival_known", result->chip.has_arrival);
	nq_json_set_text(view, "restore_text", nq_describe_restore(&result->backup));
	nq_json_set(view, "selftest", view_checklist(result->selftest));
	nq_json_set(view, "fitness_checks", view_checklist(result->fitness.checks));
}

static void add_errata(cJSON *view, const struct nq_result *result)
{
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(result->profile, "errata")) {
		cJSON *erratum = cJSON_Duplicate(item, true);
		nq_json_set_text(erratum, "place", item->string);
		cJSON_AddItemToArray(nq_json_list(view, "errata"), erratum);
	}
}

cJSON *nq_result_view(const struct nq_result *result)
{
	cJSON *view = nq_record_to_json(result);
	add_headline(view, result);
	add_scope(view, result);
	nq_json_set_text(view, "bench_error", result->error);
	nq_json_printf(view, "timestamp", "%.19s", result->started);
	cJSON_AddNumberToObject(view, "sck_mhz", (double)result->bench.sck_hz / 1e6);
	add_page_label(view, result);
	add_care(view, result);
	add_errata(view, result);
	add_junit_counts(view, result);
	nq_view_times(view, result);
	nq_view_tests(view, result);
	nq_view_requirements(view, result);
	return view;
}
