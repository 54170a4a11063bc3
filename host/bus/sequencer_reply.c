/* Turns the sequencer's replies into bytes, and its stamps into brackets. */
#include "bus/sequencer_state.h"

#include <string.h>

/* A bracket from `before` ticks ahead of a stamp to `after` ticks behind it. */
static struct nq_bracket since_mark(struct sequencer *sequencer, uint64_t stamp, int64_t before,
                                    int64_t after)
{
	int64_t ticks = ticks_between(sequencer->mark, stamp);
	if (sequencer->bus.calls->now_ns(&sequencer->bus) - sequencer->mark_host_ns >
	    to_ns(sequencer, 1LL << (StampBits - 1)))
		nq_set_error(&sequencer->error, NQ_EXIT_BENCH,
		             "a measurement took so long that the board's counter may have wrapped");
	return nq_widen(sequencer->bus.board,
	                (struct nq_bracket){to_ns(sequencer, ticks - before), to_ns(sequencer, ticks + after)});
}

static uint64_t stamp_at(const uint8_t *report, int index)
{
	uint64_t stamp = 0;
	memcpy(&stamp, report + (ptrdiff_t)index * StampBytes, StampBytes);
	return GUINT64_FROM_LE(stamp);
}

static void take_events(struct sequencer *sequencer, const struct slot *slot, const uint8_t *report)
{
	for (size_t i = 0; i < slot->count; i++) {
		const struct nq_op *op = slot->ops[i];
		uint64_t stamp = stamp_at(report, (int)(2 - slot->count + i));
		if (stamp >> StampBits != KindEvent)
			nq_set_error(&sequencer->error, NQ_EXIT_BENCH, "the sequencer lost a timestamp");
		if (op->kind == NQ_OP_SELECT) {
			/* The bracket ends with the opcode: the guard time after CS# falls, and then eight clocks. */
			enum { GuardNs = 60 };
			int64_t opcode_ticks = 8LL * 2 * slot->half_period;
			*op->since_mark = since_mark(sequencer, stamp, 0,
			                             to_ticks(sequencer, GuardNs) + ShiftStartTicks + opcode_ticks);
		} else {
			sequencer->mark = stamp;
			sequencer->mark_host_ns = sequencer->bus.calls->now_ns(&sequencer->bus);
		}
	}
}

/* A look shows the chip as it was somewhere between the start of its unit and its last sample. */
static void take_looks(struct sequencer *sequencer, const struct slot *slot, const uint8_t *report)
{
	const struct nq_op *op = slot->ops[0];
	struct nq_poll *poll = op->poll;
	int64_t look_ticks = (2LL * look_clocks(op) + 1) * slot->half_period;
	if (!streams(sequencer, op))
		look_ticks += InstructionTicks;
	for (int i = 0; i < 2; i++) {
		uint64_t stamp = stamp_at(report, i);
		struct nq_bracket look = {0, 0};
		if (poll->timed && stamp)
			look = since_mark(sequencer, stamp, LookLateTicks + look_ticks, -LookLateTicks);
		if (stamp >> StampBits == KindBusy) {
			poll->seen_busy = true;
			poll->since_mark.low_ns = look.low_ns;
		} else if (stamp >> StampBits == KindReady) {
			poll->finished = true;
			poll->since_mark.high_ns = look.high_ns;
		}
	}
}

void nq_sequencer_take_reply(struct sequencer *sequencer, const struct nq_reply *reply)
{
	enum { FaultStalled = 1 };
	if (reply->faults & FaultStalled) {
		nq_set_error(&sequencer->error, NQ_EXIT_BENCH,
		             "the host stalled in the middle of a frame, and the board let go of the chip");
		return;
	}
	if (reply->faults || reply->size != sequencer->reply_bytes) {
		nq_set_error(&sequencer->error, NQ_EXIT_BENCH,
		             "the sequencer rejected a program (faults %u, %zu reply bytes)", reply->faults,
		             reply->size);
		return;
	}
	const uint8_t *next = reply->payload;
	for (guint i = 0; i < sequencer->slots->len; i++) {
		const struct slot *slot = &g_array_index(sequencer->slots, struct slot, i);
		if (slot->kind == SlotBytes) {
			uint8_t *target = memcpy(slot->ops[0]->in + slot->offset, next, slot->count);
			target[0] = (uint8_t)(target[0] << slot->left_shift);
		} else if (slot->kind == SlotEvents) {
			take_events(sequencer, slot, next);
		} else {
			take_looks(sequencer, slot, next);
		}
		next += slot->kind == SlotBytes ? slot->count : ReportBytes;
	}
}
