/* What a workload does with a chip, as far as that decides which differences it would meet.
 * Each plan that is added can only add to it. */
#ifndef NQ_USAGE_H
#define NQ_USAGE_H

#include "vector/plan.h"

struct nq_opcode_use {
	bool sent;
	bool short_write;  /* with one data byte */
	bool mode_bits_10; /* with the mode bits that start a continuous read on some parts */
	bool suspended;    /* a suspend came while it ran */
	bool long_dummy;   /* with the dummy clocks of DC at 1 */
	bool in_state[NQ_STATES];
};

struct nq_usage {
	struct nq_opcode_use opcode[256];
	bool continuous, switches_power;
	bool relies_on_quad_enable; /* a quad command comes before any write that sets QE */
	uint32_t highest_address;
	uint32_t bits_read, bits_written, ones_written;
	GHashTable *protections; /* the set of BP and CMP values that it writes, as register bits */
};

struct nq_usage *nq_usage_new(void);
void nq_usage_free(struct nq_usage *usage);
typedef struct nq_usage NqUsage;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqUsage, nq_usage_free)

void nq_usage_add(struct nq_usage *usage, const struct nq_profile *profile, const struct nq_plan *plan);

#endif
