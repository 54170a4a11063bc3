/* MPSSE commands on their way to the adapter, and what is known of when each one runs.
 *
 * Counted clocks always give a least time. They give a greatest time only inside one USB packet whose
 * replies fit the FIFO, because such a burst cannot stall. Everywhere else the host's clock gives it.
 * The first error sticks, and later calls do nothing. */
#ifndef NQ_MPSSE_QUEUE_H
#define NQ_MPSSE_QUEUE_H

#include "bus/bus.h"
#include "bus/usb.h"

enum {
	NQ_MPSSE_WRITE_BYTES = 0x11,
	NQ_MPSSE_WRITE_BITS = 0x13,
	NQ_MPSSE_READ_BYTES = 0x20,
	NQ_MPSSE_READ_BITS = 0x22,
	NQ_MPSSE_SET_LOW = 0x80,
	NQ_MPSSE_GET_LOW,
	NQ_MPSSE_SET_HIGH,
	NQ_MPSSE_GET_HIGH,
	NQ_MPSSE_LOOPBACK_OFF = 0x85,
	NQ_MPSSE_SET_DIVISOR,
	NQ_MPSSE_SEND_NOW,
	NQ_MPSSE_PRESCALER_OFF = 0x8A,
	NQ_MPSSE_THREE_PHASE_OFF = 0x8D,
	NQ_MPSSE_CLOCK_BITS,
	NQ_MPSSE_CLOCK_BYTES,
	NQ_MPSSE_ADAPTIVE_OFF = 0x97,
	NQ_MPSSE_BASE_HZ = 30000000, /* SCK with a divisor of 0 */
};

/* A place in the stream of commands. Times are sums from the start of the bus. */
struct nq_moment {
	uint64_t exchange;
	size_t offset;
	int64_t counted_ps, allowance_ps;

	/* Known once its exchange has run. */
	bool in_burst;
	int64_t earliest_ns, latest_ns; /* by the host's clock */
};

/* Where reply bytes go: whole, or as `lanes` bits of a pin sample, or as the top bits of a byte. */
struct nq_mpsse_target {
	uint8_t *bytes;
	size_t count;
	enum { NQ_AS_BYTES, NQ_AS_TOP_BITS, NQ_AS_LANES } form;
	uint8_t bits, shift;
};

struct nq_mpsse_queue {
	struct nq_usb usb;
	const struct nq_board *board;
	GError *error;

	GByteArray *commands;
	GArray *targets;
	GPtrArray *moments; /* that wait for this exchange */
	size_t reply_bytes;
	struct nq_moment now, start;
	uint64_t round_trips;
};

void nq_mpsse_queue_init(struct nq_mpsse_queue *queue, const struct nq_board *board);
void nq_mpsse_queue_clear(struct nq_mpsse_queue *queue);

struct nq_mpsse_command {
	uint8_t bytes[3], size;
	const uint8_t *data;
	size_t data_size;
	int64_t clocked_ps;
	size_t clocked_bytes;
	struct nq_mpsse_target target;
};

/* Sends what is queued first, if this command could otherwise deadlock on full FIFOs. */
void nq_mpsse_add(struct nq_mpsse_queue *queue, struct nq_mpsse_command command);

/* *moment, which must stay in place until the next exchange, becomes the end of the last command. */
void nq_mpsse_note(struct nq_mpsse_queue *queue, struct nq_moment *moment);

void nq_mpsse_exchange(struct nq_mpsse_queue *queue);

/* A moment inside the shift that ends at `end`, this many clocked picoseconds and bytes earlier. */
struct nq_moment nq_moment_before(const struct nq_mpsse_queue *queue, struct nq_moment end,
                                  int64_t clocked_ps, size_t bytes);

/* The least and greatest time between two moments. *basis, if given, says what the greatest rests on. */
struct nq_bracket nq_mpsse_between(const struct nq_mpsse_queue *queue, const struct nq_moment *from,
                                   const struct nq_moment *to, const char **basis);

#endif
