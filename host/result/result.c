#include "result/result.h"

#include "result/scope.h"

const char *const nq_verdict_names[NQ_VERDICTS] = {
	[NQ_PASS] = "pass", [NQ_SKIP] = "skip",     [NQ_INCONCLUSIVE] = "inconclusive",
	[NQ_FAIL] = "fail", [NQ_ERRORED] = "error",
};

const char *nq_verdict_name(enum nq_verdict verdict)
{
	return nq_verdict_names[verdict];
}

enum nq_verdict nq_verdict_of(const cJSON *object)
{
	int verdict = nq_find_name(NQ_NAMES(nq_verdict_names), nq_json_text(object, "verdict"));
	return verdict < 0 ? NQ_ERRORED : verdict;
}

enum nq_verdict nq_judge_time(struct nq_bracket bracket, int64_t max_ns)
{
	if (max_ns == NQ_NO_TIME)
		return NQ_SKIP;
	if (bracket.low_ns > max_ns)
		return NQ_FAIL;
	return bracket.high_ns != NQ_NO_TIME && bracket.high_ns <= max_ns ? NQ_PASS : NQ_INCONCLUSIVE;
}

cJSON *nq_new_test(const char *id, const char *title)
{
	cJSON *test = cJSON_CreateObject();
	nq_json_set_text(test, "id", id);
	nq_json_set_text(test, "title", title);
	nq_json_set_text(test, "verdict", nq_verdict_name(NQ_PASS));
	nq_json_list(test, "measurements");
	return test;
}

void nq_worsen_test(cJSON *test, enum nq_verdict verdict, const char *reason)
{
	if (verdict <= nq_verdict_of(test))
		return;
	nq_json_set_text(test, "verdict", nq_verdict_name(verdict));
	nq_json_set_text(test, "reason", reason);
}

cJSON *nq_add_measurement(cJSON *test, const char *symbol, struct nq_bracket bracket, int64_t typical_ns,
                          int64_t max_ns, enum nq_verdict verdict)
{
	cJSON *measurement = nq_json_append(nq_json_list(test, "measurements"));
	nq_json_set_text(measurement, "symbol", symbol);
	nq_json_set_time(measurement, "low_ns", bracket.low_ns);
	nq_json_set_time(measurement, "high_ns", bracket.high_ns);
	nq_json_set_time(measurement, "typical_ns", typical_ns);
	nq_json_set_time(measurement, "max_ns", max_ns);
	nq_json_set_text(measurement, "verdict", nq_verdict_name(verdict));
	if (verdict == NQ_PASS && bracket.high_ns * 10 > max_ns * 9)
		cJSON_AddTrueToObject(measurement, "marginal");
	return measurement;
}

struct nq_bracket nq_bracket_of(const cJSON *measurement)
{
	return (struct nq_bracket){nq_json_int(measurement, "low_ns", 0),
	                           nq_json_int(measurement, "high_ns", NQ_NO_TIME)};
}

bool nq_measurement_is_worse(const cJSON *a, const cJSON *b)
{
	if (nq_verdict_of(a) != nq_verdict_of(b))
		return nq_verdict_of(a) > nq_verdict_of(b);
	return nq_json_int(a, "high_ns", INT64_MAX) > nq_json_int(b, "high_ns", INT64_MAX);
}

void nq_add_note(cJSON *result, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *text = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	g_autofree char *valid = g_utf8_make_valid(text, -1);
	cJSON_AddItemToArray(nq_json_list(result, "notes"), cJSON_CreateString(valid));
}

struct nq_tally nq_tally_tests(const cJSON *result)
{
	struct nq_tally tally = {0};
	const cJSON *test = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		tally.count[nq_verdict_of(test)]++;
		tally.waived += nq_verdict_of(test) == NQ_FAIL && nq_member(test, "waiver");
	}
	bool incomplete = nq_member(result, "complete") && !nq_json_flag(result, "complete");
	tally.verdict = tally.count[NQ_PASS] ? NQ_PASS : NQ_SKIP;
	if (tally.count[NQ_INCONCLUSIVE])
		tally.verdict = NQ_INCONCLUSIVE;
	if (tally.count[NQ_ERRORED] || incomplete)
		tally.verdict = NQ_ERRORED;
	if (tally.count[NQ_FAIL])
		tally.verdict = NQ_FAIL;
	/* A bench that broke down puts its failures in doubt too. */
	if (nq_member(result, "error"))
		tally.verdict = NQ_ERRORED;
	return tally;
}

void nq_result_conclude(cJSON *result)
{
	struct nq_tally tally = nq_tally_tests(result);
	cJSON *json = cJSON_CreateObject();
	nq_json_set_int(json, "waived", tally.waived);
	for (int verdict = 0; verdict < NQ_VERDICTS; verdict++)
		nq_json_set_int(json, nq_verdict_name(verdict), tally.count[verdict]);
	nq_json_set(result, "counts", json);
	nq_json_set_text(result, "verdict", nq_verdict_name(tally.verdict));

	cJSON *scope = cJSON_GetObjectItem(result, "scope");
	if (!cJSON_IsObject(scope))
		return;
	struct nq_extent extent = nq_extent_of(result);
	nq_json_set_int(scope, "decided", extent.decided);
	nq_json_set_int(scope, "total", extent.total);
	nq_json_set(result, "partial", cJSON_CreateBool(extent.partial));
}

enum nq_status nq_result_status(const cJSON *result)
{
	static const enum nq_status statuses[NQ_VERDICTS] = {NQ_EXIT_OK, NQ_EXIT_INPUT, NQ_EXIT_INCONCLUSIVE,
	                                                     NQ_EXIT_CHIP, NQ_EXIT_BENCH};
	const cJSON *counts = nq_member(result, "counts");
	int64_t waived = nq_json_int(counts, "waived", 0);
	if (nq_verdict_of(result) != NQ_FAIL || !waived || waived < nq_json_int(counts, "fail", 0))
		return statuses[nq_verdict_of(result)];
	if (nq_json_int(counts, "error", 0) || !nq_json_flag(result, "complete"))
		return NQ_EXIT_BENCH;
	return nq_json_int(counts, "inconclusive", 0) ? NQ_EXIT_INCONCLUSIVE : NQ_EXIT_OK;
}
