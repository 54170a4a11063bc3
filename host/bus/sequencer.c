/* Compiles bus operations to the sequencer's instructions (docs/protocol.md). */
#include "bus/sequencer_state.h"

enum {
	OpPins = 0x00,
	OpClock = 0x20,
	OpSelect = 0x40,
	OpDeselect = 0x60,
	OpShift = 0x80,
	OpWait = 0xA0,
	OpPoll = 0xC0,
	OpAgain = 0xC1,
	OpReport = 0xE0,
	Stamp = 0x10,
	PinsSckHigh = 0x08,
	ShiftDummy = 0x00,
	ShiftWrite = 0x04,
	ShiftRead = 0x08,
	ShiftWatch = 0x0C,
	MaxUnits = 1 << 13,
	MaxWaitTicks = 1 << 24,
	MaxTries = 1 << 16,
	/* Room that every instruction leaves for the short ones that must follow it in the same program. */
	SpareBytes = 32,
};

static const int64_t chunk_ns = NQ_LINK_LONGEST_PROGRAM_NS / 4;

static int64_t now_ns(struct nq_bus *bus)
{
	struct nq_transport *transport = ((struct sequencer *)bus)->link.transport;
	return transport->now_ns(transport);
}

static void emit(struct sequencer *sequencer, uint8_t instruction, uint32_t operand, int operand_bytes)
{
	const uint8_t bytes[] = {(uint8_t)(operand >> 16), (uint8_t)(operand >> 8), (uint8_t)operand};
	g_byte_array_append(sequencer->code, &instruction, 1);
	g_byte_array_append(sequencer->code, bytes + 3 - operand_bytes, operand_bytes);
	sequencer->ticks += InstructionTicks;
}

static void add_slot(struct sequencer *sequencer, struct slot slot)
{
	if (slot.kind != SlotBytes)
		emit(sequencer, OpReport, 0, 0);
	sequencer->reply_bytes += slot.kind == SlotBytes ? slot.count : ReportBytes;
	g_array_append_val(sequencer->slots, slot);
}

/* Reading stamps out takes time, so it waits until it cannot delay what is being timed. */
static void report_events(struct sequencer *sequencer)
{
	if (sequencer->unreported.count)
		add_slot(sequencer, sequencer->unreported);
	sequencer->unreported = (struct slot){.kind = SlotEvents};
}

static uint8_t stamp_if(struct sequencer *sequencer, bool wanted, const struct nq_op *op)
{
	if (!wanted)
		return 0;
	if (sequencer->unreported.count == 2)
		report_events(sequencer);
	sequencer->unreported.ops[sequencer->unreported.count++] = op;
	if (op->kind == NQ_OP_SELECT)
		sequencer->unreported.half_period = MAX(sequencer->unreported.half_period, sequencer->half_period);
	return Stamp;
}

static void flush(struct sequencer *sequencer)
{
	struct nq_reply reply;
	report_events(sequencer);
	if (!sequencer->error && sequencer->code->len &&
	    nq_link_run(&sequencer->link, sequencer->code, to_ns(sequencer, sequencer->ticks), &reply,
	                &sequencer->error))
		nq_sequencer_take_reply(sequencer, &reply);
	sequencer->bus.round_trips = sequencer->link.round_trips;
	g_byte_array_set_size(sequencer->code, 0);
	g_array_set_size(sequencer->slots, 0);
	sequencer->reply_bytes = 0;
	sequencer->ticks = 0;
}

static void make_room(struct sequencer *sequencer, size_t code_bytes, size_t reply_bytes)
{
	if (sequencer->code->len + code_bytes + SpareBytes > sequencer->link.program_bytes ||
	    sequencer->reply_bytes + reply_bytes + SpareBytes > sequencer->link.reply_bytes ||
	    sequencer->ticks > to_ticks(sequencer, chunk_ns))
		flush(sequencer);
}

static void set_clock(struct sequencer *sequencer, const struct nq_op *op)
{
	uint32_t hz = MIN(op->max_hz, sequencer->bus.board->sck_hz);
	unsigned half_period = CLAMP((sequencer->link.clock_hz + 2 * hz - 1) / (2 * hz), 1, 256);
	uint8_t pins = (sequencer->pins & ~PinsSckHigh) | (op->mode3 ? PinsSckHigh : 0);
	if (half_period != sequencer->half_period)
		emit(sequencer, OpClock, half_period - 1, 1);
	/* The first frame also undoes whatever an earlier host left on the pins. */
	if (pins != sequencer->pins || sequencer->half_period == 0)
		emit(sequencer, OpPins | pins, 0, 0);
	sequencer->half_period = half_period;
	sequencer->pins = pins;
}

static void emit_shift(struct sequencer *sequencer, uint8_t kind, unsigned lanes, unsigned unit_clocks,
                       size_t units)
{
	emit(sequencer, OpShift | kind | lanes / 2, (unit_clocks - 1) << 13 | (units - 1), 2);
	sequencer->ticks += (int64_t)(units * unit_clocks * 2 * sequencer->half_period);
}

static void shift_units(struct sequencer *sequencer, const struct nq_op *op, size_t offset,
                        unsigned unit_clocks, size_t units)
{
	bool writes = op->kind == NQ_OP_WRITE;
	bool reads = op->kind == NQ_OP_READ;
	while (units > 0 && !sequencer->error) {
		size_t wanted = MIN(units, 256);
		make_room(sequencer, writes ? wanted : 0, reads ? wanted : 0);
		size_t room = writes  ? sequencer->link.program_bytes - sequencer->code->len
		              : reads ? sequencer->link.reply_bytes - sequencer->reply_bytes
		                      : MaxUnits;
		size_t count = MIN(units, room - SpareBytes);
		emit_shift(sequencer,
		           writes  ? ShiftWrite
		           : reads ? ShiftRead
		                   : ShiftDummy,
		           op->lanes, unit_clocks, count);
		if (writes)
			g_byte_array_append(sequencer->code, op->out + offset, count);
		if (reads)
			add_slot(sequencer,
			         (struct slot){SlotBytes, {op}, offset, count, 8 - unit_clocks * op->lanes, 0});
		offset += count;
		units -= count;
	}
}

static void shift(struct sequencer *sequencer, const struct nq_op *op)
{
	unsigned byte_clocks = 8 / op->lanes;
	shift_units(sequencer, op, 0, byte_clocks, op->clocks / byte_clocks);
	if (op->clocks % byte_clocks)
		shift_units(sequencer, op, op->clocks / byte_clocks, op->clocks % byte_clocks, 1);
}

static void emit_wait(struct sequencer *sequencer, int64_t ticks)
{
	emit(sequencer, OpWait, (uint32_t)(ticks - 1), 3);
	sequencer->ticks += ticks;
}

static void delay(struct sequencer *sequencer, int64_t delay_ns)
{
	int64_t ticks =
		to_ticks(sequencer, delay_ns + delay_ns / 1000 * sequencer->bus.board->tolerance_ppm / 1000);
	for (; ticks > 0 && !sequencer->error; ticks -= MaxWaitTicks) {
		make_room(sequencer, 0, 0);
		emit_wait(sequencer, MIN(ticks, MaxWaitTicks));
	}
}

static void emit_poll_opcode(struct sequencer *sequencer, const struct nq_op *op)
{
	emit(sequencer, OpSelect, 0, 0);
	emit_shift(sequencer, ShiftWrite, op->lanes, 8 / op->lanes, 1);
	g_byte_array_append(sequencer->code, &op->poll->opcode, 1);
}

/* These two emit a loop that lasts about `ticks`, and return how long it lasts at the least. */
static int64_t emit_stream_poll(struct sequencer *sequencer, const struct nq_op *op, int64_t ticks)
{
	int64_t look_ticks = 2LL * look_clocks(op) * sequencer->half_period;
	int64_t looks = ticks / look_ticks + 2;
	int64_t tries = (looks + MaxUnits - 1) / MaxUnits;
	emit_poll_opcode(sequencer, op);
	if (op->poll->style == NQ_POLL_LEVEL)
		emit_shift(sequencer, ShiftDummy, 1, 8, 1);
	/* The loop runs twice more than its operand says. */
	emit(sequencer, OpPoll, op->poll->mask << 16 | (uint32_t)MAX(tries - 2, 0), 3);
	emit_shift(sequencer, ShiftWatch, op->lanes, look_clocks(op), MIN(looks, MaxUnits));
	if (tries > 1)
		emit(sequencer, OpAgain, 0, 0);
	emit(sequencer, OpDeselect, 0, 0);
	sequencer->ticks += tries * (MaxUnits * look_ticks + 2LL * InstructionTicks);
	return looks * look_ticks;
}

static int64_t emit_frame_poll(struct sequencer *sequencer, const struct nq_op *op, int64_t ticks)
{
	int64_t clock_ticks = 4LL * look_clocks(op) * sequencer->half_period;
	int64_t wait_ticks = CLAMP(poll_pause_ticks(sequencer, op), 0, to_ticks(sequencer, chunk_ns / 4));
	int64_t tries = MIN(ticks / (wait_ticks + clock_ticks) + 2, MaxTries);
	emit(sequencer, OpPoll, op->poll->mask << 16 | (uint32_t)(tries - 2), 3);
	emit_poll_opcode(sequencer, op);
	emit_shift(sequencer, ShiftWatch, op->lanes, look_clocks(op), 1);
	emit(sequencer, OpDeselect, 0, 0);
	if (wait_ticks)
		emit_wait(sequencer, wait_ticks);
	emit(sequencer, OpAgain, 0, 0);
	sequencer->ticks += tries * (wait_ticks + clock_ticks + 3LL * PollFrameTicks);
	return (tries - 1) * (wait_ticks + clock_ticks);
}

static void run_poll(struct sequencer *sequencer, const struct nq_op *op)
{
	struct nq_poll *poll = op->poll;
	poll->basis = "sequencer clock";
	set_clock(sequencer, op);
	report_events(sequencer);
	int64_t left = to_ticks(sequencer, poll->duration_ns);
	do {
		int64_t ticks = MIN(left, to_ticks(sequencer, chunk_ns));
		left -= streams(sequencer, op) ? emit_stream_poll(sequencer, op, ticks)
		                               : emit_frame_poll(sequencer, op, ticks);
		add_slot(sequencer,
		         (struct slot){.kind = SlotLooks, .ops = {op}, .half_period = sequencer->half_period});
		flush(sequencer);
	} while (left > 0 && !poll->finished && !sequencer->error);
}

static void compile(struct sequencer *sequencer, const struct nq_op *op)
{
	make_room(sequencer, SpareBytes, ReportBytes);
	switch (op->kind) {
	case NQ_OP_SELECT:
		set_clock(sequencer, op);
		emit(sequencer, OpSelect | stamp_if(sequencer, op->since_mark != NULL, op), 0, 0);
		break;
	case NQ_OP_DESELECT:
		emit(sequencer, OpDeselect | stamp_if(sequencer, op->mark, op), 0, 0);
		break;
	case NQ_OP_PIN:
		sequencer->pins = (sequencer->pins & ~(1U << op->pin)) | op->level << op->pin;
		emit(sequencer, OpPins | sequencer->pins | stamp_if(sequencer, op->mark, op), 0, 0);
		break;
	case NQ_OP_DELAY:
		delay(sequencer, op->delay_ns);
		break;
	case NQ_OP_POLL:
		run_poll(sequencer, op);
		break;
	default:
		shift(sequencer, op);
	}
}

static bool run(struct nq_bus *bus, const struct nq_op *ops, size_t count, GError **error)
{
	struct sequencer *sequencer = (struct sequencer *)bus;
	for (size_t i = 0; i < count && !sequencer->error; i++)
		compile(sequencer, &ops[i]);
	flush(sequencer);
	return !sequencer->error || nq_fail(error, NQ_EXIT_BENCH, "%s", sequencer->error->message);
}

static void close_bus(struct nq_bus *bus)
{
	struct sequencer *sequencer = (struct sequencer *)bus;
	nq_link_close(&sequencer->link);
	g_byte_array_unref(sequencer->code);
	g_array_unref(sequencer->slots);
	g_clear_error(&sequencer->error);
	g_free(sequencer);
}

struct nq_bus *nq_sequencer_open(const struct nq_board *board, struct nq_transport *transport, GError **error)
{
	static const struct nq_bus_calls calls = {run, now_ns, close_bus};
	struct sequencer *sequencer = g_new0(struct sequencer, 1);
	sequencer->bus = (struct nq_bus){
		.calls = &calls, .board = board, .adapter = transport->adapter, .watches_level = true};
	sequencer->code = g_byte_array_new();
	sequencer->slots = g_array_new(FALSE, FALSE, sizeof(struct slot));
	sequencer->unreported.kind = SlotEvents;
	sequencer->pins = (1U << NQ_PINS) - 1;
	if (!nq_link_open(&sequencer->link, transport, error)) {
		close_bus(&sequencer->bus);
		return NULL;
	}
	/* An earlier host may have left a frame open, or the stamps full. */
	emit(sequencer, OpDeselect, 0, 0);
	add_slot(sequencer, sequencer->unreported);
	set_clock(sequencer, &(struct nq_op){.max_hz = UINT32_MAX});
	sequencer->bus.sck_hz = sequencer->link.clock_hz / (2 * sequencer->half_period);
	sequencer->bus.finest_ns = to_ns(sequencer, 32LL * sequencer->half_period + PollFrameTicks);
	return &sequencer->bus;
}
