/* What every view of a result needs, worked out once. Reads the result and nothing else. */
#ifndef NQ_SUMMARY_H
#define NQ_SUMMARY_H

#include "result/result.h"

/* All measurements of one timing symbol. */
struct nq_time_row {
	const char *symbol;
	const cJSON *worst;
	GPtrArray *samples;
};

/* Of struct nq_time_row, in the usual order of the symbols. */
GArray *nq_time_rows(const cJSON *result);

/* The middle one of the samples, by the tops of their brackets. */
int64_t nq_median_ns(const struct nq_time_row *row);

/* "2.001 ms to 2.002 ms", or "over 1 s". */
char *nq_describe_bracket(const cJSON *measurement);

/* "33 %" of the limit is left at the top of the bracket; "" when there is no limit or no top. */
char *nq_describe_margin(const cJSON *measurement);

/* A time member of a measurement, or "-". */
struct nq_label nq_describe_time(const cJSON *measurement, const char *key);

/* "12 passed, 1 failed, 3 skipped" */
char *nq_describe_counts(const cJSON *result);

/* "3 of 520 tests decided: 3 passed, 0 failed, 0 skipped" */
char *nq_describe_tests(const cJSON *result);

/* "BP=5, delivered as 0 (block protection); ...", or "" for the delivery state. */
char *nq_describe_arrival(const cJSON *result);

/* What follows "The chip", from a result's "backup". */
const char *nq_describe_restore(const cJSON *backup);

/* The requirement of that id as the result lists it, or NULL. */
const cJSON *nq_find_requirement(const cJSON *result, const char *id);

/* The datasheet sections behind a failure: its requirement's and its command's. `failure` may be NULL. */
char *nq_describe_sections(const cJSON *result, const cJSON *test, const cJSON *failure);

/* Control characters become visible escapes, so that they cannot act on a terminal or a parser. */
char *nq_printable(const char *text);

#endif
