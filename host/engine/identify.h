/* The start of every run: is the right chip there, and what does it hold? */
#ifndef NQ_IDENTIFY_H
#define NQ_IDENTIFY_H

#include "engine/control.h"

struct nq_identity {
	uint8_t jedec_id[3];
	uint8_t unique_id[32]; /* as long as the profile says */
	uint32_t registers;
	bool blank;       /* at the places that were sampled */
	size_t sfdp_size; /* 0 when the profile has no such command */
	uint8_t sfdp[NQ_SFDP_BYTES];
};

/* Fails with NQ_EXIT_CHIP for another chip, naming both, and with NQ_EXIT_BENCH for none. Writes nothing. */
bool nq_identify(struct nq_session *session, struct nq_identity *identity, GError **error);

/* The "chip" of the vector language. */
cJSON *nq_chip_facts(const struct nq_profile *profile, const struct nq_identity *identity, bool fresh);

/* The decoded SFDP tables with their "findings". */
cJSON *nq_describe_sfdp(const struct nq_profile *profile, const struct nq_identity *identity);

/* Reads as far as the tables reach. */
void nq_read_sfdp(struct nq_session *session, struct nq_identity *identity);

#endif
