/* Known failures that do not fail a run. They stay failures in its result. */
#ifndef NQ_WAIVERS_H
#define NQ_WAIVERS_H

#include "result/result.h"

enum { NQ_WAIVER_FORMAT = 1 };

/* A checked list of waivers. */
cJSON *nq_waivers_load(const char *path, GError **error);

/* Gives a failed test of the result its "waiver", if one is in force. `waivers` may be NULL. */
void nq_waive(const cJSON *waivers, const cJSON *result, cJSON *test);

/* Notes each waiver for this chip that has expired or is no longer needed. */
void nq_review_waivers(const cJSON *waivers, cJSON *result);

#endif
