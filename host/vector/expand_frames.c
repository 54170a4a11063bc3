/* The `send` and `cmd` steps: a frame, and what becomes of the bytes that it reads. */
#include "vector/expand.h"

#include "base/bounds.h"

#include <string.h>

enum { MaxFrameClocks = NQ_MAX_DATA_BYTES * 8 };

struct nq_frame nq_command_frame(struct nq_expander *expander, const struct nq_command *command,
                                 uint32_t address)
{
	uint8_t *header = nq_arena_alloc(expander->context.arena, NQ_HEADER_BYTES);
	return nq_frame_for(expander->suite->profile, command, address, expander->form, header);
}

void nq_add_frame(struct nq_expander *expander, const struct nq_frame *frame, const struct nq_check *check)
{
	struct nq_action *action = nq_add_action(expander, NQ_DO_FRAME);
	action->frame = *frame;
	action->check = check;
	expander->last_frame_qpi = frame->lanes.opcode == 4;
	if (!frame->command)
		return;
	if (frame->command->role == NQ_SUSPEND)
		expander->suspended = expander->running;
	else if (frame->command->role == NQ_RESUME)
		expander->running = expander->suspended;
	else if (frame->command->symbol != NQ_NO_SYMBOL)
		expander->running = frame->command->symbol;
}

static void agree_on_length(struct nq_expander *expander, const cJSON *node, size_t size,
                            struct nq_frame *frame)
{
	if (node && frame->read_count && frame->read_count != size)
		nq_read_fail(expander->reader, node, "expected %u byte%s, as many as are read, found %zu",
		             frame->read_count, frame->read_count == 1 ? "" : "s", size);
	else if (node)
		frame->read_count = size;
}

static void read_cases(struct nq_expander *expander, const cJSON *cases, struct nq_frame *frame,
                       struct nq_check *check)
{
	const struct nq_case **link = &check->cases;
	for (const cJSON *item = cases ? cases->child : NULL; item; item = item->next) {
		struct nq_case *entry = nq_arena_alloc(expander->context.arena, sizeof *entry);
		entry->label = item->string;
		entry->bytes = nq_argument_bytes(expander, item, NULL);
		agree_on_length(expander, item, entry->bytes.size, frame);
		*link = entry;
		link = &entry->next;
	}
}

/* Joins wildcards, the mask and the cut of the frame. Returns whether any bit is left to compare. */
static bool settle_mask(struct nq_expander *expander, const cJSON *step, struct nq_frame *frame,
                        struct nq_check *check)
{
	const cJSON *node = nq_member(step, "mask");
	struct nq_bytes given = nq_argument_bytes(expander, node, NULL);
	agree_on_length(expander, node, given.size, frame);
	if (expander->reader->error || (!node && !check->mask && frame->clocks == NQ_WHOLE_FRAME))
		return true;
	int64_t clocked = frame->clocks == NQ_WHOLE_FRAME
	                      ? INT32_MAX
	                      : (int64_t)frame->clocks - nq_frame_clocks_before_read(frame);
	int64_t bits = clocked * frame->lanes.data;
	uint8_t *mask = nq_arena_alloc(expander->context.arena, frame->read_count);
	bool any = false;
	for (size_t i = 0; i < frame->read_count; i++, bits -= 8) {
		uint8_t clocked_bits = (uint8_t)(0xFF00 >> CLAMP(bits, 0, 8));
		mask[i] = clocked_bits;
		if (node)
			mask[i] &= given.data[i];
		if (check->mask)
			mask[i] &= check->mask[i];
		any |= mask[i] != 0;
	}
	check->mask = mask;
	return any;
}

static void refuse_without(struct nq_expander *expander, const cJSON *step, const char *key, bool present,
                           const char *partner)
{
	if (nq_member(step, key) && !present)
		nq_read_fail(expander->reader, nq_member(step, key),
		             "expected %s beside \"%s\", or it would have no effect", partner, key);
}

static void track_saved(struct nq_expander *expander, const cJSON *step, const struct nq_frame *frame,
                        const struct nq_check *check)
{
	const struct nq_scope *saved = expander->saved;
	while (check->same && saved && strcmp(saved->name, check->same) != 0)
		saved = saved->outer;
	if (check->same && (!saved || saved->value.number != frame->read_count))
		nq_read_expected(expander->reader, nq_member(step, check->not_same ? "not_same" : "same"),
		                 "the name under which an earlier step saved as many bytes");
	if (check->save)
		expander->saved =
			nq_bind(expander->context.arena, expander->saved, check->save, nq_number(frame->read_count));
}

static const struct nq_check *read_check(struct nq_expander *expander, const cJSON *step,
                                         struct nq_frame *frame)
{
	const cJSON *differs = nq_member(step, "expect_not");
	const cJSON *expect = differs ? differs : nq_member(step, "expect");
	if (differs && nq_member(step, "expect"))
		nq_read_fail(expander->reader, differs, "expected either \"expect\" or \"expect_not\", found both");
	bool reads = expect || nq_member(step, "read") || nq_member(step, "cases");
	for (const cJSON *member = step->child; member && !reads; member = member->next)
		if (nq_is_one_of("mask varied save same not_same observe must_match else says", member->string))
			refuse_without(expander, step, member->string, false, "\"expect\" or \"read\"");
	if (!reads)
		return NULL;

	struct nq_check *check = nq_new_check(expander, step);
	frame->read_count = nq_argument_int(expander, nq_member(step, "read"), 1, NQ_MAX_DATA_BYTES, 0);
	check->expect = nq_argument_bytes(expander, expect, &check->mask);
	check->differs = differs != NULL;
	agree_on_length(expander, expect, check->expect.size, frame);
	read_cases(expander, nq_member(step, "cases"), frame, check);
	check->must_match = nq_argument_flag(expander, nq_member(step, "must_match"), false);
	check->varied = nq_argument_flag(expander, nq_member(step, "varied"), false);
	check->save = nq_argument_words(expander, nq_member(step, "save"), NULL);
	check->not_same = nq_member(step, "not_same") != NULL;
	check->same = nq_argument_words(expander, nq_member(step, check->not_same ? "not_same" : "same"), NULL);
	if (check->not_same && nq_member(step, "same"))
		nq_read_fail(expander->reader, step, "expected either \"same\" or \"not_same\", found both");
	check->observe = nq_argument_words(expander, nq_member(step, "observe"), NULL);
	refuse_without(expander, step, "must_match", check->cases != NULL, "\"cases\"");
	refuse_without(expander, step, "cases", check->observe || nq_member(step, "must_match"),
	               "\"observe\" or \"must_match\"");

	track_saved(expander, step, frame, check);
	bool any_bit = settle_mask(expander, step, frame, check);
	bool judges =
		(expect || check->must_match || check->varied || check->same) && check->otherwise == NQ_ELSE_FAIL;
	if (expect && frame->clocks != NQ_WHOLE_FRAME &&
	    (uint32_t)frame->clocks <= nq_frame_clocks_before_read(frame))
		nq_read_fail(expander->reader, nq_member(step, "clocks"),
		             "expected more than %u clocks: the frame ends before any expected bit is read",
		             nq_frame_clocks_before_read(frame));
	expander->plan->checks |= any_bit && (judges || check->observe);
	return check;
}

static void finish_frame(struct nq_expander *expander, const cJSON *step, struct nq_frame *frame)
{
	frame->dummy = nq_argument_int(expander, nq_member(step, "dummy"), 0, NQ_MAX_DUMMY_CLOCKS, frame->dummy);
	frame->data = nq_argument_bytes(expander, nq_member(step, "data"), NULL);
	frame->clocks =
		(int32_t)nq_argument_int(expander, nq_member(step, "clocks"), 0, MaxFrameClocks, NQ_WHOLE_FRAME);
	const struct nq_check *check = read_check(expander, step, frame);
	const cJSON *extra = nq_member(step, "extra_clocks");
	refuse_without(expander, step, "extra_clocks", !check && frame->clocks == NQ_WHOLE_FRAME,
	               "no \"clocks\" and nothing to read");
	int64_t extra_clocks =
		nq_argument_int(expander, extra, -(int64_t)nq_frame_clocks(frame), NQ_MAX_DUMMY_CLOCKS, 0);
	if (extra_clocks)
		frame->clocks = (int32_t)(nq_frame_clocks(frame) + extra_clocks);
	const cJSON *hold = nq_member(step, "hold");
	frame->hold_after = nq_argument_int(expander, nq_read_required(expander->reader, hold, "after"), 0,
	                                    (int64_t)nq_frame_clocks(frame) - 1, 0);
	frame->hold_clocks = nq_argument_int(expander, nq_read_required(expander->reader, hold, "clocks"), 1,
	                                     NQ_MAX_DUMMY_CLOCKS, 0);
	frame->ends_held = nq_argument_flag(expander, nq_member(step, "ends_held"), false);
	if (frame->ends_held && frame->mode3)
		nq_read_fail(expander->reader, step, "expected SPI mode 0: a hold starts only while SCK is low");
	bool is_quad = frame->lanes.opcode == 4 || frame->lanes.address == 4 || frame->lanes.data == 4;
	if (is_quad && (hold || frame->ends_held))
		nq_read_fail(expander->reader, hold ? hold : step,
		             "expected a frame on one or two lanes: on four, HOLD# is a data lane");
	if (!expander->reader->error)
		nq_add_frame(expander, frame, check);
}

void nq_expand_send(struct nq_expander *expander, const cJSON *step)
{
	const struct nq_profile *profile = expander->suite->profile;
	struct nq_frame frame = {.literal = true, .lanes = {1, 1, 1}, .mode3 = expander->form.mode3};
	const cJSON *lanes = nq_member(step, "lanes");
	GError *cause = NULL;
	if (lanes && !nq_parse_lanes(nq_argument_name(expander, lanes), &frame.lanes, &cause))
		nq_read_adopt(expander->reader, lanes, cause);
	frame.send = nq_argument_bytes(expander, nq_member(step, "send"), NULL);
	if (frame.lanes.opcode && frame.send.size)
		frame.command = nq_command_for_opcode(profile, frame.send.data[0]);
	frame.max_hz = nq_slowest_hz(profile);
	finish_frame(expander, step, &frame);
}

void nq_expand_cmd(struct nq_expander *expander, const cJSON *step)
{
	const struct nq_profile *profile = expander->suite->profile;
	const char *name = nq_argument_name(expander, nq_member(step, "cmd"));
	const struct nq_command *command = nq_command_named(profile, name);
	if (!command) {
		nq_read_fail(
			expander->reader, nq_member(step, "cmd"),
			"expected a command of the %s, found \"%s\"; `norqual list commands --part %s` names them",
			profile->name, name, profile->name);
		return;
	}
	/* A forgotten address must not become an erase of sector 0. */
	if (command->address_bytes && nq_role_of(command)->self_timed)
		nq_read_required(expander->reader, step, "at");
	refuse_without(expander, step, "mode", command->has_mode_byte, "a command with a mode byte");

	struct nq_command chosen = *command;
	chosen.mode_byte = nq_argument_hex_number(expander, nq_member(step, "mode"), 0xFF, command->mode_byte);
	struct nq_frame frame = nq_command_frame(
		expander, &chosen, nq_argument_hex_number(expander, nq_member(step, "at"), 0xFFFFFF, 0));
	frame.command = command;
	if (!nq_argument_flag(expander, nq_member(step, "opcode"), true)) {
		frame.lanes.opcode = 0;
		frame.send = (struct nq_bytes){frame.send.data + 1, frame.send.size - 1};
	}
	finish_frame(expander, step, &frame);
}
