/* A profile as the tree of names that expressions see, such as part.size and cmd.read.dummy. The tree is a
 * copy that the caller owns. docs/vectors.md lists the names.
 *
 * A vector's own variable hides a name at the top of the tree, also from the shipped procedures. So a new
 * fact goes in as a member of an existing name, where no vector can hide it. */
#ifndef NQ_FACTS_H
#define NQ_FACTS_H

#include "part/profile.h"

cJSON *nq_facts_new(const struct nq_profile *profile);

/* Whether the "if" of a requirement holds for the part. */
bool nq_requirement_applies(const struct nq_profile *profile, const cJSON *facts, const cJSON *requirement,
                            GError **error);

#endif
