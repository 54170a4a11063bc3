/* The start of every run: is the right chip there, and what does it hold?
 * Until the ID has matched, it sends only frames that mean the same to every chip. */
#ifndef NQ_IDENTIFY_H
#define NQ_IDENTIFY_H

#include "result/checklist.h"
#include "safety/control.h"

enum { NQ_MAX_UNIQUE_ID = 32 };

struct nq_identity {
	uint8_t jedec_id[3];
	uint8_t unique_id[NQ_MAX_UNIQUE_ID]; /* as long as the profile says, and as most reads gave it */
	uint8_t unsteady[NQ_MAX_UNIQUE_ID];  /* its bits that changed from read to read */
	uint32_t registers;                  /* after a reset, so the stored values */
	uint32_t live_registers;             /* before it */
	bool blank;                          /* at the places that were sampled */
	size_t sfdp_size;                    /* 0 when the profile has no such command */
	uint8_t sfdp[NQ_SFDP_BYTES];

	/* What a simulated chip answered with X. The members above then hold no such bit, or a stand-in. */
	uint8_t unknown_unique_id[NQ_MAX_UNIQUE_ID];
	uint32_t unknown_registers;
	struct nq_label unknown_array; /* the first such byte, as in "XX at 000000h", or "". `blank` is false. */
	struct nq_label unknown_sfdp;  /* likewise, of the headers and tables. `sfdp_size` is 0. */
};

/* Fails with NQ_EXIT_CHIP for another chip, naming both, and with NQ_EXIT_BENCH for none. Writes nothing. */
bool nq_reach_chip(struct nq_session *session, uint8_t jedec_id[3], GError **error);

/* What reads well at a slow clock must read the same at the full one. Failure is the session's error. */
bool nq_check_link(struct nq_session *session);
void nq_describe_link(const struct nq_session *session, GPtrArray *checklist);

/* What becomes of a write that the chip has suspended: resuming it changes the array, and a reset spoils it.
 */
enum nq_if_suspended { NQ_FINISH_SUSPENDED, NQ_KEEP_SUSPENDED };

/* Reaches the chip, settles it and reads what it says of itself. */
bool nq_identify(struct nq_session *session, enum nq_if_suspended if_suspended, struct nq_identity *identity,
                 GError **error);

/* The ID and SFDP of any chip, through the generic profile. */
bool nq_read_unknown_chip(struct nq_bus *bus, const struct nq_profile *generic, struct nq_identity *identity,
                          GError **error);

#endif
