/* Runs bus programs on an MPSSE, and turns its polls into brackets. */
#include "bus/mpsse.h"

#include "bus/host_clock.h"
#include "bus/mpsse_pace.h"

#include <math.h>

enum { MaxLooks = 1000, WaitLooks = 48 };

/* From here on, the host's clock is fine enough, and a burst would only waste time. */
static const int64_t longest_burst_ns = 100 * NQ_MS;

struct timed_select {
	const struct nq_op *op;
	struct nq_moment selected, opcode_sent;
};

struct mpsse {
	struct nq_bus bus;
	struct nq_mpsse_pins pins;
	struct nq_moment mark;
	struct timed_select timed;
	bool opcode_pending;
	int64_t learnt_for_ns, learnt_ns; /* how long the last wait of that expected length took */
};

static void send_poll_opcode(struct mpsse *mpsse, const struct nq_op *op)
{
	nq_mpsse_select(&mpsse->pins, op->max_hz, op->mode3);
	nq_mpsse_shift(&mpsse->pins, &(struct nq_op){.kind = NQ_OP_WRITE,
	                                             .lanes = op->lanes,
	                                             .clocks = nq_clocks_per_byte(op->lanes),
	                                             .out = &op->poll->opcode});
}

static void end_frame(struct mpsse *mpsse, bool mark)
{
	nq_mpsse_deselect(&mpsse->pins);
	if (mark)
		nq_mpsse_note(&mpsse->pins.queue, &mpsse->mark);
	nq_mpsse_idle(&mpsse->pins);
}

/* A status byte was latched between `start` and `end`. */
static void take_look(struct mpsse *mpsse, struct nq_poll *poll, uint8_t status,
                      const struct nq_moment *start, const struct nq_moment *end)
{
	const struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	poll->finished = !(status & poll->mask);
	poll->seen_busy |= !poll->finished;
	if (poll->finished)
		poll->since_mark.high_ns = nq_mpsse_between(queue, &mpsse->mark, end, &poll->basis).high_ns;
	else
		poll->since_mark.low_ns = nq_mpsse_between(queue, &mpsse->mark, start, &poll->basis).low_ns;
}

static void look_once(struct mpsse *mpsse, const struct nq_op *op)
{
	struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	struct nq_moment start;
	struct nq_moment end;
	uint8_t status = 0xFF;
	send_poll_opcode(mpsse, op);
	nq_mpsse_note(queue, &start);
	nq_mpsse_shift(&mpsse->pins, &(struct nq_op){.kind = NQ_OP_READ,
	                                             .lanes = op->lanes,
	                                             .clocks = nq_clocks_per_byte(op->lanes),
	                                             .in = &status});
	nq_mpsse_note(queue, &end);
	end_frame(mpsse, false);
	nq_mpsse_exchange(queue);
	take_look(mpsse, op->poll, status, &start, &end);
}

/* A bracket is as wide as one status byte, plus the allowances for all the bytes before it. So more looks
 * help only up to a point. */
static int64_t timed_looks(const struct nq_board *board, int64_t window_ns)
{
	double best = sqrt(2.0 * (double)window_ns / (double)MAX(board->byte_allowance_ns, 1));
	return CLAMP((int64_t)best, WaitLooks, MaxLooks);
}

/* One read command, with SCK slowed so that its bytes span the window and still fit the FIFO.
 * Returns how long the chip stayed busy, or the window. */
static int64_t look_in_burst(struct mpsse *mpsse, const struct nq_op *op, int64_t window_ns)
{
	struct nq_mpsse_pins *pins = &mpsse->pins;
	struct nq_mpsse_queue *queue = &pins->queue;
	enum { SpareReplyBytes = 32 };
	int64_t room = (int64_t)queue->usb.fifo_bytes - (int64_t)queue->reply_bytes - SpareReplyBytes;
	int64_t wanted = op->poll->timed ? timed_looks(queue->board, window_ns) : WaitLooks;
	int64_t most = CLAMP(room, WaitLooks, wanted);
	uint8_t statuses[MaxLooks] = {0};
	struct nq_moment end;
	send_poll_opcode(mpsse, op);
	int64_t wanted_period_ps = window_ns * 1000 / most / 8;
	nq_mpsse_set_divisor(pins, (uint32_t)MAX(wanted_period_ps / nq_mpsse_period_ps(0), pins->frame_divisor));
	int64_t byte_ps = 8 * nq_mpsse_period_ps(pins->divisor);
	int64_t count = CLAMP(window_ns * 1000 / byte_ps + 1, 1, most);
	nq_mpsse_shift(pins,
	               &(struct nq_op){.kind = NQ_OP_READ, .lanes = 1, .clocks = 8 * count, .in = statuses});
	nq_mpsse_note(queue, &end);
	end_frame(mpsse, false);
	nq_mpsse_exchange(queue);

	int64_t looked = 0;
	for (; looked < count && !op->poll->finished; looked++) {
		struct nq_moment byte_start =
			nq_moment_before(queue, end, (count - looked) * byte_ps, count - looked);
		struct nq_moment byte_end =
			nq_moment_before(queue, end, (count - looked - 1) * byte_ps, count - looked - 1);
		take_look(mpsse, op->poll, statuses[looked], &byte_start, &byte_end);
	}
	return looked * byte_ps / 1000;
}

/* A quarter more than the expected time. */
static int64_t generous_ns(const struct nq_poll *poll)
{
	return poll->expected_ns + poll->expected_ns / 4;
}

/* A measurement gets one burst that reaches past the limit. A wait gets one as long as the last
 * such wait took, because a burst cannot be cut short. */
static int64_t first_window_ns(const struct mpsse *mpsse, const struct nq_poll *poll)
{
	if (poll->timed)
		return MIN(generous_ns(poll), poll->duration_ns);
	if (mpsse->learnt_for_ns == poll->expected_ns)
		return mpsse->learnt_ns + mpsse->learnt_ns / 32; /* 3 % to spare */
	return poll->expected_ns / 16; /* nothing is known yet, so a short burst, and then single looks */
}

static void run_poll(struct mpsse *mpsse, const struct nq_op *op)
{
	struct nq_poll *poll = op->poll;
	struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	bool bursts =
		poll->style == NQ_POLL_STREAM && op->lanes == 1 && !op->mode3 && poll->expected_ns < longest_burst_ns;
	int64_t busy_ns = 0;
	if (bursts)
		busy_ns = look_in_burst(mpsse, op, first_window_ns(mpsse, poll));
	else
		look_once(mpsse, op);

	/* The host may stall past the deadline while a sound chip finishes. So the poll gives up only after a
	 * look that started late. */
	int64_t start_ns = nq_host_now_ns();
	for (bool late = busy_ns >= poll->duration_ns; !poll->finished && !late && !queue->error;) {
		int64_t waited_ns = nq_host_now_ns() - start_ns;
		late = busy_ns + waited_ns > poll->duration_ns;
		int64_t pause_ns = poll->resolution_ns / 2;
		if (bursts)
			pause_ns = MIN(pause_ns, waited_ns / 2);
		nq_host_sleep_ns(pause_ns);
		look_once(mpsse, op);
	}
	if (bursts && !poll->timed) {
		mpsse->learnt_for_ns = poll->expected_ns;
		mpsse->learnt_ns = MIN(busy_ns + nq_host_now_ns() - start_ns, generous_ns(poll));
	}
}

/* The first write of a timed frame is split after its first eight clocks. */
static void shift(struct mpsse *mpsse, struct nq_op op)
{
	if (mpsse->opcode_pending && op.kind == NQ_OP_WRITE && op.clocks > 8) {
		struct nq_op opcode = op;
		opcode.clocks = 8;
		shift(mpsse, opcode);
		op.clocks -= 8;
		op.out += op.lanes;
	}
	nq_mpsse_shift(&mpsse->pins, &op);
	if (mpsse->opcode_pending)
		nq_mpsse_note(&mpsse->pins.queue, &mpsse->timed.opcode_sent);
	mpsse->opcode_pending = false;
}

static void finish_timed_select(struct mpsse *mpsse)
{
	const struct timed_select *timed = &mpsse->timed;
	struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	nq_mpsse_exchange(queue);
	if (timed->op)
		*timed->op->since_mark =
			(struct nq_bracket){nq_mpsse_between(queue, &mpsse->mark, &timed->selected, NULL).low_ns,
		                        nq_mpsse_between(queue, &mpsse->mark, &timed->opcode_sent, NULL).high_ns};
	mpsse->timed.op = NULL;
}

static void select_chip(struct mpsse *mpsse, const struct nq_op *op)
{
	if (op->since_mark && mpsse->timed.op)
		finish_timed_select(mpsse);
	nq_mpsse_select(&mpsse->pins, op->max_hz, op->mode3);
	mpsse->opcode_pending = op->since_mark != NULL;
	if (!op->since_mark)
		return;
	mpsse->timed.op = op;
	nq_mpsse_note(&mpsse->pins.queue, &mpsse->timed.selected);
	nq_mpsse_note(&mpsse->pins.queue, &mpsse->timed.opcode_sent);
}

static void set_pin(struct mpsse *mpsse, const struct nq_op *op)
{
	nq_mpsse_set_pin(&mpsse->pins, op->pin, op->level);
	if (op->mark)
		nq_mpsse_note(&mpsse->pins.queue, &mpsse->mark);
	nq_mpsse_settle(&mpsse->pins, op->delay_ns);
}

static bool conclude(struct mpsse *mpsse, GError **error)
{
	const struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	mpsse->bus.round_trips = queue->round_trips;
	return !queue->error || nq_fail(error, NQ_EXIT_BENCH, "%s", queue->error->message);
}

static bool run(struct nq_bus *bus, const struct nq_op *ops, size_t count, GError **error)
{
	struct mpsse *mpsse = (struct mpsse *)bus;
	struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	for (const struct nq_op *op = ops; op < ops + count && !queue->error; op++) {
		if (op->kind == NQ_OP_SELECT)
			select_chip(mpsse, op);
		else if (op->kind == NQ_OP_DESELECT)
			end_frame(mpsse, op->mark);
		else if (op->kind == NQ_OP_PIN)
			set_pin(mpsse, op);
		else if (op->kind == NQ_OP_DELAY)
			nq_mpsse_delay(&mpsse->pins, op->delay_ns);
		else if (op->kind == NQ_OP_POLL)
			run_poll(mpsse, op);
		else if (op->kind == NQ_OP_WRITE && op[1].kind == NQ_OP_DESELECT && !mpsse->opcode_pending)
			nq_mpsse_write_last(&mpsse->pins, op);
		else
			shift(mpsse, *op);
	}
	finish_timed_select(mpsse);
	return conclude(mpsse, error);
}

static bool measure_pace(struct nq_bus *bus, int64_t span_ns, struct nq_pace *pace, GError **error)
{
	struct mpsse *mpsse = (struct mpsse *)bus;
	*pace = nq_mpsse_measure_pace(&mpsse->pins, span_ns);
	return conclude(mpsse, error);
}

/* Every socket has a resistor from CS# to the chip's supply, so CS# shows that supply. The power edge and the
 * look share a USB packet, so that the host cannot stall between them. */
static bool look_at_supply(struct nq_bus *bus, int64_t off_ns, int64_t delay_ns, struct nq_supply_look *look,
                           GError **error)
{
	struct mpsse *mpsse = (struct mpsse *)bus;
	struct nq_mpsse_pins *pins = &mpsse->pins;
	uint8_t off_levels = 0;
	uint8_t on_levels = 0;
	nq_mpsse_set_pin(pins, NQ_PIN_VCC, false);
	nq_mpsse_delay(pins, off_ns);
	nq_mpsse_read_pins(pins, &off_levels);
	nq_mpsse_set_pin(pins, NQ_PIN_VCC, true);
	nq_mpsse_delay(pins, delay_ns);
	nq_mpsse_read_pins(pins, &on_levels);
	nq_mpsse_set_pin(pins, NQ_PIN_VCC, false);
	nq_mpsse_exchange(&pins->queue);
	look->fell = !(off_levels >> bus->board->cs_pin & 1);
	look->rose = on_levels >> bus->board->cs_pin & 1;
	return conclude(mpsse, error);
}

/* A limit can be decided only if a bracket around a typical time, half the limit, stays under it. */
static int64_t finest_ns(const struct nq_bus *bus)
{
	enum { CommandsAroundALook = 6, ClocksAroundALook = 24 };
	return 2 * (CommandsAroundALook * bus->board->command_allowance_ns +
	            ClocksAroundALook * NQ_SECOND / bus->sck_hz);
}

static int64_t now_ns(struct nq_bus *bus)
{
	(void)bus;
	return nq_host_now_ns();
}

/* In UART mode the adapter drives three of the chip's pins, and the resistor on the power pin closes the
 * switch. So the supply must have settled before the adapter enters that mode, however it was left. */
static bool let_supply_settle(struct nq_usb *usb, const struct nq_board *board, GError **error)
{
	if (board->pin[NQ_PIN_VCC] == NQ_NOT_WIRED)
		return true;
	if (!nq_usb_release_pins(usb, error))
		return false;
	nq_host_sleep_ns(MAX(board->power_settle_ns, NQ_SLOWEST_SWITCH_NS));
	return true;
}

static void close_bus(struct nq_bus *bus)
{
	struct nq_mpsse_queue *queue = &((struct mpsse *)bus)->pins.queue;
	if (bus->adapter)
		let_supply_settle(&queue->usb, bus->board, NULL);
	nq_mpsse_queue_clear(queue);
	g_free(bus);
}

struct nq_bus *nq_mpsse_open(struct nq_board *board, GError **error)
{
	static const struct nq_bus_calls calls = {.run = run,
	                                          .now_ns = now_ns,
	                                          .finest_ns = finest_ns,
	                                          .measure_pace = measure_pace,
	                                          .look_at_supply = look_at_supply,
	                                          .close = close_bus};
	struct mpsse *mpsse = g_new0(struct mpsse, 1);
	struct nq_mpsse_queue *queue = &mpsse->pins.queue;
	nq_mpsse_queue_init(queue, board);
	if (nq_usb_open(&queue->usb, board, &queue->error) &&
	    let_supply_settle(&queue->usb, board, &queue->error) &&
	    nq_usb_enter_mpsse(&queue->usb, &queue->error))
		nq_mpsse_start(&mpsse->pins);
	if (queue->error) {
		g_propagate_error(error, g_steal_pointer(&queue->error));
		close_bus(&mpsse->bus);
		return NULL;
	}
	mpsse->bus = (struct nq_bus){.calls = &calls,
	                             .board = board,
	                             .sck_hz = NQ_MPSSE_BASE_HZ / (nq_mpsse_divisor_for(board->sck_hz) + 1),
	                             .capabilities = {.physical = true, .pauses = true},
	                             .adapter = &queue->usb.identity};
	return &mpsse->bus;
}
