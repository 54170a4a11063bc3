#include "result/test_result.h"

static const struct nq_member measurement_members[] = {
	{NQ_MEMBER(nq_measurement, symbol)},
	{NQ_MEMBER_AS("low_ns", nq_measurement, bracket.low_ns), .always = true},
	{NQ_MEMBER_AS("high_ns", nq_measurement, bracket.high_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_measurement, typical_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_measurement, max_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_measurement, verdict), NQ_AS_VERDICT},
	{NQ_MEMBER(nq_measurement, marginal)},
	{NQ_MEMBER(nq_measurement, basis)},
	{NQ_MEMBER(nq_measurement, start_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_measurement, opcode)},
	{NQ_MEMBER(nq_measurement, address), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_measurement, cycle), .unset = NQ_UNSET},
};
static const struct nq_layout measurement_layout = NQ_LAYOUT(nq_measurement, measurement_members);

static const struct nq_member observation_members[] = {
	{NQ_MEMBER(nq_observation, id)},
	{NQ_MEMBER(nq_observation, value)},
};
const struct nq_layout nq_observation_layout = NQ_LAYOUT(nq_observation, observation_members);

static const struct nq_member traced_action_members[] = {
	{NQ_MEMBER(nq_traced_action, kind)},
	{NQ_MEMBER(nq_traced_action, text)},
	{NQ_MEMBER(nq_traced_action, command)},
	{NQ_MEMBER(nq_traced_action, lanes)},
	{NQ_MEMBER(nq_traced_action, send)},
	{NQ_MEMBER(nq_traced_action, send_bytes), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_traced_action, dummy), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_traced_action, data)},
	{NQ_MEMBER(nq_traced_action, data_bytes), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_traced_action, seen)},
	{NQ_MEMBER(nq_traced_action, seen_bytes), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_traced_action, mode), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_traced_action, clocks), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_traced_action, failed)},
};
const struct nq_layout nq_traced_action_layout = NQ_LAYOUT(nq_traced_action, traced_action_members);

static const struct nq_member failure_members[] = {
	{NQ_MEMBER(nq_failure, summary)},
	{NQ_MEMBER(nq_failure, step)},
	{NQ_MEMBER(nq_failure, where)},
	{NQ_MEMBER(nq_failure, section)},
	{NQ_MEMBER(nq_failure, frames), .layout = &nq_traced_action_layout},
	{NQ_MEMBER(nq_failure, address), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_failure, offset), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_failure, seen)},
	{NQ_MEMBER(nq_failure, expected)},
	{NQ_MEMBER(nq_failure, mask)},
};
const struct nq_layout nq_failure_layout = NQ_LAYOUT(nq_failure, failure_members);

static const struct nq_member waiver_members[] = {
	{NQ_MEMBER(nq_test_waiver, reason)},
	{NQ_MEMBER(nq_test_waiver, expires), .always = true},
};
static const struct nq_layout waiver_layout = NQ_LAYOUT(nq_test_waiver, waiver_members);

static const struct nq_member test_result_members[] = {
	{NQ_MEMBER(nq_test_result, id)},
	{NQ_MEMBER(nq_test_result, title)},
	{NQ_MEMBER(nq_test_result, verdict), NQ_AS_VERDICT},
	{NQ_MEMBER(nq_test_result, reason)},
	{NQ_MEMBER(nq_test_result, cause)},
	{NQ_MEMBER(nq_test_result, blocked_by)},
	{NQ_MEMBER(nq_test_result, measurements), .always = true, .layout = &measurement_layout},
	{NQ_MEMBER(nq_test_result, requirements), NQ_ONLY_IF(nq_test_result, names_requirements)},
	{NQ_MEMBER(nq_test_result, observations), .layout = &nq_observation_layout},
	{NQ_MEMBER(nq_test_result, failures), .layout = &nq_failure_layout},
	{NQ_MEMBER(nq_test_result, failure_count), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_test_result, messages)},
	{NQ_MEMBER(nq_test_result, screened)},
	{NQ_MEMBER(nq_test_result, attempts)},
	{NQ_MEMBER(nq_test_result, observed_only)},
	{NQ_MEMBER(nq_test_result, on_request)},
	{NQ_MEMBER(nq_test_result, outside_suite)},
	{NQ_MEMBER(nq_test_result, bench_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_test_result, round_trips), .unset = NQ_UNSET},
	{NQ_OBJECT(nq_test_result, waiver, waiver_layout), NQ_ONLY_IF(nq_test_result, waived)},
};
const struct nq_layout nq_test_result_layout = NQ_LAYOUT(nq_test_result, test_result_members);

struct nq_test_result *nq_test_result_new(const char *id, const char *title)
{
	struct nq_test_result *test = nq_record_new(&nq_test_result_layout);
	nq_set_text(&test->id, id);
	nq_set_text(&test->title, title);
	test->verdict = NQ_PASS;
	return test;
}

void nq_worsen_test(struct nq_test_result *test, enum nq_verdict verdict, const char *reason)
{
	if (verdict <= test->verdict)
		return;
	test->verdict = verdict;
	nq_set_text(&test->reason, reason);
}

struct nq_measurement *nq_add_measurement(struct nq_test_result *test, const char *symbol,
                                          struct nq_bracket bracket, int64_t typical_ns, int64_t max_ns,
                                          enum nq_verdict verdict)
{
	enum { MarginalPercent = 90 };
	struct nq_measurement *measurement = nq_record_append(test->measurements, &measurement_layout);
	nq_set_text(&measurement->symbol, symbol);
	measurement->bracket = bracket;
	measurement->typical_ns = typical_ns;
	measurement->max_ns = max_ns;
	measurement->verdict = verdict;
	measurement->marginal = verdict == NQ_PASS && 100 * bracket.high_ns > MarginalPercent * max_ns;
	return measurement;
}

/* A time that never ended is the longest. */
static int64_t top_ns(struct nq_bracket bracket)
{
	return bracket.high_ns == NQ_NO_TIME ? INT64_MAX : bracket.high_ns;
}

bool nq_measurement_is_worse(const struct nq_measurement *a, const struct nq_measurement *b)
{
	if (a->verdict != b->verdict)
		return a->verdict > b->verdict;
	return top_ns(a->bracket) > top_ns(b->bracket);
}
