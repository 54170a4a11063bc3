/* What the chip said of itself before the first test, for the result and for the vectors. */
#ifndef NQ_ARRIVAL_H
#define NQ_ARRIVAL_H

#include "result/result.h"
#include "safety/identify.h"

/* Its unique ID, its SFDP tables, and its registers wherever they are not in the delivery state. */
void nq_record_arrival(struct nq_result *result, const struct nq_profile *profile,
                       const struct nq_identity *identity);

/* What read X, or NULL if nothing did. */
char *nq_describe_unknown_arrival(const struct nq_identity *identity);

/* The "chip" of the vector language. With no `bus`, the bench is taken to be ideal. */
cJSON *nq_chip_facts(const struct nq_profile *profile, const struct nq_identity *identity, bool fresh,
                     const struct nq_bus *bus);

#endif
