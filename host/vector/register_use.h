/* What a plan asks of the registers, and which command writes a register when long writes do not work. */
#ifndef NQ_REGISTER_USE_H
#define NQ_REGISTER_USE_H

#include "vector/plan.h"

struct nq_register_write {
	uint32_t carried, value;
};

/* For a frame whose command writes registers. */
struct nq_register_write nq_register_write_in(const struct nq_frame *frame);

struct nq_register_use {
	uint32_t changed; /* bits that some write carries with another value than they are delivered with */
	uint32_t checked; /* the whole registers that it reads */
	const struct nq_command *long_writer; /* the command of a write with several bytes, or NULL */
};

struct nq_register_use nq_register_use_of(const struct nq_profile *profile, const struct nq_plan *plan);

/* A write whose first byte is this register, cut to that byte. False if the part has none. */
bool nq_find_byte_writer(const struct nq_profile *profile, unsigned index, struct nq_command *writer);

#endif
