/* How the faults of faults.def get into a sound model. A model without faults runs none of the hooks here.
 *
 * A fault that another datasheet could describe is a change to the model's copy of the profile, or to its
 * rules, made once (fault_rules.c). Any other is part of a hook that wraps the sound step: fault_frames.c has
 * those about frames and replies, and fault_writes.c those about writes and power. */
#ifndef NQ_INJECTION_H
#define NQ_INJECTION_H

#include "model/chip.h"

#define FAULTY(model, id) ((model)->options.fault[NQ_FAULT_##id])

enum { NQ_NO_WORD = -1 };

struct nq_fault_state {
	bool drops_next_byte;
	uint8_t first_status; /* of the frame */
	unsigned unique_id_reads;
	int64_t last_programmed; /* the word, or NQ_NO_WORD if the array was read since */
	uint32_t erase_counts[]; /* for each sector */
};

/* The registers of a new chip. */
uint32_t nq_delivered_registers(const struct nq_profile *profile, const struct nq_model_options *options);

/* A profile that gives a promise as false describes a chip that does otherwise. Switches on those faults. */
void nq_break_denied_promises(const struct nq_profile *profile, struct nq_model_options *options);

void nq_inject_rule_faults(struct nq_model *model);
void nq_inject_frame_faults(struct nq_hooks *hooks);
void nq_inject_write_faults(struct nq_hooks *hooks);

#endif
