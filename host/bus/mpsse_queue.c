#include "bus/mpsse_queue.h"

#include "bus/host_clock.h"

#include <string.h>

enum { FifoMarginBytes = 16, TrailerBytes = 2, MaxExchangeBytes = 1 << 17 };
static const int64_t reply_patience_ns = 5 * NQ_SECOND;

void nq_mpsse_queue_init(struct nq_mpsse_queue *queue, const struct nq_board *board)
{
	*queue =
		(struct nq_mpsse_queue){.board = board, .commands = g_byte_array_new(), .moments = g_ptr_array_new()};
	queue->targets = g_array_new(FALSE, FALSE, sizeof(struct nq_mpsse_target));
}

void nq_mpsse_queue_clear(struct nq_mpsse_queue *queue)
{
	nq_usb_close(&queue->usb);
	g_byte_array_unref(queue->commands);
	g_array_unref(queue->targets);
	g_ptr_array_unref(queue->moments);
	g_clear_error(&queue->error);
}

static size_t usable_fifo(const struct nq_mpsse_queue *queue)
{
	return queue->usb.fifo_bytes - FifoMarginBytes;
}

static void append(struct nq_mpsse_queue *queue, const struct nq_mpsse_command *command)
{
	g_byte_array_append(queue->commands, command->bytes, command->size);
	g_byte_array_append(queue->commands, command->data, command->data_size);
	if (command->target.count)
		g_array_append_val(queue->targets, command->target);
	queue->reply_bytes += command->target.count;
	queue->now.counted_ps += command->clocked_ps;
	queue->now.allowance_ps += 1000 * (queue->board->command_allowance_ns +
	                                   (int64_t)command->clocked_bytes * queue->board->byte_allowance_ns);
}

/* libftdi does not read while it writes. If neither the commands nor the replies fit their FIFO, each side
 * waits for the other for ever, so the queue is sent before it grows that far. */
void nq_mpsse_add(struct nq_mpsse_queue *queue, struct nq_mpsse_command command)
{
	size_t commands = queue->commands->len + command.size + command.data_size;
	size_t replies = queue->reply_bytes + command.target.count;
	if ((commands > usable_fifo(queue) && replies > usable_fifo(queue)) ||
	    commands + replies > MaxExchangeBytes)
		nq_mpsse_exchange(queue);
	queue->now.offset = queue->commands->len;
	append(queue, &command);
}

void nq_mpsse_note(struct nq_mpsse_queue *queue, struct nq_moment *moment)
{
	*moment = queue->now;
	g_ptr_array_add(queue->moments, moment);
}

/* Puts the lanes of one pin sample at their place in a byte. The sample for its top bits clears the rest. */
static void deliver_lanes(const struct nq_board *board, const struct nq_mpsse_target *target, uint8_t levels)
{
	uint8_t bits = 0;
	for (unsigned i = 0; i < target->bits; i++) {
		unsigned lane = target->bits == 1 ? 1 : i; /* a single lane is read on IO1 */
		bits |= (levels >> nq_lane_pin(board, lane) & 1) << i;
	}
	if (target->shift + target->bits == 8)
		target->bytes[0] = 0;
	target->bytes[0] |= bits << target->shift;
}

static void deliver(const struct nq_mpsse_queue *queue, const uint8_t *reply)
{
	for (guint i = 0; i < queue->targets->len; i++) {
		const struct nq_mpsse_target *target = &g_array_index(queue->targets, struct nq_mpsse_target, i);
		if (target->form == NQ_AS_BYTES && target->bytes)
			memcpy(target->bytes, reply, target->count);
		else if (target->form == NQ_AS_TOP_BITS)
			target->bytes[0] = (uint8_t)(*reply << (8 - target->bits));
		else if (target->form == NQ_AS_LANES)
			deliver_lanes(queue->board, target, *reply);
		reply += target->count;
	}
}

static void receive(struct nq_mpsse_queue *queue, int64_t deadline_ns)
{
	g_autoptr(GByteArray) storage = g_byte_array_sized_new(queue->reply_bytes);
	uint8_t *reply = storage->data;
	for (size_t done = 0; done < queue->reply_bytes && !queue->error;) {
		int count =
			nq_usb_read(&queue->usb, reply + done, queue->reply_bytes - done, deadline_ns, &queue->error);
		if (count == 0)
			nq_set_error(&queue->error, NQ_EXIT_BENCH,
			             "lost the adapter at %s: it sent %zu of %zu bytes. Plug it in again",
			             queue->usb.identity.path, done, queue->reply_bytes);
		done += MAX(count, 0);
		deadline_ns = MAX(deadline_ns, nq_host_now_ns() + reply_patience_ns);
	}
	if (!queue->error)
		deliver(queue, reply);
}

/* Takes the adapter's clock tolerance off a counted time. */
static int64_t least_ns(const struct nq_mpsse_queue *queue, int64_t counted_ps)
{
	return (int64_t)((double)counted_ps / 1000 *
	                 (1 - (queue->board->tolerance_ppm + NQ_HOST_CLOCK_PPM) * 1e-6));
}

void nq_mpsse_exchange(struct nq_mpsse_queue *queue)
{
	if (queue->commands->len == 0)
		return;
	/* The last reply shows that every command has run. */
	append(queue, &(struct nq_mpsse_command){
					  {NQ_MPSSE_GET_LOW, NQ_MPSSE_SEND_NOW}, TrailerBytes, .target = {.count = 1}});
	/* What is timed comes last, so the last packet is made a full one. */
	size_t burst_offset = queue->commands->len - MIN(queue->commands->len, queue->usb.packet_bytes);
	int64_t counted_ps = queue->now.counted_ps - queue->start.counted_ps;
	int64_t allowance_ps = queue->now.allowance_ps - queue->start.allowance_ps;
	int64_t busy_ns = 2 * (counted_ps + allowance_ps) / 1000; /* twice the most that it should need */
	int64_t sent_ns = nq_host_now_ns();
	if (!queue->error && burst_offset)
		nq_usb_write(&queue->usb, queue->commands->data, burst_offset, busy_ns, &queue->error);
	if (!queue->error && nq_usb_write(&queue->usb, queue->commands->data + burst_offset,
	                                  queue->commands->len - burst_offset, busy_ns, &queue->error))
		receive(queue, nq_host_now_ns() + busy_ns + reply_patience_ns);
	int64_t received_ns = nq_host_now_ns();

	for (guint i = 0; i < queue->moments->len; i++) {
		struct nq_moment *moment = queue->moments->pdata[i];
		moment->in_burst = moment->offset >= burst_offset && queue->reply_bytes <= usable_fifo(queue);
		moment->earliest_ns = sent_ns + least_ns(queue, moment->counted_ps - queue->start.counted_ps);
		moment->latest_ns = received_ns - least_ns(queue, queue->now.counted_ps - moment->counted_ps);
	}
	g_byte_array_set_size(queue->commands, 0);
	g_array_set_size(queue->targets, 0);
	g_ptr_array_set_size(queue->moments, 0);
	queue->reply_bytes = 0;
	queue->round_trips++;
	queue->now.exchange++;
	queue->start = queue->now;
}

struct nq_moment nq_moment_before(const struct nq_mpsse_queue *queue, struct nq_moment end,
                                  int64_t clocked_ps, size_t bytes)
{
	end.counted_ps -= clocked_ps;
	end.allowance_ps -= 1000 * (int64_t)bytes * queue->board->byte_allowance_ns;
	end.earliest_ns -= least_ns(queue, clocked_ps) + 1;
	end.latest_ns -= least_ns(queue, clocked_ps);
	return end;
}

struct nq_bracket nq_mpsse_between(const struct nq_mpsse_queue *queue, const struct nq_moment *from,
                                   const struct nq_moment *to, const char **basis)
{
	int64_t counted_ns = (to->counted_ps - from->counted_ps) / 1000;
	/* One command more, since an edge may come anywhere inside the command that makes it. */
	int64_t allowance_ns =
		(to->allowance_ps - from->allowance_ps) / 1000 + queue->board->command_allowance_ns;
	struct nq_bracket counted =
		nq_widen(queue->board, (struct nq_bracket){counted_ns, counted_ns + allowance_ns});
	int64_t host_low_ns = to->earliest_ns - from->latest_ns;
	int64_t host_high_ns = to->latest_ns - from->earliest_ns + queue->board->command_allowance_ns;
	host_low_ns -= nq_host_clock_error_ns(host_low_ns) + 1;
	host_high_ns += nq_host_clock_error_ns(host_high_ns) + 1;

	bool unbroken = from->exchange == to->exchange && from->in_burst && to->in_burst;
	if (basis)
		*basis = unbroken ? "counted clocks" : NQ_HOST_CLOCK_BASIS;
	return (struct nq_bracket){MAX(counted.low_ns, host_low_ns), unbroken ? counted.high_ns : host_high_ns};
}
