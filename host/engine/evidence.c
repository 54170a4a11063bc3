/* A chip that is ready at the first look may have been quick, or may have ignored the command.
 * Only a check that tells the two apart can make such a time a pass. */
#include "engine/execution.h"

/* The bits that `action` requires to be 0 or 1 at one address of the memory that `role` reads. */
static uint8_t required_bits(const struct nq_action *action, enum nq_role role, uint32_t address, bool level)
{
	const struct nq_check *check = action->check;
	const struct nq_command *command = nq_command_of(action);
	if (!command || command->role != role || !check || check->differs || check->otherwise != NQ_ELSE_FAIL)
		return 0;
	/* A register read repeats its register, so only its first byte counts. */
	bool is_register = role == NQ_READ_REGISTER;
	uint32_t first = is_register ? command->first_register : (uint32_t)nq_frame_address(&action->frame);
	size_t size = is_register ? MIN(check->expect.size, 1) : check->expect.size;
	uint32_t offset = address - first;
	if (offset >= size)
		return 0;
	uint8_t compared = check->mask ? check->mask[offset] : 0xFF;
	uint8_t ones = check->expect.data[offset];
	return compared & (level ? ones : ~ones);
}

bool nq_requires_ready(const struct nq_profile *profile, const struct nq_action *action)
{
	return required_bits(action, NQ_READ_REGISTER, 0, false) & profile->mask[NQ_WIP];
}

bool nq_requires_write_enabled(const struct nq_profile *profile, const struct nq_action *action)
{
	return required_bits(action, NQ_READ_REGISTER, 0, true) & profile->mask[NQ_WEL] &&
	       nq_requires_ready(profile, action);
}

static bool is_write(const struct nq_action *action)
{
	return action->kind == NQ_DO_FRAME && action->frame.command &&
	       nq_role_of(action->frame.command)->self_timed;
}

/* Looks from the origin in one direction, as far as the next write, which could explain anything. */
static uint8_t checked_bits(const struct nq_plan *plan, guint origin, int direction, enum nq_role role,
                            uint32_t address, bool level)
{
	uint8_t bits = 0;
	for (guint i = origin + direction; i < plan->actions->len && !is_write(nq_action_at(plan, i));
	     i += direction)
		bits |= required_bits(nq_action_at(plan, i), role, address, level);
	return bits;
}

static bool register_change_is_checked(const struct nq_plan *plan, guint origin, uint32_t before,
                                       uint32_t mask)
{
	for (unsigned i = 0; i < NQ_REGISTERS; i++) {
		uint8_t old = (uint8_t)(before >> (8 * i));
		uint8_t changed = (checked_bits(plan, origin, 1, NQ_READ_REGISTER, i, true) & ~old) |
		                  (checked_bits(plan, origin, 1, NQ_READ_REGISTER, i, false) & old);
		if (changed & mask >> (8 * i))
			return true;
	}
	return false;
}

/* Some bit is required to be 0 before the erase and 1 after it. */
static bool erase_is_checked(const struct nq_plan *plan, guint origin, enum nq_role reader)
{
	enum { MostBytes = 256 };
	for (guint i = origin + 1; i < plan->actions->len && !is_write(nq_action_at(plan, i)); i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		int32_t first = action->kind == NQ_DO_FRAME ? nq_frame_address(&action->frame) : -1;
		for (uint32_t n = 0; first >= 0 && n < MIN(action->frame.read_count, MostBytes); n++)
			if (required_bits(action, reader, first + n, true) &
			    checked_bits(plan, origin, -1, reader, first + n, false))
				return true;
	}
	return false;
}

/* Some bit that the frame clears is required to be 0 afterwards. */
static bool program_is_checked(const struct nq_plan *plan, guint origin, enum nq_role reader)
{
	const struct nq_frame *frame = &nq_action_at(plan, origin)->frame;
	int32_t address = nq_frame_address(frame);
	size_t in_send = address < 0 ? 0 : frame->send.size - 4;
	for (size_t n = 0; address >= 0 && n < MIN(in_send + frame->data.size, NQ_MAX_PAGE); n++) {
		uint8_t byte = n < in_send ? frame->send.data[4 + n] : frame->data.data[n - in_send];
		if (~byte & checked_bits(plan, origin, 1, reader, address + n, false) &
		    ~checked_bits(plan, origin, -1, reader, address + n, false))
			return true;
	}
	return false;
}

static bool follows_write_enable(const struct nq_plan *plan, guint origin)
{
	for (guint i = origin; i-- > 0 && !is_write(nq_action_at(plan, i));) {
		const struct nq_action *action = nq_action_at(plan, i);
		const struct nq_command *command = nq_command_of(action);
		if (command && (command->role == NQ_WRITE_ENABLE || command->role == NQ_WRITE_DISABLE))
			return command->role == NQ_WRITE_ENABLE;
	}
	return false;
}

bool nq_effect_is_checked(const struct nq_profile *profile, const struct nq_plan *plan, guint origin)
{
	const struct nq_frame *frame = &nq_action_at(plan, origin)->frame;
	const struct nq_command *command = frame->command;
	if (!command || !frame->lanes.opcode || frame->clocks != NQ_WHOLE_FRAME || frame->ends_held)
		return false;
	if (command->role != NQ_SUSPEND &&
	    checked_bits(plan, origin, 1, NQ_READ_REGISTER, 0, true) & profile->mask[NQ_WIP])
		return true;
	if (command->role == NQ_SUSPEND)
		return register_change_is_checked(plan, origin, 0,
		                                  profile->mask[NQ_SUS] | profile->mask[NQ_SUS_PROGRAM]);
	if (!nq_role_of(command)->self_timed || !follows_write_enable(plan, origin))
		return false;
	if (command->role == NQ_WRITE_REGISTER)
		return register_change_is_checked(plan, origin, profile->delivery, nq_writable_mask(profile));
	enum nq_role reader = nq_role_of(command)->target == NQ_TO_SECURITY ? NQ_READ_SECURITY : NQ_READ;
	return nq_takes_data(command) ? program_is_checked(plan, origin, reader)
	                              : erase_is_checked(plan, origin, reader);
}
