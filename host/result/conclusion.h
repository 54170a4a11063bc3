/* From a result's tests to its counts, its verdict and the exit status. */
#ifndef NQ_CONCLUSION_H
#define NQ_CONCLUSION_H

#include "result/result.h"

struct nq_result_counts nq_count_tests(const struct nq_result *result);

/* What the tests, `complete` and `error` give, whatever verdict the result states. */
enum nq_verdict nq_overall_verdict(const struct nq_result *result);

/* Sets the counts, the verdict, and how much of the suite was decided. */
void nq_result_conclude(struct nq_result *result);

/* For a result that has been concluded. */
enum nq_status nq_result_status(const struct nq_result *result);

#endif
