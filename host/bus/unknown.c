#include "bus/unknown.h"

/* A read on one lane takes SO, which is IO1. */
static unsigned bits_of_sample(uint8_t sample, unsigned lanes)
{
	return lanes == 1 ? sample >> 1 & 1 : sample & ((1U << lanes) - 1);
}

static void mark_read(const struct nq_op *op, const uint8_t *samples)
{
	for (size_t clock = 0; clock < op->clocks; clock++) {
		size_t bit = clock * op->lanes;
		op->unknown[bit / 8] |= bits_of_sample(samples[clock], op->lanes) << (8 - op->lanes - bit % 8);
	}
}

static void mark_poll(const struct nq_op *op, const uint8_t *samples, size_t count)
{
	size_t look_clocks = op->poll->style == NQ_POLL_LEVEL ? 1 : nq_clocks_per_byte(op->lanes);
	for (size_t first = 0; first + look_clocks <= count; first += look_clocks) {
		unsigned look = 0;
		for (size_t clock = 0; clock < look_clocks; clock++)
			look = look << op->lanes | bits_of_sample(samples[first + clock], op->lanes);
		op->poll->seen_unknown |= (look & op->poll->mask) != 0;
	}
}

void nq_mark_unknown(const struct nq_op *ops, size_t count, const GByteArray *samples)
{
	size_t next = 0;
	for (const struct nq_op *op = ops; op < ops + count; op++) {
		/* A poll is the last operation, so all samples that are left are its own. */
		if (op->kind == NQ_OP_POLL)
			mark_poll(op, samples->data + next, samples->len - next);
		if (op->kind != NQ_OP_READ)
			continue;
		g_assert(next + op->clocks <= samples->len);
		if (op->unknown)
			mark_read(op, samples->data + next);
		next += op->clocks;
	}
}
