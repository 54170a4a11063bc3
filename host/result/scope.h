/* What a verdict covers: how much of the suite, whose limits, and which conditions. Every view shows these.
 * The caller frees the texts. */
#ifndef NQ_RESULT_SCOPE_H
#define NQ_RESULT_SCOPE_H

#include "result/result.h"

struct nq_extent {
	int64_t decided, total; /* tests that passed or failed, of all that the suite has for the part */
	bool partial;           /* not every default test of the part was decided */
};

/* What several results cover. A lot, a side of a comparison and a trend each have one. */
struct nq_joint_scope {
	int64_t results;
	bool simulated, own_limits;
	const char *extent, *limits;
	bool has_results; /* the rest */
	bool partial;
	int64_t altered, unsealed;
};
extern const struct nq_layout nq_joint_scope_layout;

/* Worked out from the tests, also for a result that does not record its scope. */
struct nq_extent nq_extent_of(const struct nq_result *result);

/* "3 of 520 tests decided", and what the tests were if they were not the shipped suite. */
char *nq_describe_extent(const struct nq_result *result);

/* Records whose profile this is, and how it differs from the shipped part. */
void nq_record_origin(struct nq_result *result, const struct nq_profile *profile);

/* The result says that it was not judged by a shipped profile. */
bool nq_has_own_limits(const struct nq_result *result);

/* "the maker's limits", or whose they are and how they differ. */
char *nq_describe_limits(const struct nq_result *result);

/* How the profile differs from the shipped part; "" if it does not, or if that is not recorded. */
char *nq_join_profile_changes(const struct nq_result *result, guint most);

/* "25 °C, 3.3 V", or "" when none were declared. */
char *nq_describe_conditions(const struct nq_result *result);

#endif
