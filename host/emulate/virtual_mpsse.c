#include "emulate/virtual_mpsse.h"

#include <math.h>

enum { PinSck = 1, PinOut = 2, PinIn = 4, PinCs = 8, PinWait = 0x20, PinPower = 0x40 };
enum { UartOutputs = 0x15 /* TXD, RTS# and DTR# */, PinCount = 16 };
enum {
	WriteFalling = 0x01,
	CountsBits = 0x02,
	ReadFalling = 0x04,
	LowBitFirst = 0x08,
	Writes = 0x10,
	Reads = 0x20,
	WritesTms = 0x40
};
enum {
	SetLow = 0x80,
	GetLow,
	SetHigh,
	GetHigh,
	LoopbackOn,
	LoopbackOff,
	SetDivisor,
	SendNow,
	WaitHigh,
	WaitLow,
	PrescalerOff,
	PrescalerOn,
	ThreePhaseOn,
	ThreePhaseOff,
	ClockBits,
	ClockBytes,
	ClockUntilHigh = 0x94,
	ClockUntilLow,
	AdaptiveOn,
	AdaptiveOff,
	ClockBytesOrHigh = 0x9C,
	ClockBytesOrLow,
	OpenDrain,
	BadCommand = 0xFA,
};
/* Between commands, and after each byte of a shift, as recordings of an FT2232H show. */
enum { UsualGapNs = 300, LeastGapNs = 50, ByteGapPs = 33333 };

/* IO0 and IO1 are on pins 1 and 2, and IO2 and IO3 on pins 4 and 5. */
enum { LowLanes = 0x03, LowLanesShift = 1, HighLanes = 0x0C, HighLanesShift = 2 };

static uint8_t lanes_of(uint16_t pins)
{
	return (pins >> LowLanesShift & LowLanes) | (pins >> HighLanesShift & HighLanes);
}

static uint16_t pins_of(uint8_t lanes)
{
	return (lanes & LowLanes) << LowLanesShift | (lanes & HighLanes) << HighLanesShift;
}

static uint16_t shorted(const struct nq_virtual_mpsse *mpsse)
{
	if (!mpsse->mishaps->on[NQ_SHORTED_PIN])
		return 0;
	return 1U << (mpsse->mishaps->value[NQ_SHORTED_PIN] % PinCount);
}

static uint64_t socket_time_ps(struct nq_virtual_mpsse *mpsse)
{
	*mpsse->socket_time_ps = MAX(*mpsse->socket_time_ps, mpsse->channel->time_ps);
	return *mpsse->socket_time_ps;
}

/* An input is pulled up. */
static uint16_t driven_levels(const struct nq_virtual_mpsse *mpsse)
{
	return (mpsse->levels | ~mpsse->outputs) & ~shorted(mpsse);
}

static union nq_socket_pins socket_pins(const struct nq_virtual_mpsse *mpsse)
{
	uint16_t levels = driven_levels(mpsse);
	struct norqual_pins pins = {(levels & PinPower) != 0, (levels & PinCs) != 0, levels & PinSck,
	                            lanes_of(levels), lanes_of(mpsse->outputs | shorted(mpsse))};
	return nq_socket_pull(mpsse->socket, pins, mpsse->outputs & (PinSck | PinCs));
}

static void drive(struct nq_virtual_mpsse *mpsse)
{
	if (mpsse->socket && socket_pins(mpsse).word != mpsse->socket->bench.word)
		nq_socket_apply(mpsse->socket, socket_time_ps(mpsse), socket_pins(mpsse));
}

uint16_t nq_virtual_mpsse_pins(struct nq_virtual_mpsse *mpsse)
{
	uint16_t levels = driven_levels(mpsse);
	if (!mpsse->socket)
		return levels;
	uint8_t lines = nq_socket_sample(mpsse->socket, socket_time_ps(mpsse));
	if (!(mpsse->outputs & PinCs) && !nq_socket_pulls_up(mpsse->socket, socket_time_ps(mpsse)))
		levels &= ~PinCs;
	return (levels & ~pins_of(NQ_ALL_LANES)) | pins_of(lines);
}

void nq_virtual_mpsse_reset(struct nq_virtual_mpsse *mpsse)
{
	bool was_driving = mpsse->outputs != 0;
	mpsse->levels = mpsse->outputs = mpsse->divisor = 0;
	mpsse->prescaled = true;
	mpsse->three_phase = mpsse->loopback = mpsse->decoding = false;
	mpsse->units_left = 0;
	if (was_driving)
		drive(mpsse);
}

void nq_virtual_mpsse_enter_uart(struct nq_virtual_mpsse *mpsse)
{
	nq_virtual_mpsse_reset(mpsse);
	mpsse->levels = mpsse->outputs = UartOutputs;
	drive(mpsse);
}

static uint64_t half_period_ps(const struct nq_virtual_mpsse *mpsse)
{
	double base_hz = (mpsse->prescaled ? 12e6 : 60e6) * (1 + mpsse->mishaps->clock_error_ppm * 1e-6);
	return (uint64_t)llround((mpsse->divisor + 1) * 1e12 / base_hz);
}

static uint64_t byte_gap_ps(const struct nq_mishaps *mishaps)
{
	return mishaps->on[NQ_BYTE_GAP] ? 1000 * mishaps->value[NQ_BYTE_GAP] : ByteGapPs;
}

/* With long wires, data from the chip arrives a clock late once SCK is above the mishap's rate. */
static bool data_is_late(const struct nq_virtual_mpsse *mpsse)
{
	enum { PsPerMicrosecond = 1000000 };
	if (!mpsse->mishaps->on[NQ_MAX_SCK_MHZ])
		return false;
	uint64_t period_ps = 2 * half_period_ps(mpsse);
	return period_ps * mpsse->mishaps->value[NQ_MAX_SCK_MHZ] < PsPerMicrosecond;
}

static bool sample_input(struct nq_virtual_mpsse *mpsse)
{
	bool bit = mpsse->loopback ? mpsse->levels & PinOut : nq_virtual_mpsse_pins(mpsse) & PinIn;
	bool earlier = mpsse->late_bit;
	mpsse->late_bit = bit;
	return data_is_late(mpsse) ? earlier : bit;
}

static void set_output(struct nq_virtual_mpsse *mpsse, uint16_t pin, bool level)
{
	if (((mpsse->levels & pin) != 0) == level)
		return;
	mpsse->levels ^= pin;
	drive(mpsse);
}

/* The pin that a shift writes, or 0. The TMS pin of JTAG is wired to CS#. */
static uint16_t written_pin(uint8_t flags)
{
	if (flags & WritesTms)
		return PinCs;
	return flags & Writes ? PinOut : 0;
}

/* One pulse away from the resting level and back. Input is sampled just before its edge. */
static bool clock_bit(struct nq_virtual_mpsse *mpsse, uint8_t flags, bool out, uint64_t half_ps)
{
	bool rests_high = mpsse->levels & PinSck;
	bool writes_cleanly = ((flags & WriteFalling) != 0) != rests_high;
	bool reads_at_first_edge = ((flags & ReadFalling) != 0) == rests_high;
	uint16_t out_pin = written_pin(flags);
	bool in = false;
	if (out_pin && writes_cleanly)
		set_output(mpsse, out_pin, out);
	for (int edge = 0; edge < 2; edge++) {
		mpsse->channel->time_ps += half_ps;
		if (flags & Reads && reads_at_first_edge == (edge == 0))
			in = sample_input(mpsse);
		set_output(mpsse, PinSck, rests_high == (edge == 1));
	}
	/* FTDI does not document a write on the first edge. Assume the worst: the data comes a clock late. */
	if (out_pin && !writes_cleanly)
		set_output(mpsse, out_pin, out);
	if (mpsse->three_phase)
		mpsse->channel->time_ps += half_ps;
	return in;
}

/* Lets a chip for which a call is dear take the steps of read_plain_byte() in one. */
static void foresee_byte(struct nq_relay *relay, struct norqual_pins low, uint64_t time_ps, uint64_t half_ps)
{
	struct norqual_step steps[8][3];
	struct norqual_pins high = low;
	high.sck = 1;
	for (int i = 0; i < 8; i++, time_ps += 2 * half_ps) {
		steps[i][0] = (struct norqual_step){time_ps + half_ps, low, .sampled = 1};
		steps[i][1] = (struct norqual_step){time_ps + half_ps, high, .sampled = 0};
		steps[i][2] = (struct norqual_step){time_ps + 2 * half_ps, low, .sampled = 0};
	}
	if (nq_relay_wants_steps(relay))
		nq_relay_foresee(relay, (const struct norqual_step *)steps, sizeof steps / sizeof steps[0][0]);
}

/* The same as clock_bit() gives for a byte read in mode 0, which is most of all traffic. */
static uint8_t read_plain_byte(struct nq_virtual_mpsse *mpsse, uint64_t half_ps)
{
	union nq_socket_pins low = mpsse->socket->bench;
	union nq_socket_pins high = low;
	uint64_t time_ps = socket_time_ps(mpsse);
	uint8_t byte = 0;
	high.pins.sck = 1;
	if (mpsse->socket->relay)
		foresee_byte(mpsse->socket->relay, low.pins, time_ps, half_ps);
	for (int i = 0; i < 8; i++) {
		time_ps += half_ps;
		bool so = nq_socket_sample(mpsse->socket, time_ps) & lanes_of(PinIn);
		byte = (uint8_t)(byte << 1 | so);
		nq_socket_apply(mpsse->socket, time_ps, high);
		time_ps += half_ps;
		nq_socket_apply(mpsse->socket, time_ps, low);
	}
	mpsse->channel->time_ps = *mpsse->socket_time_ps = time_ps;
	return byte;
}

static bool is_plain_read(const struct nq_virtual_mpsse *mpsse)
{
	return mpsse->opcode == Reads && mpsse->socket && !(driven_levels(mpsse) & PinSck) &&
	       !mpsse->socket->bench.pins.sck && !mpsse->loopback && !mpsse->three_phase &&
	       !mpsse->mishaps->on[NQ_MAX_SCK_MHZ] && !shorted(mpsse);
}

static uint8_t shift_bits(struct nq_virtual_mpsse *mpsse, uint8_t flags, uint8_t out, unsigned bits)
{
	uint64_t half_ps = half_period_ps(mpsse);
	bool low_first = flags & LowBitFirst;
	/* What a bit read leaves in the other bits is undocumented, so they are not zero. */
	uint8_t in = 0xA5;
	if (is_plain_read(mpsse))
		return read_plain_byte(mpsse, half_ps);
	for (unsigned i = 0; i < bits; i++) {
		unsigned place = low_first ? i : 7 - i;
		bool bit = clock_bit(mpsse, flags, out >> place & 1, half_ps);
		if (low_first)
			in = in >> 1 | bit << 7;
		else
			in = in << 1 | bit;
	}
	return in;
}

/* Below 80h an opcode is a set of flags. The commands that only clock are shifts with no data. */
static uint8_t shift_flags(uint8_t opcode)
{
	if (opcode < SetLow)
		return opcode;
	return opcode == ClockBits ? CountsBits : 0;
}

static bool continue_shift(struct nq_virtual_mpsse *mpsse)
{
	struct nq_channel *channel = mpsse->channel;
	uint8_t flags = shift_flags(mpsse->opcode);
	bool takes_data = flags & (Writes | WritesTms);
	if ((takes_data && !channel->to_chip.count) || (flags & Reads && !nq_fifo_room(&channel->to_host)))
		return false;
	uint8_t out = takes_data ? nq_fifo_take(&channel->to_chip) : 0;
	unsigned bits = flags & CountsBits ? mpsse->arguments[0] % 8 + 1 : 8;
	uint8_t in = shift_bits(mpsse, flags, out, bits);
	if (flags & Reads)
		nq_fifo_put(&channel->to_host, in);
	channel->time_ps += byte_gap_ps(mpsse->mishaps);
	mpsse->units_left--;
	return true;
}

static bool is_shift(uint8_t opcode)
{
	if (opcode >= SetLow)
		return false;
	if (opcode & WritesTms)
		return opcode & CountsBits && !(opcode & Writes);
	return opcode & (Writes | Reads);
}

static unsigned argument_bytes(uint8_t opcode)
{
	if (is_shift(opcode))
		return opcode & CountsBits ? 1 : 2;
	if (opcode == SetLow || opcode == SetHigh || opcode == SetDivisor || opcode == ClockBytes ||
	    (opcode >= ClockBytesOrHigh && opcode <= OpenDrain))
		return 2;
	return opcode == ClockBits ? 1 : 0;
}

static void set_byte(struct nq_virtual_mpsse *mpsse, unsigned shift)
{
	mpsse->levels = (mpsse->levels & ~(0xFF << shift)) | mpsse->arguments[0] << shift;
	mpsse->outputs = (mpsse->outputs & ~(0xFF << shift)) | mpsse->arguments[1] << shift;
	drive(mpsse);
}

static void start_shift(struct nq_virtual_mpsse *mpsse, uint16_t length)
{
	uint8_t flags = shift_flags(mpsse->opcode);
	bool rests_high = mpsse->levels & PinSck;
	bool writes_falling = flags & WriteFalling;
	mpsse->units_left = flags & CountsBits ? 1 : length + 1U;
	if (flags & Writes && writes_falling == rests_high)
		mpsse->undefined_shifts++;
}

static void execute(struct nq_virtual_mpsse *mpsse)
{
	struct nq_channel *channel = mpsse->channel;
	uint8_t opcode = mpsse->opcode;
	uint16_t argument = mpsse->arguments[0] | mpsse->arguments[1] << 8;
	if (is_shift(opcode) || opcode == ClockBits || opcode == ClockBytes || opcode == ClockBytesOrHigh ||
	    opcode == ClockBytesOrLow) {
		start_shift(mpsse, argument);
	} else if (opcode == SetLow || opcode == SetHigh) {
		set_byte(mpsse, opcode == SetHigh ? 8 : 0);
	} else if (opcode == GetLow || opcode == GetHigh) {
		nq_fifo_put(&channel->to_host,
		            (uint8_t)(nq_virtual_mpsse_pins(mpsse) >> (opcode == GetHigh ? 8 : 0)));
	} else if (opcode == LoopbackOn || opcode == LoopbackOff) {
		mpsse->loopback = opcode == LoopbackOn;
	} else if (opcode == PrescalerOn || opcode == PrescalerOff) {
		mpsse->prescaled = opcode == PrescalerOn;
	} else if (opcode == ThreePhaseOn || opcode == ThreePhaseOff) {
		mpsse->three_phase = opcode == ThreePhaseOn;
	} else if (opcode == SetDivisor) {
		mpsse->divisor = argument;
	} else if (opcode == SendNow) {
		channel->send_now = true;
	} else if (opcode != WaitHigh && opcode != WaitLow && opcode != OpenDrain &&
	           (opcode < ClockUntilHigh || opcode > AdaptiveOff)) {
		nq_fifo_put(&channel->to_host, BadCommand);
		nq_fifo_put(&channel->to_host, opcode);
	}
}

/* These commands have no timeout: only leaving MPSSE mode ends them. */
static bool waits_for_pin(struct nq_virtual_mpsse *mpsse)
{
	bool for_high = mpsse->opcode == WaitHigh || mpsse->opcode == ClockUntilHigh;
	bool for_low = mpsse->opcode == WaitLow || mpsse->opcode == ClockUntilLow;
	if (!for_high && !for_low)
		return false;
	bool is_high = nq_virtual_mpsse_pins(mpsse) & PinWait;
	return is_high != for_high;
}

static size_t reply_bytes(uint8_t opcode)
{
	if (opcode == GetLow || opcode == GetHigh)
		return 1;
	if (argument_bytes(opcode) || (opcode >= LoopbackOn && opcode <= ThreePhaseOff))
		return 0;
	return 2; /* room for BadCommand and the opcode */
}

/* False when it can do nothing until the host acts. */
static bool take_step(struct nq_virtual_mpsse *mpsse)
{
	struct nq_channel *channel = mpsse->channel;
	struct nq_mishaps *mishaps = mpsse->mishaps;
	if (mpsse->units_left)
		return continue_shift(mpsse);
	if (!mpsse->decoding && channel->to_chip.count) {
		mpsse->opcode = nq_fifo_take(&channel->to_chip);
		mpsse->argument_count = 0;
		mpsse->decoding = true;
	}
	while (mpsse->decoding && mpsse->argument_count < argument_bytes(mpsse->opcode) && channel->to_chip.count)
		mpsse->arguments[mpsse->argument_count++] = nq_fifo_take(&channel->to_chip);
	if (!mpsse->decoding || mpsse->argument_count < argument_bytes(mpsse->opcode) ||
	    nq_fifo_room(&channel->to_host) < reply_bytes(mpsse->opcode) || waits_for_pin(mpsse))
		return false;
	uint64_t gap_ns = mishaps->on[NQ_GAPS] ? nq_mishap_random(mishaps, mishaps->value[NQ_GAPS]) : UsualGapNs;
	channel->time_ps += 1000 * MAX(gap_ns, LeastGapNs);
	mpsse->decoding = false;
	execute(mpsse);
	return true;
}

void nq_virtual_mpsse_run(struct nq_virtual_mpsse *mpsse, struct nq_channel_goal goal)
{
	while (!nq_goal_met(mpsse->channel, goal))
		if (!take_step(mpsse) && !nq_goal_met(mpsse->channel, goal))
			mpsse->channel->time_ps = goal.until_ps;
}
