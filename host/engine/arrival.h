/* The state in which a chip arrived, wherever that is not the delivery state. */
#ifndef NQ_ARRIVAL_H
#define NQ_ARRIVAL_H

#include "safety/identify.h"

/* A list of {name, purpose, value, delivered}. "until_reset" marks a value that the first reset ended. */
cJSON *nq_arrival_to_json(const struct nq_profile *profile, const struct nq_identity *identity);

#endif
