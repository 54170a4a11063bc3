/* The readers of a profile's larger sections, for profile_load.c alone. Errors stick in its reader. */
#ifndef NQ_PROFILE_SECTIONS_H
#define NQ_PROFILE_SECTIONS_H

#include "part/profile.h"

void nq_profile_read_fields(struct nq_profile *profile);
void nq_profile_read_commands(struct nq_profile *profile);
void nq_profile_read_protection(struct nq_profile *profile);
void nq_profile_read_security(struct nq_profile *profile);
void nq_profile_read_sfdp(struct nq_profile *profile);

/* A power of two from `min` to `max`. */
int64_t nq_profile_read_size(struct nq_profile *profile, const cJSON *node, int64_t min, int64_t max,
                             int64_t fallback);

/* The bits of the field that `node` names. */
uint32_t nq_profile_read_field_name(struct nq_profile *profile, const cJSON *node);

#endif
