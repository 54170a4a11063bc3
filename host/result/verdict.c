#include "result/verdict.h"

const char *const nq_verdict_names[NQ_VERDICTS] = {
	[NQ_PASS] = "pass", [NQ_SKIP] = "skip",     [NQ_INCONCLUSIVE] = "inconclusive",
	[NQ_FAIL] = "fail", [NQ_ERRORED] = "error",
};

const char *nq_verdict_name(enum nq_verdict verdict)
{
	return nq_verdict_names[verdict];
}

enum nq_verdict nq_judge_time(struct nq_bracket bracket, int64_t max_ns)
{
	if (max_ns == NQ_NO_TIME)
		return NQ_SKIP;
	if (bracket.low_ns > max_ns)
		return NQ_FAIL;
	return bracket.high_ns != NQ_NO_TIME && bracket.high_ns <= max_ns ? NQ_PASS : NQ_INCONCLUSIVE;
}
