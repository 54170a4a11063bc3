#include "report/summary.h"
#include "report/view_parts.h"
#include "report/view_verdict.h"
#include "report/waveform.h"

enum { FailuresShown = 50, ProblemsWithWaveforms = 40 };

static cJSON *view_failure(const struct nq_result *result, const struct nq_test_result *test,
                           const struct nq_failure *failure, bool with_waveforms)
{
	cJSON *view = nq_record_to_json(failure);
	g_autofree char *sections = nq_describe_sections(result, test, failure);
	nq_json_set_text(view, "sections", sections);
	cJSON *frames = cJSON_CreateArray();
	nq_json_set(view, "frames", frames);
	for (guint i = 0; with_waveforms && i < failure->frames->len; i++) {
		cJSON *frame = nq_record_to_json(failure->frames->pdata[i]);
		nq_draw_frame(failure->frames->pdata[i], frame);
		cJSON_AddItemToArray(frames, frame);
	}
	return view;
}

static cJSON *view_problem(const struct nq_result *result, const struct nq_test_result *test,
                           bool with_waveforms)
{
	cJSON *view = nq_record_to_json(test);
	nq_view_verdict(view, test->verdict);
	const char *id = NULL;
	NQ_FOR_EACH (id, test->requirements) {
		const struct nq_requirement *requirement = nq_find_requirement(result, id);
		if (requirement)
			cJSON_AddItemToArray(nq_json_list(view, "required"), nq_record_to_json(requirement));
	}
	g_autofree char *quoted = g_shell_quote(test->id);
	bool is_from_vectors = test->bench_ns != NQ_NO_TIME;
	if (is_from_vectors && nq_has_text(result->bare_command))
		nq_json_printf(view, "repeat", "%s --only %s", result->bare_command, quoted);

	int64_t count = MAX(test->failure_count, test->failures->len);
	nq_json_set_int(view, "more", MAX(count - FailuresShown, 0));
	cJSON *failures = cJSON_CreateArray();
	nq_json_set(view, "failures", failures);
	for (guint i = 0; i < MIN(test->failures->len, FailuresShown); i++)
		cJSON_AddItemToArray(failures,
		                     view_failure(result, test, test->failures->pdata[i], with_waveforms && i == 0));
	return view;
}

static void add_problems(cJSON *view, const struct nq_result *result)
{
	static const enum nq_verdict order[] = {NQ_FAIL, NQ_ERRORED, NQ_INCONCLUSIVE};
	const struct nq_test_result *test = NULL;
	int count = 0;
	for (size_t i = 0; i < G_N_ELEMENTS(order); i++)
		NQ_FOR_EACH (test, result->tests)
			if (test->verdict == order[i])
				cJSON_AddItemToArray(nq_json_list(view, "problems"),
				                     view_problem(result, test, count++ < ProblemsWithWaveforms));
}

static void add_skips(cJSON *view, const struct nq_result *result)
{
	g_autoptr(GPtrArray) groups = nq_group_skips(result);
	const GPtrArray *group = NULL;
	NQ_FOR_EACH (group, groups) {
		cJSON *skip = nq_json_append(nq_json_list(view, "skips"));
		const struct nq_test_result *test = group->pdata[0];
		nq_json_set_text(skip, "reason", test->reason);
		nq_json_set_int(skip, "count", group->len);
		NQ_FOR_EACH (test, group)
			cJSON_AddItemToArray(nq_json_list(skip, "ids"), cJSON_CreateString(test->id));
	}
}

static void add_observations(cJSON *view, const struct nq_test_result *test)
{
	const struct nq_observation *observation = NULL;
	NQ_FOR_EACH (observation, test->observations) {
		cJSON *item = nq_record_to_json(observation);
		nq_json_set_text(item, "test", test->id);
		cJSON_AddItemToArray(nq_json_list(view, "observed_values"), item);
	}
}

static void add_messages(cJSON *view, const char *when, const GPtrArray *messages)
{
	if (!messages->len)
		return;
	cJSON *group = nq_json_append(nq_json_list(view, "chip_messages"));
	nq_json_set_text(group, "when", when);
	nq_json_set(group, "lines",
	            cJSON_CreateStringArray((const char *const *)messages->pdata, (int)messages->len));
}

static void extend_test(cJSON *view, const struct nq_test_result *test)
{
	bool is_waived = test->verdict == NQ_FAIL && test->waived;
	nq_view_verdict(view, test->verdict);
	cJSON_AddTrueToObject(cJSON_AddObjectToObject(view, "is"),
	                      is_waived ? "waived" : nq_verdict_name(test->verdict));
	nq_json_printf(view, "seconds", "%.6f", (double)MAX(test->bench_ns, 0) / NQ_SECOND);
}

void nq_view_tests(cJSON *view, const struct nq_result *result)
{
	/* The view has the stored form of each test, in the same order. */
	cJSON *stored = nq_json_list(view, "tests")->child;
	const struct nq_test_result *test = NULL;
	add_messages(view, "Before the first test", result->bench.messages);
	NQ_FOR_EACH (test, result->tests) {
		/* Those of the other tests are on their cards. */
		if (test->verdict <= NQ_SKIP)
			add_messages(view, test->id, test->messages);
		extend_test(stored, test);
		add_observations(view, test);
		stored = stored->next;
	}
	add_problems(view, result);
	add_skips(view, result);
}
