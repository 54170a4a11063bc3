#include "result/conclusion.h"

#include "result/scope.h"

struct nq_result_counts nq_count_tests(const struct nq_result *result)
{
	struct nq_result_counts counts = {0};
	const struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, result->tests) {
		counts.tests[test->verdict]++;
		if (test->verdict == NQ_FAIL && test->waived)
			counts.waived++;
	}
	return counts;
}

enum nq_verdict nq_overall_verdict(const struct nq_result *result)
{
	struct nq_result_counts counts = nq_count_tests(result);
	/* A bench that broke down puts its failures in doubt too. */
	if (nq_has_text(result->error))
		return NQ_ERRORED;
	if (counts.tests[NQ_FAIL])
		return NQ_FAIL;
	if (counts.tests[NQ_ERRORED] || !result->complete)
		return NQ_ERRORED;
	if (counts.tests[NQ_INCONCLUSIVE])
		return NQ_INCONCLUSIVE;
	return counts.tests[NQ_PASS] ? NQ_PASS : NQ_SKIP;
}

void nq_result_conclude(struct nq_result *result)
{
	struct nq_extent extent = nq_extent_of(result);
	result->counts = nq_count_tests(result);
	result->verdict = nq_overall_verdict(result);
	result->partial = extent.partial;
	result->scope.decided = extent.decided;
	result->scope.total = extent.total;
}

enum nq_status nq_result_status(const struct nq_result *result)
{
	static const enum nq_status statuses[NQ_VERDICTS] = {
		[NQ_PASS] = NQ_EXIT_OK,   [NQ_SKIP] = NQ_EXIT_INPUT,    [NQ_INCONCLUSIVE] = NQ_EXIT_INCONCLUSIVE,
		[NQ_FAIL] = NQ_EXIT_CHIP, [NQ_ERRORED] = NQ_EXIT_BENCH,
	};
	const struct nq_result_counts *counts = &result->counts;
	bool all_waived = counts->waived > 0 && counts->waived >= counts->tests[NQ_FAIL];
	if (result->verdict != NQ_FAIL || !all_waived)
		return statuses[result->verdict];
	if (counts->tests[NQ_ERRORED] || !result->complete)
		return NQ_EXIT_BENCH;
	return counts->tests[NQ_INCONCLUSIVE] ? NQ_EXIT_INCONCLUSIVE : NQ_EXIT_OK;
}
