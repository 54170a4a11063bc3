/* How a user's profile differs from the shipped part that it names, extends or shares an ID with. */
#ifndef NQ_PROFILE_CHANGES_H
#define NQ_PROFILE_CHANGES_H

#include "part/profile.h"

/* Appends a sentence for each difference, with the changed limits first. Returns the name of the shipped
 * part, or NULL if there is none or the profile is itself shipped. */
char *nq_list_profile_changes(const struct nq_profile *profile, GPtrArray *changes);

#endif
