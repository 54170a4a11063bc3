/* Which commands the chip takes in its present state, and what each does when CS# rises. */
#include "model/chip.h"

static bool accepted_while_busy(struct nq_model *model, const struct nq_command *command)
{
	bool erasing = model->running.command->role == NQ_ERASE;
	if (command->role == NQ_READ && erasing && FAULTY(model, READ_ABORTS_OPERATION)) {
		model->running.dropped = true;
		return false;
	}
	if (command->role == NQ_RESET && FAULTY(model, RESET_IGNORED_WHEN_BUSY))
		return false;
	if (command->role == NQ_READ && FAULTY(model, READ_WHILE_BUSY))
		return true;
	if ((command->role == NQ_PROGRAM || command->role == NQ_WRITE_ENABLE) &&
	    FAULTY(model, PROGRAM_WHILE_BUSY))
		return true;
	return nq_accepted_in(command, NQ_IN_BUSY);
}

static bool accepted_in_suspend(const struct nq_model *model, const struct nq_command *command)
{
	if (model->suspended_at_ps != NQ_NEVER)
		return nq_accepted_in(command, NQ_IN_SUSPENDING);
	if (command->lanes.data == 2 && FAULTY(model, DUAL_READ_IN_SUSPEND_MISSING))
		return false;
	if (model->suspended.command->role != NQ_ERASE)
		return nq_accepted_in(command, NQ_IN_PROGRAM_SUSPEND);
	if (command->role == NQ_ERASE && FAULTY(model, ERASE_IN_SUSPEND_RUNS))
		return true;
	return nq_accepted_in(command, NQ_IN_ERASE_SUSPEND) !=
	       (command->role == NQ_PROGRAM && FAULTY(model, PROGRAM_IN_SUSPEND_INVERTED));
}

static bool accepted_in_mode(const struct nq_model *model, const struct nq_command *command)
{
	if (model->qpi) {
		if (command->role == NQ_RESET && FAULTY(model, QPI_RESET_IGNORED))
			return false;
		return nq_accepted_in(command, NQ_IN_QPI) &&
		       !(command->symbol == NQ_TPE && FAULTY(model, QPI_PAGE_ERASE_MISSING));
	}
	bool ungated =
		command->role == NQ_ENTER_QPI ? FAULTY(model, QPI_WITHOUT_QE) : FAULTY(model, QUAD_WITHOUT_QE);
	bool gated =
		nq_needs_quad_enable(command) && model->profile->mask[NQ_QE] && !nq_bit(model, NQ_QE) && !ungated;
	return !command->qpi_only && !gated;
}

static bool accepted(struct nq_model *model, const struct nq_command *command)
{
	if (!accepted_in_mode(model, command))
		return false;
	if (model->asleep)
		return nq_accepted_in(command, NQ_IN_POWER_DOWN) ||
		       (nq_role_of(command)->hazard != NQ_HARMLESS && FAULTY(model, POWER_DOWN_TAKES_WRITES));
	if (model->running.command)
		return accepted_while_busy(model, command);
	return !model->suspended.command || accepted_in_suspend(model, command);
}

const struct nq_command *nq_model_decode(struct nq_model *model, uint8_t opcode)
{
	const struct nq_command *command = model->commands[opcode];
	enum nq_role role = command ? command->role : NQ_NOP;
	if (role != NQ_RESET && !FAULTY(model, RESET_NOT_CANCELLED))
		model->reset_armed = false;
	if (role != NQ_WRITE_REGISTER &&
	    (model->profile->promise[NQ_VOLATILE_ENABLE_EXPIRES] || role == NQ_WRITE_ENABLE))
		model->volatile_armed = false;
	return command && accepted(model, command) ? command : NULL;
}

unsigned nq_model_dummy_clocks(const struct nq_model *model, const struct nq_command *command)
{
	if (model->qpi) {
		bool wrong = model->dummy_setting == 2 && FAULTY(model, QPI_DUMMY_SETTING_WRONG);
		return nq_qpi_dummy(model->profile, command, wrong ? 3 : model->dummy_setting);
	}
	unsigned dummy =
		nq_bit(model, NQ_DC) && !FAULTY(model, DC_IGNORED) ? command->long_dummy : command->dummy;
	if (command->role == NQ_READ && dummy && command->lanes.data == 1)
		return dummy + FAULTY(model, FAST_READ_DUMMY_LONG);
	if (command->role == NQ_READ && command->lanes.address == 4 && command->alignment == 1)
		return dummy + FAULTY(model, QUAD_IO_DUMMY_LONG);
	return dummy;
}

void nq_model_take_data(struct nq_model *model, uint8_t byte)
{
	struct nq_transfer *transfer = &model->transfer;
	uint32_t page = nq_model_page_size(model);
	uint32_t index = transfer->count++;
	uint32_t offset = (nq_writes_memory(transfer->command) ? transfer->address % page : 0) + index;
	if ((offset >= page && FAULTY(model, PAGE_DOES_NOT_WRAP)) ||
	    (index >= page && FAULTY(model, OVERFLOW_KEEPS_FIRST)))
		return;
	if (transfer->command->role == NQ_PROGRAM && transfer->command->lanes.data == 4 &&
	    FAULTY(model, QUAD_PROGRAM_NIBBLES_SWAPPED))
		byte = (uint8_t)(byte << 4 | byte >> 4);
	model->buffer.bytes[offset % page] = byte;
	model->buffer.filled[offset % page] = true;
}

static bool tolerates_stray_clocks(const struct nq_model *model, enum nq_role role)
{
	return (role == NQ_PROGRAM && FAULTY(model, CUT_PROGRAM_RUNS)) ||
	       (role == NQ_ERASE && FAULTY(model, CUT_ERASE_RUNS)) ||
	       (role == NQ_WRITE_ENABLE && FAULTY(model, CUT_WRITE_ENABLE_RUNS)) ||
	       (role == NQ_WRITE_REGISTER && FAULTY(model, CUT_REGISTER_WRITE_RUNS)) ||
	       (role == NQ_POWER_DOWN && FAULTY(model, CUT_POWER_DOWN_RUNS));
}

static bool frame_is_complete(const struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	const struct nq_command *command = transfer->command;
	if (transfer->phase != NQ_PHASE_IN || (transfer->bits && !tolerates_stray_clocks(model, command->role)))
		return false;
	if (command->role == NQ_WRITE_REGISTER)
		return transfer->count >= 1 && transfer->count <= command->register_count;
	if (nq_takes_data(command))
		return transfer->count >= 1;
	/* The datasheets ask these to end with their last byte, and the others only on a byte boundary. */
	return transfer->count == 0 || (!nq_role_of(command)->self_timed && command->role != NQ_POWER_DOWN);
}

static bool write_is_enabled(const struct nq_model *model, const struct nq_command *command)
{
	return nq_bit(model, NQ_WEL) || (command->role == NQ_PROGRAM && FAULTY(model, PROGRAM_WITHOUT_WEL)) ||
	       (command->symbol == NQ_TBE32 && FAULTY(model, BLOCK_ERASE_WITHOUT_WEL)) ||
	       (command->role == NQ_WRITE_REGISTER && FAULTY(model, REGISTER_WRITE_WITHOUT_WEL));
}

static bool registers_are_locked(const struct nq_model *model)
{
	enum { LaneWp = 4 };
	const struct nq_profile *profile = model->profile;
	bool pin_is_data = nq_bit(model, NQ_QE) && !(profile->mask[NQ_QE] & profile->kind_mask[NQ_FIXED]) &&
	                   !FAULTY(model, WP_ACTIVE_IN_QUAD);
	bool wp_low = !(model->pins.io & LaneWp) && !pin_is_data && !FAULTY(model, WP_IGNORED);
	return (nq_bit(model, NQ_SRP1) && !FAULTY(model, LOCK_DOWN_IGNORED)) ||
	       (nq_bit(model, NQ_SRP0) && wp_low);
}

static void gather_register_write(const struct nq_model *model, struct nq_operation *operation)
{
	const struct nq_command *command = operation->command;
	uint32_t count = model->transfer.count;
	unsigned first =
		command->first_register == 1 && FAULTY(model, WRITE_HIGH_MISDIRECTED) ? 2 : command->first_register;
	unsigned taken = FAULTY(model, STATUS_SECOND_BYTE_DROPPED) ? 1 : count;
	for (unsigned i = 0; i < taken && first + i < NQ_REGISTERS; i++) {
		operation->registers |= (uint32_t)model->buffer.bytes[i] << (8 * (first + i));
		operation->register_mask |= 0xFFU << (8 * (first + i));
	}
	if (count < command->register_count && !FAULTY(model, SHORT_WRITE_KEEPS_HIGH))
		operation->register_mask |=
			FAULTY(model, SHORT_WRITE_CLEARS_HIGH) ? 0xFF00 : command->short_write_clears;
}

static void write_registers(struct nq_model *model, const struct nq_command *command)
{
	struct nq_operation operation = {.command = command};
	bool is_volatile = model->volatile_armed;
	model->volatile_armed = false;
	gather_register_write(model, &operation);
	if (registers_are_locked(model))
		nq_set_bit(model, NQ_WEL, false);
	else if (is_volatile)
		nq_model_write_registers(model, operation.registers, operation.register_mask,
		                         FAULTY(model, VOLATILE_WRITE_PERSISTS));
	else if (write_is_enabled(model, command))
		nq_model_start(model, &operation);
}

static void write_memory(struct nq_model *model, const struct nq_command *command)
{
	if (!write_is_enabled(model, command))
		return;
	uint32_t address = model->transfer.address;
	struct nq_operation operation = {
		.command = command, .range = nq_model_write_range(model, command, address), .buffer = model->buffer};
	if (nq_model_refuses(model, &operation, address)) {
		nq_set_bit(model, NQ_WEL, false);
		nq_set_bit(model, NQ_EP_FAIL, !FAULTY(model, EP_FAIL_NEVER_SETS));
	} else if (model->running.command) {
		nq_model_commit(model, &operation); /* only a faulty chip gets here */
	} else {
		nq_model_start(model, &operation);
	}
}

static void change_locks(struct nq_model *model, enum nq_role role)
{
	const struct nq_profile *profile = model->profile;
	bool all = role == NQ_LOCK_ALL || role == NQ_UNLOCK_ALL;
	struct nq_range range =
		all ? (struct nq_range){0, profile->size} : nq_model_lock_range(model, model->transfer.address);
	for (uint32_t at = range.first; at < range.first + range.size && nq_bit(model, NQ_WEL);
	     at += profile->sector)
		model->locked[at / profile->sector] = role == NQ_LOCK_ALL || role == NQ_LOCK_BLOCK;
	nq_set_bit(model, NQ_WEL, false);
}

static void wake(struct nq_model *model)
{
	bool read_id = model->transfer.count > 0;
	model->high_speed = false;
	if (!model->asleep || (!read_id && FAULTY(model, WAKE_NEEDS_ID_READ)))
		return;
	model->asleep = false;
	model->deaf_until_ps = model->now_ps + nq_model_duration_ps(model, read_id ? NQ_TRES2 : NQ_TRES1);
}

static void change_read_settings(struct nq_model *model, enum nq_role role)
{
	uint8_t setting = model->buffer.bytes[0];
	if (role == NQ_SET_READ_PARAMETERS) {
		model->dummy_setting = setting >> 4 & 3;
		model->wrap_setting = setting & 3;
	} else {
		model->wrap_on = !(setting & 0x10) || (model->wrap_on && FAULTY(model, WRAP_STICKS));
		model->wrap_setting = setting >> 5 & 3;
	}
}

static void change_state(struct nq_model *model, enum nq_role role)
{
	switch (role) {
	case NQ_WRITE_ENABLE:
		nq_set_bit(model, NQ_WEL, nq_bit(model, NQ_WEL) || model->now_ps >= model->writes_from_ps);
		model->high_speed = false;
		break;
	case NQ_WRITE_DISABLE:
		nq_set_bit(model, NQ_WEL, nq_bit(model, NQ_WEL) && FAULTY(model, WRITE_DISABLE_IGNORED));
		break;
	case NQ_VOLATILE_ENABLE:
		nq_set_bit(model, NQ_WEL, nq_bit(model, NQ_WEL) || FAULTY(model, VOLATILE_ENABLE_SETS_WEL));
		model->volatile_armed = true;
		break;
	case NQ_POWER_DOWN:
		model->sleep_at_ps = model->now_ps + nq_model_duration_ps(model, NQ_TDP);
		model->high_speed = false;
		break;
	case NQ_RESET_ENABLE:
		model->reset_armed = true;
		break;
	case NQ_RESET:
		if (model->reset_armed || FAULTY(model, RESET_WITHOUT_ENABLE))
			nq_model_reset(model);
		break;
	case NQ_ENTER_QPI:
		nq_set_bit(model, NQ_WEL, nq_bit(model, NQ_WEL) && !FAULTY(model, QPI_SWITCH_CLEARS_WEL));
		model->qpi = true;
		break;
	case NQ_MODE_RESET:
		model->qpi &= FAULTY(model, QPI_EXIT_IGNORED);
		break;
	case NQ_HIGH_SPEED:
		model->high_speed = true;
		break;
	case NQ_SUSPEND:
		nq_model_suspend(model);
		break;
	case NQ_RESUME:
		nq_model_resume(model);
		break;
	default:
		break;
	}
}

void nq_model_execute(struct nq_model *model)
{
	const struct nq_command *command = model->transfer.command;
	if (command->role == NQ_WAKE)
		wake(model);
	else if (!frame_is_complete(model))
		return;
	else if (command->role == NQ_WRITE_REGISTER)
		write_registers(model, command);
	else if (nq_writes_memory(command))
		write_memory(model, command);
	else if (nq_role_of(command)->target == NQ_TO_BLOCK_LOCKS)
		change_locks(model, command->role);
	else if (nq_takes_data(command))
		change_read_settings(model, command->role);
	else
		change_state(model, command->role);
	nq_model_advance(model);
}
