/* Decides what a frame may do to the chip, from its bits and from every state that the chip may be in.
 * What a test calls itself plays no part. */
#ifndef NQ_GUARD_H
#define NQ_GUARD_H

#include "bus/board.h"
#include "vector/plan.h"

/* Each includes the ones before. */
enum nq_permission { NQ_MAY_READ, NQ_MAY_WRITE, NQ_MAY_DAMAGE };

/* What may have been changed. */
struct nq_footprint {
	uint32_t *erases; /* for each sector */
	bool *programmed; /* for each page */
	bool *read;       /* for each sector; only nq_guard_plan() fills it */
	uint32_t security_erases;
	bool writes_security, writes_above_array;
	uint32_t register_writes; /* the non-volatile ones */
};

/* A guard is a plain value, so a copy can try out a test before it runs. */
struct nq_guard {
	const struct nq_profile *profile;
	const struct nq_board *board;
	struct nq_footprint *footprint; /* or NULL */

	bool in_mode[2];       /* may be waiting for an opcode in SPI mode, in QPI mode */
	bool in_continuous[3]; /* may be in a continuous read: dual, quad, QPI */
	uint32_t maybe_set;    /* register bits */
	uint32_t set_before;   /* one-time bits that this chip had and has lost, which a restore may set again */
	bool write_enabled;    /* for counting wear only */
	bool pin_low[NQ_PINS];
};

struct nq_ruling {
	enum nq_permission needs;
	const char *because; /* a static text */
	uint8_t opcode;
};

/* Assumes nothing about the chip. */
void nq_guard_init(struct nq_guard *guard, const struct nq_profile *profile, const struct nq_board *board,
                   struct nq_footprint *footprint);

/* The chip has just answered in SPI mode, with these registers. */
void nq_guard_learn(struct nq_guard *guard, uint32_t registers);

/* These two also advance the guard's idea of the chip. */
struct nq_ruling nq_guard_frame(struct nq_guard *guard, const struct nq_frame *frame);
void nq_guard_pin(struct nq_guard *guard, enum nq_pin pin, bool level);

/* The gravest ruling on any frame of the plan, for a chip in the delivery state. */
struct nq_ruling nq_guard_plan(const struct nq_profile *profile, const struct nq_board *board,
                               const struct nq_plan *plan, struct nq_footprint *footprint);

/* "needs --allow write: ..." */
char *nq_describe_ruling(struct nq_ruling ruling);

void nq_footprint_init(struct nq_footprint *footprint, const struct nq_profile *profile);
void nq_footprint_clear(struct nq_footprint *footprint);

#endif
