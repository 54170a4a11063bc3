/* A profile as the tree of names that expressions see. */
#ifndef NQ_FACTS_H
#define NQ_FACTS_H

#include "part/profile.h"

cJSON *nq_facts_new(const struct nq_profile *profile);

/* Whether the "if" of a requirement holds for the part. */
bool nq_requirement_applies(const struct nq_profile *profile, const cJSON *facts, const cJSON *requirement,
                            GError **error);

#endif
