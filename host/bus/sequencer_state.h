/* What the two halves of the sequencer bus share, and no other file needs: sequencer.c compiles a program and
 * lists a slot for each part of its reply, and sequencer_reply.c fills those slots. */
#ifndef NQ_SEQUENCER_STATE_H
#define NQ_SEQUENCER_STATE_H

#include "bus/sequencer.h"

enum {
	StampBits = 38,
	StampBytes = 5,
	ReportBytes = 2 * StampBytes,
	KindEvent = 1,
	KindBusy = 2,
	KindReady = 3,
	/* Latencies of the RTL in ticks. The bracket tests hold them against the pins. */
	LookLateTicks = 3,     /* from a sample to its stamp */
	ShiftStartTicks = 8,   /* from the end of one instruction to the first edge of a shift */
	PollFrameTicks = 56,   /* a polling loop, less its clocks and its wait */
	InstructionTicks = 24, /* no instruction takes longer, but for clocks and waits */
};

/* Where a part of the reply goes. */
struct slot {
	enum { SlotBytes, SlotEvents, SlotLooks } kind;
	const struct nq_op *ops[2]; /* the read or the poll; or the stamped operations, older first */
	size_t offset, count;
	unsigned left_shift, half_period;
};

struct sequencer {
	struct nq_bus bus;
	struct nq_link link;
	GError *error; /* sticks; later calls do nothing */

	GByteArray *code;
	GArray *slots;
	size_t reply_bytes;
	int64_t ticks;
	struct slot unreported;

	uint8_t pins;
	unsigned half_period; /* in ticks; 0 before the first frame */
	uint64_t mark;
	int64_t mark_host_ns;
};

/* The counter wraps, so a difference of stamps is taken in its width. */
static inline int64_t ticks_between(uint64_t earlier, uint64_t later)
{
	return (int64_t)((later - earlier) & ((1ULL << StampBits) - 1));
}

/* Rounds up. */
static inline int64_t to_ticks(const struct sequencer *sequencer, int64_t time_ns)
{
	return (time_ns * (sequencer->link.clock_hz / 1000000) + 999) / 1000;
}

static inline int64_t to_ns(const struct sequencer *sequencer, int64_t ticks)
{
	return ticks * 1000 / (sequencer->link.clock_hz / 1000000);
}

static inline unsigned look_clocks(const struct nq_op *op)
{
	return op->poll->style == NQ_POLL_LEVEL ? 1 : nq_clocks_per_byte(op->lanes);
}

/* The pause between polling frames. A bracket is a period and a look wide, and a quarter of the
 * resolution is kept for the clock's tolerance. */
static inline int64_t poll_pause_ticks(const struct sequencer *sequencer, const struct nq_op *op)
{
	int64_t look_ticks = 2LL * look_clocks(op) * sequencer->half_period;
	int64_t widest_ticks = to_ticks(sequencer, op->poll->resolution_ns / 4 * 3);
	return widest_ticks - 3 * look_ticks - PollFrameTicks - InstructionTicks;
}

/* Separate frames are what firmware sends, so they are used wherever they are fine enough. */
static inline bool streams(const struct sequencer *sequencer, const struct nq_op *op)
{
	return op->poll->style == NQ_POLL_LEVEL ||
	       (op->poll->style == NQ_POLL_STREAM && poll_pause_ticks(sequencer, op) < 0);
}

/* Fills the slots of the program that was sent. */
void nq_sequencer_take_reply(struct sequencer *sequencer, const struct nq_reply *reply);

#endif
