#include "safety/session.h"

#include <string.h>

struct look {
	const struct nq_command *command;
	const uint8_t *seen;
	uint32_t count;
};

void nq_session_init(struct nq_session *session, const struct nq_profile *profile, struct nq_bus *bus)
{
	*session =
		(struct nq_session){.profile = profile, .bus = bus, .power_changed = true, .max_hz = UINT32_MAX};
	nq_footprint_init(&session->footprint, profile);
	nq_guard_init(&session->guard, profile, bus->board, &session->footprint);
	session->ops = g_array_new(FALSE, FALSE, sizeof(struct nq_op));
	session->looks = g_array_new(FALSE, FALSE, sizeof(struct look));
}

void nq_session_clear(struct nq_session *session)
{
	g_array_unref(session->ops);
	g_array_unref(session->looks);
	g_free(session->unknown_look);
	g_free(session->unknown_id);
	nq_footprint_clear(&session->footprint);
	nq_arena_clear(&session->arena);
	g_clear_error(&session->error);
}

void nq_session_forget(struct nq_session *session)
{
	g_assert(session->ops->len == 0);
	nq_arena_clear(&session->arena);
}

static void queue(struct nq_session *session, struct nq_op op)
{
	g_array_append_val(session->ops, op);
}

void nq_queue_delay(struct nq_session *session, int64_t delay_ns)
{
	if (delay_ns > 0)
		queue(session, (struct nq_op){.kind = NQ_OP_DELAY, .delay_ns = delay_ns});
}

static void queue_pin(struct nq_session *session, struct nq_op op)
{
	queue(session, op);
	nq_guard_pin(&session->guard, op.pin, op.level);
	session->power_changed |= op.pin == NQ_PIN_VCC && !op.level;
}

void nq_queue_pin(struct nq_session *session, enum nq_pin pin, bool level, bool mark)
{
	queue_pin(session, (struct nq_op){.kind = NQ_OP_PIN,
	                                  .pin = pin,
	                                  .level = level,
	                                  .mark = mark,
	                                  .delay_ns = session->bus->board->power_settle_ns});
}

void nq_queue_slow_power_up(struct nq_session *session)
{
	queue_pin(session,
	          (struct nq_op){.kind = NQ_OP_PIN,
	                         .pin = NQ_PIN_VCC,
	                         .level = true,
	                         .delay_ns = MAX(session->bus->board->power_settle_ns, NQ_SLOWEST_SWITCH_NS)});
}

/* Where a frame has got to, so that it can be cut or held at any clock. */
struct progress {
	const struct nq_frame *frame;
	uint32_t clocks, limit;
	bool held;
};

static void queue_hold(struct nq_session *session, struct progress *progress)
{
	nq_queue_pin(session, NQ_PIN_HOLD, false, false);
	queue(session, (struct nq_op){.kind = NQ_OP_DUMMY, .lanes = 1, .clocks = progress->frame->hold_clocks});
	nq_queue_pin(session, NQ_PIN_HOLD, true, false);
	progress->held = true;
}

/* A hold falls between two bytes of a phase: the first boundary at or after `hold_after`. */
static void queue_phase(struct nq_session *session, struct progress *progress, struct nq_op op)
{

	const struct nq_frame *frame = progress->frame;
	uint32_t byte_clocks = nq_clocks_per_byte(op.lanes);
	uint32_t clocks = MIN(op.clocks, progress->limit - progress->clocks);
	uint32_t before_hold =
		(frame->hold_after - MIN(frame->hold_after, progress->clocks) + byte_clocks - 1) & ~(byte_clocks - 1);
	progress->clocks += clocks;
	session->queued_bytes += clocks / byte_clocks;
	if (frame->hold_clocks && !progress->held && before_hold < clocks) {
		op.clocks = before_hold;
		if (op.clocks)
			queue(session, op);
		queue_hold(session, progress);
		clocks -= before_hold;
		if (op.kind != NQ_OP_DUMMY)
			op.out += before_hold / byte_clocks;
		if (op.unknown)
			op.unknown += before_hold / byte_clocks;
	}
	op.clocks = clocks;
	if (op.clocks)
		queue(session, op);
}

static struct nq_op write_op(const uint8_t *bytes, size_t count, uint8_t lanes)
{
	return (struct nq_op){
		.kind = NQ_OP_WRITE, .lanes = lanes, .clocks = count * 8 / MAX(lanes, 1), .out = bytes};
}

static void queue_extra_clocks(struct nq_session *session, struct progress *progress)
{
	const struct nq_frame *frame = progress->frame;
	uint8_t lanes = nq_frame_last_lanes(frame);
	struct nq_op op = {.kind = NQ_OP_DUMMY, .lanes = lanes, .clocks = progress->limit - progress->clocks};
	if (nq_frame_pads_with_zeros(frame)) {
		op.kind = NQ_OP_WRITE;
		op.out = nq_arena_alloc(&session->arena, (size_t)op.clocks * lanes / 8 + 1);
	}
	queue_phase(session, progress, op);
}

/* On a bus that sees X, the bytes are followed by as many that mark it. */
static uint8_t *allocate_reply(struct nq_session *session, size_t count)
{
	return nq_arena_alloc(&session->arena, session->bus->capabilities.sees_unknown ? 2 * count : count);
}

const uint8_t *nq_unknown_bits(const struct nq_session *session, const uint8_t *seen, size_t count)
{
	for (size_t i = 0; session->bus->capabilities.sees_unknown && i < count; i++)
		if (seen[count + i])
			return seen + count;
	return NULL;
}

const uint8_t *nq_queue_frame(struct nq_session *session, const struct nq_frame *frame,
                              struct nq_frame_timing timing)
{
	struct nq_lanes lanes = frame->lanes;
	struct progress progress = {
		frame, 0, frame->clocks == NQ_WHOLE_FRAME ? nq_frame_clocks(frame) : (uint32_t)frame->clocks, false};
	uint8_t *seen = allocate_reply(session, frame->read_count);
	uint8_t *unknown = session->bus->capabilities.sees_unknown ? seen + frame->read_count : NULL;
	size_t opcode_bytes = lanes.opcode ? 1 : 0;
	struct nq_ruling ruling = nq_guard_frame(&session->guard, frame);
	if (ruling.needs > session->permission) {
		g_autofree char *why = nq_describe_ruling(ruling);
		nq_set_error(&session->error, NQ_EXIT_BENCH, "the guard stopped a frame with %02Xh that %s",
		             ruling.opcode, why);
		return seen;
	}

	queue(session, (struct nq_op){.kind = NQ_OP_SELECT,
	                              .mode3 = frame->mode3,
	                              .max_hz = MIN(frame->max_hz, session->max_hz),
	                              .since_mark = timing.since_mark});
	/* One operation where the lanes allow, because each costs a pause on the wire. */
	if (lanes.opcode == lanes.address)
		opcode_bytes = 0;
	else if (lanes.opcode)
		queue_phase(session, &progress, write_op(frame->send.data, 1, lanes.opcode));
	queue_phase(session, &progress,
	            write_op(frame->send.data + opcode_bytes, frame->send.size - opcode_bytes, lanes.address));
	queue_phase(session, &progress,
	            (struct nq_op){.kind = NQ_OP_DUMMY, .lanes = lanes.data, .clocks = frame->dummy});
	queue_phase(session, &progress, write_op(frame->data.data, frame->data.size, lanes.data));
	queue_phase(session, &progress,
	            (struct nq_op){.kind = NQ_OP_READ,
	                           .lanes = lanes.data,
	                           .clocks = frame->read_count * 8 / lanes.data,
	                           .in = seen,
	                           .unknown = unknown});
	if (progress.clocks < progress.limit)
		queue_extra_clocks(session, &progress);
	if (frame->ends_held)
		nq_queue_pin(session, NQ_PIN_HOLD, false, false);
	queue(session, (struct nq_op){.kind = NQ_OP_DESELECT, .mark = timing.mark});
	if (frame->ends_held)
		nq_queue_pin(session, NQ_PIN_HOLD, true, false);
	return seen;
}

const uint8_t *nq_queue_command(struct nq_session *session, const struct nq_command *command,
                                uint32_t address, struct nq_bytes data, uint32_t read_count)
{
	if (!command)
		return allocate_reply(session, read_count);
	uint8_t *storage = nq_arena_alloc(&session->arena, NQ_HEADER_BYTES + data.size);
	struct nq_frame frame =
		nq_frame_for(session->profile, command, address, (struct nq_frame_form){0}, storage);
	if (data.size)
		frame.data = (struct nq_bytes){memcpy(storage + NQ_HEADER_BYTES, data.data, data.size), data.size};
	frame.read_count = read_count;
	return nq_queue_frame(session, &frame, (struct nq_frame_timing){0});
}

const uint8_t *nq_queue_look(struct nq_session *session, const struct nq_command *command,
                             struct nq_frame_form form, uint32_t read_count, struct nq_bracket *since_mark)
{
	struct nq_frame frame =
		nq_frame_for(session->profile, command, 0, form, nq_arena_alloc(&session->arena, NQ_HEADER_BYTES));
	frame.read_count = read_count;
	const uint8_t *seen = nq_queue_frame(session, &frame, (struct nq_frame_timing){.since_mark = since_mark});
	if (session->bus->capabilities.sees_unknown)
		g_array_append_vals(session->looks, &(struct look){command, seen, read_count}, 1);
	return seen;
}

/* A register's bits that the profile does not know are never relied on. */
static void search_look(struct nq_session *session, const struct look *look)
{
	const uint8_t *unknown = nq_unknown_bits(session, look->seen, look->count);
	if (!unknown || session->unknown_look)
		return;
	if (look->command->role == NQ_READ_REGISTER &&
	    !(*unknown & nq_known_mask(session->profile) >> (8 * look->command->first_register)))
		return;
	g_autofree char *seen = nq_format_seen(look->seen, NULL, unknown, look->count);
	session->unknown_look = g_strdup_printf("%02Xh: the chip drove X: saw %s", look->command->opcode, seen);
}

void nq_queue_role(struct nq_session *session, enum nq_role role)
{
	nq_queue_command(session, nq_command_for_role(session->profile, role), 0, (struct nq_bytes){0}, 0);
}

bool nq_flush(struct nq_session *session)
{
	if (!session->error && session->ops->len)
		session->bus->calls->run(session->bus, &g_array_index(session->ops, struct nq_op, 0),
		                         session->ops->len, &session->error);
	for (guint i = 0; i < session->looks->len; i++)
		search_look(session, &g_array_index(session->looks, struct look, i));
	g_array_set_size(session->looks, 0);
	g_array_set_size(session->ops, 0);
	session->queued_bytes = 0;
	return !session->error;
}

bool nq_poll_status(struct nq_session *session, struct nq_poll *poll, struct nq_frame_form form)
{
	const struct nq_profile *profile = session->profile;
	bool by_level = poll->style == NQ_POLL_LEVEL && session->bus->capabilities.watches_level;
	const struct nq_command *command =
		by_level ? nq_command_for_role(profile, NQ_BUSY_SIGNAL) : nq_register_reader(profile, 0);
	if (!by_level)
		poll->style = profile->promise[NQ_STATUS_REPEATS] ? NQ_POLL_STREAM : NQ_POLL_FRAMES;
	poll->opcode = command->opcode;
	poll->mask = by_level ? 1 : (uint8_t)profile->mask[NQ_WIP];
	queue(session, (struct nq_op){.kind = NQ_OP_POLL,
	                              .lanes = form.qpi ? 4 : 1,
	                              .mode3 = form.mode3,
	                              .max_hz = MIN(command->max_hz, session->max_hz),
	                              .poll = poll});
	bool flushed = nq_flush(session);
	if (poll->seen_unknown && !session->unknown_look)
		session->unknown_look =
			g_strdup_printf("%02Xh: the chip drove X while WIP was polled: saw X for WIP", command->opcode);
	return flushed;
}

int64_t nq_patience_ns(const struct nq_profile *profile, enum nq_symbol symbol)
{
	/* The last command may have been refused while a longer one runs, so allow for any. */
	int64_t longest_ns = nq_longest_ns(profile, symbol == NQ_NO_SYMBOL ? NQ_TCE : symbol);
	return MAX(4 * longest_ns, nq_longest_ns(profile, NQ_TCE)) + NQ_SECOND;
}

bool nq_wait_ready(struct nq_session *session, enum nq_symbol symbol, struct nq_frame_form form)
{
	const struct nq_limit *limit = &session->profile->limit[symbol == NQ_NO_SYMBOL ? NQ_TSE : symbol];
	int64_t usual_ns = limit->typical_ns != NQ_NO_TIME ? limit->typical_ns : limit->max_ns;
	if (usual_ns == NQ_NO_TIME)
		usual_ns = 4 * NQ_MS;
	struct nq_poll poll = {.duration_ns = nq_patience_ns(session->profile, symbol),
	                       .expected_ns = usual_ns,
	                       .resolution_ns = MAX(usual_ns / 8, 10 * NQ_US)};
	return nq_poll_status(session, &poll, form) && poll.finished;
}
