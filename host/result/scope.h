/* What a verdict covers: how much of the suite, whose limits, and which conditions. Every view shows these.
 */
#ifndef NQ_RESULT_SCOPE_H
#define NQ_RESULT_SCOPE_H

#include "base/reader.h"

struct nq_extent {
	int64_t decided, total; /* tests that passed or failed, of all that the suite has for the part */
	bool partial;           /* not every default test of the part was decided */
};

/* Worked out from the tests, also for a result that does not record its scope. */
struct nq_extent nq_extent_of(const cJSON *result);

/* "3 of 520 tests decided", and what the tests were if they were not the shipped suite. */
char *nq_describe_extent(const cJSON *result);

/* "the maker's limits", or whose they are and how they differ. */
char *nq_describe_limits(const cJSON *result);

/* How the profile differs from the shipped part, as one text; "" if it does not, or if that is not recorded.
 */
char *nq_join_profile_changes(const cJSON *result, int most);

/* "25 °C, 3.3 V", or "" when none were declared. */
char *nq_describe_conditions(const cJSON *result);

#endif
