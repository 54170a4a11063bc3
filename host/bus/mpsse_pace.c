/* Each load is one exchange that is mostly clocks, bytes or commands. Its SCK is slow enough for USB to keep
 * up at full speed. What it takes beyond its clocks and a bare round trip is the pauses. */
#include "bus/mpsse_pace.h"

#include "bus/host_clock.h"

enum { ClockLoadHz = 1000, ByteLoadHz = 3000000, CommandLoadHz = 500000 };
enum { MostBytes = 1 << 16, MostCommandPairs = 1 << 13 };

struct load {
	struct nq_mpsse_pins *pins;
	uint32_t hz;
	uint32_t bytes;
	void (*queue)(const struct load *load);
	uint8_t *sink;
	int64_t scatter_ns; /* by which its own time may differ from try to try */
};

static void queue_reads(const struct load *load)
{
	nq_mpsse_shift(
		load->pins,
		&(struct nq_op){.kind = NQ_OP_READ, .lanes = 1, .clocks = 8 * load->bytes, .in = load->sink});
}

/* A pin command and a shift for each byte, as around a status read. */
static void queue_commands(const struct load *load)
{
	for (uint32_t i = 0; i < load->bytes; i++) {
		nq_mpsse_repeat_pins(load->pins);
		nq_mpsse_shift(load->pins, &(struct nq_op){.kind = NQ_OP_DUMMY, .lanes = 1, .clocks = 8});
	}
}

static int64_t take_ns(void *context)
{
	const struct load *load = context;
	nq_mpsse_set_divisor(load->pins, nq_mpsse_divisor_for(load->hz));
	nq_mpsse_repeat_pins(load->pins);
	load->queue(load);
	int64_t start_ns = nq_host_now_ns();
	nq_mpsse_exchange(&load->pins->queue);
	return nq_host_now_ns() - start_ns;
}

static int64_t clocked_ns(const struct load *load)
{
	return 8 * NQ_SECOND * load->bytes / load->hz;
}

static uint32_t bytes_in(int64_t span_ns, uint32_t hz)
{
	return (uint32_t)(span_ns * hz / 8 / NQ_SECOND);
}

/* The time beyond the load's clocks, at their nominal rate, and the round trip. */
static struct nq_estimate excess_ns(struct load *load, struct nq_estimate round_trip_ns)
{
	int64_t frame_ns = load->pins->queue.usb.identity.frame_ns;
	struct nq_estimate time_ns = nq_least_time_ns(take_ns, load, frame_ns + load->scatter_ns);
	time_ns.value -= (double)clocked_ns(load);
	return nq_estimate_difference(time_ns, round_trip_ns);
}

static struct nq_estimate pause_per_byte_ns(struct load *load, struct nq_estimate round_trip_ns,
                                            struct nq_estimate error_ppm)
{
	double nominal_ns = (double)clocked_ns(load);
	struct nq_estimate from_clock_ns = {error_ppm.known,
	                                    nominal_ns / (1 + error_ppm.value / 1e6) - nominal_ns,
	                                    nominal_ns * error_ppm.doubt / 1e6};
	struct nq_estimate pauses_ns = nq_estimate_difference(excess_ns(load, round_trip_ns), from_clock_ns);
	return (struct nq_estimate){pauses_ns.known, pauses_ns.value / load->bytes,
	                            pauses_ns.doubt / load->bytes};
}

struct nq_pace nq_mpsse_measure_pace(struct nq_mpsse_pins *pins, int64_t span_ns)
{
	uint8_t *sink = g_malloc(MostBytes);
	struct load nothing = {pins, ByteLoadHz, 0, queue_reads, sink, 0};
	struct load clocks = {pins, ClockLoadHz, bytes_in(span_ns, ClockLoadHz), queue_reads, sink, 0};
	int64_t scatter_ns = span_ns / 2000;
	uint32_t byte_count = MIN(bytes_in(span_ns / 3, ByteLoadHz), MostBytes);
	uint32_t pair_count = MIN(bytes_in(span_ns / 5, CommandLoadHz), MostCommandPairs);
	struct load bytes = {pins, ByteLoadHz, byte_count, queue_reads, sink, scatter_ns};
	struct load commands = {pins, CommandLoadHz, pair_count, queue_commands, sink, scatter_ns};
	struct nq_estimate round_trip_ns = nq_least_time_ns(take_ns, &nothing, pins->queue.usb.identity.frame_ns);

	struct nq_pace pace;
	pace.clock_error_ppm = nq_clock_error_ppm(clocked_ns(&clocks), excess_ns(&clocks, round_trip_ns));
	pace.byte_gap_ns = pause_per_byte_ns(&bytes, round_trip_ns, pace.clock_error_ppm);
	struct nq_estimate pair_ns = nq_estimate_difference(
		pause_per_byte_ns(&commands, round_trip_ns, pace.clock_error_ppm), pace.byte_gap_ns);
	pace.command_gap_ns = (struct nq_estimate){pair_ns.known, pair_ns.value / 2, pair_ns.doubt / 2};
	nq_mpsse_set_divisor(pins, pins->frame_divisor);
	g_free(sink);
	return pace;
}
