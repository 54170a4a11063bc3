/* Puts an image back on a chip, compares every byte and every register bit, and says what that showed. */
#ifndef NQ_RESTORE_H
#define NQ_RESTORE_H

#include "safety/image.h"

struct nq_restore_job {
	const struct nq_image *wanted;
	bool same_chip; /* the image came from it, so a lock bit that it has lost may be set again */
	uint32_t
		untouchable; /* register bits that a write would destroy, since they cannot be read or put back */
	bool spares_security; /* only compare the security registers */
	bool reads_trusted;   /* false: the chip contradicts its profile, and equal reads prove less */
	int32_t last_sector;  /* the address of one that is put back last, or -1 */
};

enum nq_restore_outcome {
	NQ_NOT_RESTORED,
	NQ_RESTORED_BUT_FOR_LOCKS, /* only one-time bits differ, and the security registers that they lock */
	NQ_RESTORED,
};

struct nq_restoration {
	enum nq_restore_outcome outcome;
	bool rewritten; /* the chip differed */
	bool verified;  /* restored, by reads that there is no reason to doubt */
	char *left;     /* what still differs, or why nothing could be done; NULL once restored */
	char *checked, *not_checked;
};

/* For a settled chip, and `found` as just read from it. Leaves in `found` what it last read. */
struct nq_restoration nq_restore_image(struct nq_session *session, const struct nq_restore_job *job,
                                       struct nq_image *found);

/* Whether the two agree in all that a restore compares. */
bool nq_images_agree(const struct nq_profile *profile, const struct nq_image *wanted,
                     const struct nq_image *found);

void nq_restoration_clear(struct nq_restoration *restoration);

#endif
