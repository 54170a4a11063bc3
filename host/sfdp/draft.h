/* A first profile for a stranger's chip, from its ID and SFDP tables.
 * What the tables do not say is listed as unknown. */
#ifndef NQ_DRAFT_H
#define NQ_DRAFT_H

#include "sfdp/sfdp.h"

/* `name` may be NULL, and `size_bytes` 0. It states nothing that it was not told, and lists the rest as
 * unknown. */
cJSON *nq_draft_profile(const char *name, const uint8_t jedec_id[3], const struct nq_sfdp *sfdp,
                        int64_t size_bytes, GError **error);

#endif
