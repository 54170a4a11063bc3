/* A frame as a chip would decode it, which may be on other lanes than it was meant for.
 * It only works out bits; what they would do is for the guard to say. */
#ifndef NQ_WIRE_H
#define NQ_WIRE_H

#include "vector/plan.h"

/* Bits that nobody drives are unknown, and 0 in `value`. */
struct nq_bits {
	uint32_t value, unknown;
};

struct nq_wire {
	const struct nq_frame *frame;
	uint8_t side_levels; /* of IO3 and IO2 while they are HOLD# and WP#, in their places */
	bool hears_hold;     /* the chip takes the clocks of a hold for data */
	uint32_t clock;      /* the next one */
};

uint32_t nq_wire_clocks_left(const struct nq_wire *wire);

/* Takes up to 32 bits. Those past the end of the frame are 0. */
struct nq_bits nq_wire_take(struct nq_wire *wire, unsigned lanes, unsigned bits);

#endif
