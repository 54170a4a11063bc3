/* How a user's profile differs from the shipped part that it names, extends or shares an ID with. */
#ifndef NQ_PROFILE_CHANGES_H
#define NQ_PROFILE_CHANGES_H

#include "part/profile.h"

/* Sets "profile_origin", and where there is such a part "profile_base" and "profile_changes": a list of
 * sentences, with the changed limits first. */
void nq_record_origin(cJSON *result, const struct nq_profile *profile);

#endif
