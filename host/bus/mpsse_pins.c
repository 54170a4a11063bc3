#include "bus/mpsse_pins.h"

#include "bus/host_clock.h"

enum {
	PinSck = 1,
	PinSi = 2,
	MaxShiftBytes = 1 << 16,
	MaxDivisor = 0xFFFF,
	UsualDelayClocks = 256,
	MostDelayClocks = 512
};
static const int64_t longest_clocked_delay_ns = NQ_SECOND;

static uint16_t bit_of(int pin)
{
	return pin == NQ_NOT_WIRED ? 0 : 1U << pin;
}

static void add_plain(struct nq_mpsse_pins *pins, uint8_t opcode, uint16_t argument, uint8_t size,
                      int64_t clocked_ps)
{
	nq_mpsse_add(&pins->queue, (struct nq_mpsse_command){{opcode, (uint8_t)argument, argument >> 8},
	                                                     size,
	                                                     .clocked_ps = clocked_ps});
}

/* Sets pins 0 to 7, or pins 8 to 15, from the bits of all sixteen. */
static void add_pin_command(struct nq_mpsse_pins *pins, bool high_byte, uint16_t levels, uint16_t outputs)
{
	unsigned shift = high_byte ? 8 : 0;
	uint8_t opcode = high_byte ? NQ_MPSSE_SET_HIGH : NQ_MPSSE_SET_LOW;
	nq_mpsse_add(&pins->queue,
	             (struct nq_mpsse_command){{opcode, (uint8_t)(levels >> shift), (uint8_t)(outputs >> shift)},
	                                       .size = 3});
}

static void send_pins(struct nq_mpsse_pins *pins, uint16_t levels, uint16_t outputs)
{
	uint16_t changed = (levels ^ pins->levels) | (outputs ^ pins->outputs);
	bool low_changed = changed & 0x00FF;
	bool high_changed = changed & 0xFF00;
	/* A power switch on the high byte goes on before, and off after, the pins that lead to the chip. */
	bool high_first = pins->side[NQ_PIN_VCC];
	if (high_changed && high_first)
		add_pin_command(pins, true, levels, outputs);
	if (low_changed)
		add_pin_command(pins, false, levels, outputs);
	if (high_changed && !high_first)
		add_pin_command(pins, true, levels, outputs);
	pins->levels = levels;
	pins->outputs = outputs;
}

/* Sends the wanted state, if it is new. No pin is driven while the chip's supply is off or rising. */
static void update(struct nq_mpsse_pins *pins)
{
	const struct nq_board *board = pins->queue.board;
	uint16_t outputs = PinSck | bit_of(board->cs_pin);
	uint16_t levels = pins->sck ? PinSck : 0;
	if (!pins->selected)
		levels |= bit_of(board->cs_pin);
	for (unsigned lane = 0; lane < 4; lane++) {
		bool as_side_pin = lane >= 2 && !pins->quad;
		/* Where the wiring has one lane, SI may pass a buffer that cannot be turned off. */
		bool driven = as_side_pin || pins->driven_lanes >> lane & 1 || (lane == 0 && board->lanes == 1);
		bool level = as_side_pin ? pins->side[lane - 2] : pins->lanes >> lane & 1;
		uint16_t bit = bit_of(nq_lane_pin(board, lane));
		if (driven)
			outputs |= bit;
		if (driven && level)
			levels |= bit;
	}
	if (!pins->settled)
		levels = outputs = 0;
	uint16_t power = bit_of(board->pin[NQ_PIN_VCC]);
	if (pins->side[NQ_PIN_VCC] != board->vcc_active_low)
		levels |= power;
	send_pins(pins, levels, outputs | power);
}

uint32_t nq_mpsse_divisor_for(uint32_t hz)
{
	/* SCK is the base rate over the divisor plus one. Rounding up keeps it at or below `hz`. */
	uint32_t ratio = (NQ_MPSSE_BASE_HZ + hz - 1) / hz;
	return MIN(ratio - 1, MaxDivisor);
}

int64_t nq_mpsse_period_ps(uint32_t divisor)
{
	enum { PsPerThreeBaseClocks = 100000 };
	return (divisor + 1LL) * PsPerThreeBaseClocks / 3;
}

void nq_mpsse_set_divisor(struct nq_mpsse_pins *pins, uint32_t divisor)
{
	divisor = MIN(divisor, MaxDivisor);
	if (divisor != pins->divisor)
		add_plain(pins, NQ_MPSSE_SET_DIVISOR, divisor, 3, 0);
	pins->divisor = divisor;
}

void nq_mpsse_select(struct nq_mpsse_pins *pins, uint32_t max_hz, bool mode3)
{
	pins->frame_divisor = nq_mpsse_divisor_for(MIN(max_hz, pins->queue.board->sck_hz));
	nq_mpsse_set_divisor(pins, pins->frame_divisor);
	pins->mode3 = pins->sck = mode3;
	update(pins);
	pins->selected = true;
	pins->driven_lanes = 1;
	update(pins);
}

/* A chip may start to drive the lanes on the last falling edge, so the same command releases them. */
static void park(struct nq_mpsse_pins *pins)
{
	pins->sck = pins->mode3;
	pins->driven_lanes = 0;
	update(pins);
}

void nq_mpsse_deselect(struct nq_mpsse_pins *pins)
{
	if (pins->sck != pins->mode3)
		park(pins);
	pins->selected = false;
	pins->driven_lanes = 0;
	update(pins);
}

void nq_mpsse_idle(struct nq_mpsse_pins *pins)
{
	pins->quad = false;
	update(pins);
}

void nq_mpsse_set_pin(struct nq_mpsse_pins *pins, enum nq_pin pin, bool level)
{
	if (pins->selected && pins->sck != pins->mode3)
		park(pins);
	pins->side[pin] = level;
	pins->settled &= pins->side[NQ_PIN_VCC];
	update(pins);
}

/* SCK is an input meanwhile, so the clocks that count the time do not reach the chip. */
void nq_mpsse_settle(struct nq_mpsse_pins *pins, int64_t settle_ns)
{
	if (pins->settled || !pins->side[NQ_PIN_VCC])
		return;
	nq_mpsse_delay(pins, settle_ns);
	pins->settled = true;
	update(pins);
}

void nq_mpsse_repeat_pins(struct nq_mpsse_pins *pins)
{
	add_pin_command(pins, false, pins->levels, pins->outputs);
}

void nq_mpsse_read_pins(struct nq_mpsse_pins *pins, uint8_t *levels)
{
	nq_mpsse_add(&pins->queue,
	             (struct nq_mpsse_command){{NQ_MPSSE_GET_LOW}, 1, .target = {.bytes = levels, .count = 1}});
}

/* A pin command takes at least 150 ns, so this is at most 3.3 MHz. Slower clocks repeat the command. */
static void hold_level(struct nq_mpsse_pins *pins)
{
	enum { LeastCommandPs = 150000 };
	for (int64_t held_ps = LeastCommandPs; held_ps < nq_mpsse_period_ps(pins->frame_divisor) / 2;
	     held_ps += LeastCommandPs)
		nq_mpsse_repeat_pins(pins);
}

static void bit_bang(struct nq_mpsse_pins *pins, const struct nq_op *op)
{
	uint8_t lane_mask = (uint8_t)((1U << op->lanes) - 1);
	pins->quad |= op->lanes == 4;
	pins->driven_lanes = op->kind == NQ_OP_WRITE ? lane_mask : 0;
	for (size_t bit = 0; bit < (size_t)op->clocks * op->lanes && !pins->queue.error; bit += op->lanes) {
		uint8_t shift = 8 - op->lanes - bit % 8;
		pins->lanes = op->kind == NQ_OP_WRITE ? op->out[bit / 8] >> shift & lane_mask : 0;
		for (int high = 0; high < 2; high++) {
			pins->sck = high;
			update(pins);
			hold_level(pins);
		}
		if (op->kind == NQ_OP_READ)
			nq_mpsse_add(
				&pins->queue,
				(struct nq_mpsse_command){
					{NQ_MPSSE_GET_LOW}, 1, .target = {op->in + bit / 8, 1, NQ_AS_LANES, op->lanes, shift}});
	}
}

/* A shift command counts either whole bytes, or up to seven bits. Its operand is that count less one. */
static struct nq_mpsse_command shift_command(enum nq_op_kind kind, uint32_t clocks)
{
	uint8_t for_bits = NQ_MPSSE_CLOCK_BITS;
	uint8_t for_bytes = NQ_MPSSE_CLOCK_BYTES;
	if (kind == NQ_OP_WRITE) {
		for_bits = NQ_MPSSE_WRITE_BITS;
		for_bytes = NQ_MPSSE_WRITE_BYTES;
	} else if (kind == NQ_OP_READ) {
		for_bits = NQ_MPSSE_READ_BITS;
		for_bytes = NQ_MPSSE_READ_BYTES;
	}
	if (clocks < 8)
		return (struct nq_mpsse_command){{for_bits, (uint8_t)(clocks - 1)}, .size = 2, .clocked_bytes = 1};
	uint16_t operand = (uint16_t)(clocks / 8 - 1);
	return (struct nq_mpsse_command){
		{for_bytes, (uint8_t)operand, operand >> 8}, .size = 3, .clocked_bytes = clocks / 8};
}

static void add_shift(struct nq_mpsse_pins *pins, const struct nq_op *op, size_t offset, uint32_t clocks)
{
	struct nq_mpsse_command command = shift_command(op->kind, clocks);
	size_t bytes = command.clocked_bytes;
	bool whole = clocks >= 8;
	command.clocked_ps = clocks * nq_mpsse_period_ps(pins->divisor);
	if (op->kind == NQ_OP_WRITE) {
		command.data = op->out + offset;
		command.data_size = bytes;
		/* The shifter leaves SI at the last bit, so the next pin command must start from that level. */
		unsigned unsent_bits = whole ? 0 : 8 - clocks;
		pins->lanes = command.data[bytes - 1] >> unsent_bits & 1;
		pins->levels &= ~PinSi;
		if (pins->lanes)
			pins->levels |= pins->outputs & PinSi;
	} else if (op->kind == NQ_OP_READ) {
		command.target = (struct nq_mpsse_target){op->in + offset, bytes,
		                                          whole ? NQ_AS_BYTES : NQ_AS_TOP_BITS, (uint8_t)clocks, 0};
	}
	nq_mpsse_add(&pins->queue, command);
}

static void use_shifter(struct nq_mpsse_pins *pins, const struct nq_op *op)
{
	size_t bytes = op->clocks / 8;
	for (size_t done = 0; done < bytes; done += MaxShiftBytes)
		add_shift(pins, op, done, 8 * MIN(bytes - done, MaxShiftBytes));
	if (op->clocks % 8)
		add_shift(pins, op, bytes, op->clocks % 8);
}

void nq_mpsse_shift(struct nq_mpsse_pins *pins, const struct nq_op *op)
{
	/* FTDI documents the shifter only for a clock that rests low. */
	if (op->lanes > 1 || pins->mode3) {
		bit_bang(pins, op);
		return;
	}
	pins->sck = false;
	pins->driven_lanes = op->kind == NQ_OP_WRITE;
	if (pins->queue.board->lanes > 1)
		update(pins);
	use_shifter(pins, op);
}

/* The shifter would still drive SI at the last falling edge, where a dual read may start. So where SI
 * can be released, the last clock is bit-banged. */
void nq_mpsse_write_last(struct nq_mpsse_pins *pins, const struct nq_op *op)
{
	if (op->lanes > 1 || pins->queue.board->lanes == 1) {
		nq_mpsse_shift(pins, op);
		return;
	}
	struct nq_op most = *op;
	most.clocks--;
	nq_mpsse_shift(pins, &most);
	uint8_t last = (uint8_t)(op->out[most.clocks / 8] << (most.clocks % 8));
	bit_bang(pins, &(struct nq_op){.kind = NQ_OP_WRITE, .lanes = 1, .clocks = 1, .out = &last});
}

/* The adapter has no timer, so it counts clocks that the deselected chip ignores. */
void nq_mpsse_delay(struct nq_mpsse_pins *pins, int64_t delay_ns)
{
	if (delay_ns > longest_clocked_delay_ns) {
		nq_mpsse_exchange(&pins->queue);
		nq_host_sleep_ns(delay_ns);
		return;
	}
	int64_t delay_ps = delay_ns * 1000 + delay_ns * pins->queue.board->tolerance_ppm / 1000;
	/* SCK stays as it is, unless the delay would take very many clocks, or one clock would overshoot it. */
	int64_t present_ps = nq_mpsse_period_ps(pins->divisor);
	bool too_fast = delay_ps > MostDelayClocks * present_ps;
	bool too_slow = present_ps > delay_ps / 8 + nq_mpsse_period_ps(pins->frame_divisor);
	if (too_fast || too_slow) {
		int64_t divisor = delay_ps / UsualDelayClocks / nq_mpsse_period_ps(0);
		nq_mpsse_set_divisor(pins, (uint32_t)MAX(divisor, pins->frame_divisor));
	}
	int64_t period_ps = nq_mpsse_period_ps(pins->divisor);
	use_shifter(pins, &(struct nq_op){.kind = NQ_OP_DUMMY,
	                                  .clocks = (uint32_t)((delay_ps + period_ps - 1) / period_ps)});
}

/* An MPSSE echoes an unknown opcode, which shows that commands and replies are synchronised. */
static void check_sync(struct nq_mpsse_pins *pins)
{
	enum { Bogus = 0xAA, BadCommand = 0xFA };
	uint8_t reply[2] = {0};
	nq_mpsse_add(&pins->queue, (struct nq_mpsse_command){{Bogus}, 1, .target = {.bytes = reply, .count = 2}});
	nq_mpsse_exchange(&pins->queue);
	if (reply[0] != BadCommand || reply[1] != Bogus)
		nq_set_error(
			&pins->queue.error, NQ_EXIT_BENCH,
			"the adapter does not answer in MPSSE mode (%02X %02X). Check the board's channel, and plug it in again",
			reply[0], reply[1]);
}

/* Each output must read back as it is driven. CS# goes low with no clock, which is no command. */
static void check_for_shorts(struct nq_mpsse_pins *pins)
{
	const struct nq_board *board = pins->queue.board;
	const uint16_t idle = pins->levels;
	const uint16_t outputs = pins->outputs;
	/* WP# and HOLD# are left alone: on an iCE40 board, one of those pins selects the FPGA's own flash. */
	const uint16_t toggled[] = {0, PinSck, bit_of(nq_lane_pin(board, 0)), bit_of(board->cs_pin)};
	for (size_t i = 0; i < G_N_ELEMENTS(toggled) && !pins->queue.error; i++) {
		uint8_t seen = 0;
		send_pins(pins, idle ^ toggled[i], outputs | toggled[i]);
		nq_mpsse_read_pins(pins, &seen);
		send_pins(pins, idle, outputs);
		nq_mpsse_exchange(&pins->queue);
		uint8_t wrong = (seen ^ idle ^ toggled[i]) & (outputs | toggled[i]);
		if (wrong)
			nq_set_error(
				&pins->queue.error, NQ_EXIT_BENCH,
				"pin %d of the adapter does not follow its driver. Look for a short circuit, or a wire on the wrong pin",
				g_bit_nth_lsf(wrong, -1));
	}
}

void nq_mpsse_start(struct nq_mpsse_pins *pins)
{
	static const uint8_t settings[] = {NQ_MPSSE_PRESCALER_OFF, NQ_MPSSE_THREE_PHASE_OFF,
	                                   NQ_MPSSE_ADAPTIVE_OFF, NQ_MPSSE_LOOPBACK_OFF};
	const struct nq_board *board = pins->queue.board;
	check_sync(pins);
	for (size_t i = 0; i < sizeof settings; i++)
		add_plain(pins, settings[i], 0, 1, 0);
	pins->divisor = UINT32_MAX;
	pins->frame_divisor = nq_mpsse_divisor_for(board->sck_hz);
	nq_mpsse_set_divisor(pins, pins->frame_divisor);
	pins->side[NQ_PIN_WP] = pins->side[NQ_PIN_HOLD] = pins->side[NQ_PIN_VCC] = true;
	update(pins);
	/* Without its resistor, the switch has been open until now. */
	nq_mpsse_settle(pins, board->has_pin[NQ_PIN_VCC] ? MAX(board->power_settle_ns, NQ_SLOWEST_SWITCH_NS) : 0);
	check_for_shorts(pins);
}
