/* What every view of a result needs, worked out once. Reads the result and nothing else. */
#ifndef NQ_SUMMARY_H
#define NQ_SUMMARY_H

#include "result/result.h"

/* All measurements of one timing symbol. */
struct nq_time_row {
	const char *symbol;
	const struct nq_measurement *worst;
	GPtrArray *samples; /* of struct nq_measurement */
};

/* Of struct nq_time_row, in the usual order of the symbols. */
GArray *nq_time_rows(const struct nq_result *result);

/* The middle one of the samples, by the tops of their brackets. */
int64_t nq_median_ns(const struct nq_time_row *row);

/* "2.001 ms to 2.002 ms", or "over 1 s". */
char *nq_describe_bracket(const struct nq_measurement *measurement);

/* "33 %" of the limit is left at the top of the bracket; "" when there is no limit or no top. */
char *nq_describe_margin(const struct nq_measurement *measurement);

/* "-" for NQ_NO_TIME. */
struct nq_label nq_describe_time(int64_t time_ns);

/* For each reason for a skip, a list of the tests that give it. */
GPtrArray *nq_group_skips(const struct nq_result *result);

/* "12 passed, 1 failed, 3 skipped" */
char *nq_describe_counts(const struct nq_result *result);

/* "3 of 520 tests decided: 3 passed, 0 failed, 0 skipped" */
char *nq_describe_tests(const struct nq_result *result);

/* "BP=5, delivered as 0 (block protection); ...", or "" for the delivery state. */
char *nq_describe_arrival(const struct nq_result *result);

/* What follows "The chip". */
const char *nq_describe_restore(const struct nq_result_backup *backup);

/* The requirement of that id as the result lists it, or NULL. */
const struct nq_requirement *nq_find_requirement(const struct nq_result *result, const char *id);

/* The datasheet sections behind a failure: its requirement's and its command's. */
char *nq_describe_sections(const struct nq_result *result, const struct nq_test_result *test,
                           const struct nq_failure *failure);

/* Control characters become visible escapes, so that they cannot act on a terminal or a parser. */
char *nq_printable(const char *text);

#endif
