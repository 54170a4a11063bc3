/* Compiles bus operations to the sequencer's instructions (docs/protocol.md). */
#include "bus/sequencer_state.h"

#include "bus/host_clock.h"
#include "bus/unknown.h"
#include "bus/usb.h"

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
	PinsPower = 1 << NQ_PIN_VCC,
	PinsSckHigh = 0x08,
	ShiftDummy = 0x00,
	ShiftWrite = 0x04,
	ShiftRead = 0x08,
	ShiftWatch = 0x0C,
	UnitCountBits = 13,
	MaxUnits = 1 << UnitCountBits,
	MaxHalfPeriod = 256,
	LeastSplitUnits = 256, /* with room for fewer, a shift starts a new program */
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

/* Reading the stamps out takes time, and would delay what is being timed. So it is put off until both are
 * in use, a poll starts or the program ends. */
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
	/* Rounding up keeps SCK at or below `hz`. */
	unsigned wanted_ticks = (sequencer->link.clock_hz + 2 * hz - 1) / (2 * hz);
	unsigned half_period = CLAMP(wanted_ticks, 1, MaxHalfPeriod);
	uint8_t pins = (sequencer->pins & ~PinsSckHigh) | (op->mode3 ? PinsSckHigh : 0);
	if (half_period != sequencer->half_period)
		emit(sequencer, OpClock, half_period - 1, 1);
	if (pins != sequencer->pins)
		emit(sequencer, OpPins | pins, 0, 0);
	sequencer->half_period = half_period;
	sequencer->pins = pins;
}

static void emit_shift(struct sequencer *sequencer, uint8_t kind, unsigned lanes, unsigned unit_clocks,
                       size_t units)
{
	unsigned lanes_code = lanes / 2; /* 0, 1 and 2 stand for 1, 2 and 4 lanes */
	uint32_t operand = (unit_clocks - 1) << UnitCountBits | (units - 1);
	emit(sequencer, OpShift | kind | lanes_code, operand, 2);
	sequencer->ticks += (int64_t)(units * unit_clocks * 2 * sequencer->half_period);
}

/* Makes room for a good part of a shift, and returns how many of its units fit. Each takes a byte of the
 * program if it writes, or of the reply if it reads. */
static size_t make_room_for_units(struct sequencer *sequencer, enum nq_op_kind kind, size_t units)
{
	size_t wanted = MIN(units, LeastSplitUnits);
	size_t room = MaxUnits;
	if (kind == NQ_OP_WRITE) {
		make_room(sequencer, wanted, 0);
		room = sequencer->link.program_bytes - sequencer->code->len;
	} else if (kind == NQ_OP_READ) {
		make_room(sequencer, 0, wanted);
		room = sequencer->link.reply_bytes - sequencer->reply_bytes;
	} else {
		make_room(sequencer, 0, 0);
	}
	return MIN(units, room - SpareBytes);
}

static void shift_units(struct sequencer *sequencer, const struct nq_op *op, size_t offset,
                        unsigned unit_clocks, size_t units)
{
	while (units > 0 && !sequencer->error) {
		size_t count = make_room_for_units(sequencer, op->kind, units);
		if (op->kind == NQ_OP_WRITE) {
			emit_shift(sequencer, ShiftWrite, op->lanes, unit_clocks, count);
			g_byte_array_append(sequencer->code, op->out + offset, count);
		} else if (op->kind == NQ_OP_READ) {
			unsigned unread_bits = 8 - unit_clocks * op->lanes;
			emit_shift(sequencer, ShiftRead, op->lanes, unit_clocks, count);
			add_slot(sequencer, (struct slot){.kind = SlotBytes,
			                                  .ops = {op},
			                                  .offset = offset,
			                                  .count = count,
			                                  .left_shift = unread_bits});
		} else {
			emit_shift(sequencer, ShiftDummy, op->lanes, unit_clocks, count);
		}
		offset += count;
		units -= count;
	}
}

static void shift(struct sequencer *sequencer, const struct nq_op *op)
{
	unsigned byte_clocks = nq_clocks_per_byte(op->lanes);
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
	int64_t tolerance_ns = delay_ns / 1000 * sequencer->bus.board->tolerance_ppm / 1000;
	int64_t ticks = to_ticks(sequencer, delay_ns + tolerance_ns);
	for (; ticks > 0 && !sequencer->error; ticks -= MaxWaitTicks) {
		make_room(sequencer, 0, 0);
		emit_wait(sequencer, MIN(ticks, MaxWaitTicks));
	}
}

static void emit_poll_opcode(struct sequencer *sequencer, const struct nq_op *op)
{
	emit(sequencer, OpSelect, 0, 0);
	emit_shift(sequencer, ShiftWrite, op->lanes, nq_clocks_per_byte(op->lanes), 1);
	g_byte_array_append(sequencer->code, &op->poll->opcode, 1);
}

/* Starts a loop of `tries`, and at least two: it runs twice more than its operand says. */
static void emit_poll(struct sequencer *sequencer, uint8_t mask, int64_t tries)
{
	enum { MaskShift = 16 };
	emit(sequencer, OpPoll, mask << MaskShift | (uint32_t)MAX(tries - 2, 0), 3);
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
	emit_poll(sequencer, op->poll->mask, tries);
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
	emit_poll(sequencer, op->poll->mask, tries);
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

/* The board drives the chip's pins from the second PINS instruction with power on. */
static void settle(struct sequencer *sequencer, int64_t settle_ns)
{
	delay(sequencer, settle_ns);
	emit(sequencer, OpPins | sequencer->pins, 0, 0);
}

static void set_pin(struct sequencer *sequencer, const struct nq_op *op)
{
	bool powers_up = op->pin == NQ_PIN_VCC && op->level && !(sequencer->pins & PinsPower);
	sequencer->pins = (sequencer->pins & ~(1U << op->pin)) | op->level << op->pin;
	emit(sequencer, OpPins | sequencer->pins | stamp_if(sequencer, op->mark, op), 0, 0);
	if (powers_up)
		settle(sequencer, op->delay_ns);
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
		set_pin(sequencer, op);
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

static bool conclude(struct sequencer *sequencer, GError **error)
{
	flush(sequencer);
	return !sequencer->error || nq_fail(error, NQ_EXIT_BENCH, "%s", sequencer->error->message);
}

static GByteArray *take_unknown(const struct sequencer *sequencer)
{
	struct nq_transport *transport = sequencer->link.transport;
	return transport->take_unknown ? transport->take_unknown(transport) : NULL;
}

static bool run(struct nq_bus *bus, const struct nq_op *ops, size_t count, GError **error)
{
	struct sequencer *sequencer = (struct sequencer *)bus;
	g_autoptr(GByteArray) of_earlier_samples G_GNUC_UNUSED = take_unknown(sequencer);
	for (size_t i = 0; i < count && !sequencer->error; i++)
		compile(sequencer, &ops[i]);
	if (!conclude(sequencer, error))
		return false;
	g_autoptr(GByteArray) unknown = take_unknown(sequencer);
	if (unknown)
		nq_mark_unknown(ops, count, unknown);
	return true;
}

/* Readings of the board's counter, each just after a reading of the host's clock. */
struct clock_readings {
	struct sequencer *sequencer;
	uint64_t first_stamp;
	int64_t board_ns; /* since that */
};

/* How far the board's time is ahead of the host's. The reply's way back, which the adapter's latency timer
 * makes uneven, plays no part. */
static int64_t take_lead_ns(void *context)
{
	struct clock_readings *readings = context;
	struct sequencer *sequencer = readings->sequencer;
	const struct nq_op unchanged = {
		.kind = NQ_OP_PIN, .pin = NQ_PIN_WP, .level = sequencer->pins >> NQ_PIN_WP & 1, .mark = true};
	set_pin(sequencer, &unchanged);
	int64_t host_ns = now_ns(&sequencer->bus);
	flush(sequencer);
	readings->board_ns = to_ns(sequencer, ticks_between(readings->first_stamp, sequencer->mark));
	return readings->board_ns - host_ns;
}

static bool measure_pace(struct nq_bus *bus, int64_t span_ns, struct nq_pace *pace, GError **error)
{
	struct sequencer *sequencer = (struct sequencer *)bus;
	struct clock_readings readings = {.sequencer = sequencer};
	flush(sequencer);
	take_lead_ns(&readings);
	readings.first_stamp = sequencer->mark;
	struct nq_estimate before_ns = nq_least_time_ns(take_lead_ns, &readings, bus->adapter->frame_ns);
	int64_t start_ns = readings.board_ns;
	nq_host_sleep_ns(3 * span_ns); /* as long as the tries of other buses take together */
	struct nq_estimate after_ns = nq_least_time_ns(take_lead_ns, &readings, bus->adapter->frame_ns);
	struct nq_estimate lost_ns = {before_ns.known && after_ns.known, before_ns.value - after_ns.value,
	                              before_ns.doubt + after_ns.doubt};
	*pace = (struct nq_pace){.clock_error_ppm = nq_clock_error_ppm(readings.board_ns - start_ns, lost_ns)};
	return conclude(sequencer, error);
}

/* The pads are released, so this frame reaches no pin and only samples the lanes. */
static void sample_lanes(struct sequencer *sequencer, const struct nq_op *read)
{
	emit(sequencer, OpSelect, 0, 0);
	shift(sequencer, read);
	emit(sequencer, OpDeselect, 0, 0);
}

/* The sequencer cannot read CS#, so the resistor on HOLD# or WP# shows the chip's supply. */
static bool look_at_supply(struct nq_bus *bus, int64_t off_ns, int64_t delay_ns, struct nq_supply_look *look,
                           GError **error)
{
	enum { SampledHold = 0x80, SampledWp = 0x40 };
	struct sequencer *sequencer = (struct sequencer *)bus;
	uint8_t off_lanes = 0;
	uint8_t on_lanes = 0;
	const struct nq_op read_off = {.kind = NQ_OP_READ, .lanes = 4, .clocks = 1, .in = &off_lanes};
	const struct nq_op read_on = {.kind = NQ_OP_READ, .lanes = 4, .clocks = 1, .in = &on_lanes};
	set_clock(sequencer, &(struct nq_op){.max_hz = UINT32_MAX});
	sequencer->pins &= ~PinsPower;
	emit(sequencer, OpPins | sequencer->pins, 0, 0);
	delay(sequencer, off_ns);
	sample_lanes(sequencer, &read_off);
	emit(sequencer, OpPins | sequencer->pins | PinsPower, 0, 0);
	delay(sequencer, delay_ns);
	sample_lanes(sequencer, &read_on);
	emit(sequencer, OpPins | sequencer->pins, 0, 0);
	bool done = conclude(sequencer, error);
	uint8_t line = bus->board->has_pin[NQ_PIN_HOLD] ? SampledHold : SampledWp;
	bool wired = bus->board->has_pin[NQ_PIN_HOLD] || bus->board->has_pin[NQ_PIN_WP];
	look->fell = wired && !(off_lanes & line);
	look->rose = on_lanes & line;
	return done;
}

static int64_t finest_ns(const struct nq_bus *bus)
{
	enum { ClocksAroundALook = 16 };
	return ClocksAroundALook * NQ_SECOND / bus->sck_hz + to_ns((const struct sequencer *)bus, PollFrameTicks);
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

struct nq_bus *nq_sequencer_open(struct nq_board *board, struct nq_transport *transport, GError **error)
{
	static const struct nq_bus_calls calls = {.run = run,
	                                          .now_ns = now_ns,
	                                          .finest_ns = finest_ns,
	                                          .measure_pace = measure_pace,
	                                          .look_at_supply = look_at_supply,
	                                          .close = close_bus};
	struct sequencer *sequencer = g_new0(struct sequencer, 1);
	sequencer->bus = (struct nq_bus){.calls = &calls,
	                                 .board = board,
	                                 .adapter = transport->adapter,
	                                 .capabilities = {.physical = transport->physical,
	                                                  .watches_level = true,
	                                                  .sees_unknown = transport->take_unknown != NULL}};
	sequencer->code = g_byte_array_new();
	sequencer->slots = g_array_new(FALSE, FALSE, sizeof(struct slot));
	sequencer->unreported.kind = SlotEvents;
	sequencer->pins = (1U << NQ_PINS) - 1;
	if (!nq_link_open(&sequencer->link, transport, error)) {
		close_bus(&sequencer->bus);
		return NULL;
	}
	if (sequencer->link.version == 1 && board->has_pin[NQ_PIN_VCC]) {
		board->has_pin[NQ_PIN_VCC] = false;
		sequencer->bus.unusable_switch =
			"the board has an older bitstream, which drives the chip's pins while its supply is still rising. `make load` replaces it";
	}
	/* An earlier host may have left a frame open, the stamps full, or the power off. */
	emit(sequencer, OpDeselect, 0, 0);
	add_slot(sequencer, sequencer->unreported);
	emit(sequencer, OpPins | sequencer->pins, 0, 0);
	settle(sequencer, transport->physical ? MAX(board->power_settle_ns, NQ_SLOWEST_SWITCH_NS) : 0);
	set_clock(sequencer, &(struct nq_op){.max_hz = UINT32_MAX});
	sequencer->bus.sck_hz = sequencer->link.clock_hz / (2 * sequencer->half_period);
	return &sequencer->bus;
}
