/* Known failures that do not fail a run. They stay failures in its result.
 * A waiver never changes a verdict. */
#ifndef NQ_WAIVERS_H
#define NQ_WAIVERS_H

#include "result/result.h"

enum { NQ_WAIVER_FORMAT = 1 };

/* Checks the file, and returns a list for the two functions below. */
GPtrArray *nq_waivers_load(const char *path, GError **error);

/* Marks a failed test of the result as waived, if a waiver for it is in force. */
void nq_waive(const GPtrArray *waivers, const struct nq_result *result, struct nq_test_result *test);

/* Notes each waiver for this chip that has expired or is no longer needed. */
void nq_review_waivers(const GPtrArray *waivers, struct nq_result *result);

#endif
