/* Which commands the chip takes in its present state, and what each does when CS# rises. */
#include "model/chip.h"

static bool accepted_in_suspend(const struct nq_model *model, const struct nq_command *command)
{
	if (model->suspended_at_ps != NQ_NEVER)
		return nq_accepted_in(command, NQ_IN_SUSPENDING);
	if (model->suspended.command->role == NQ_ERASE)
		return nq_accepted_in(command, NQ_IN_ERASE_SUSPEND);
	return nq_accepted_in(command, NQ_IN_PROGRAM_SUSPEND);
}

bool nq_model_accepts_in_mode(const struct nq_model *model, const struct nq_command *command)
{
	if (model->qpi)
		return nq_accepted_in(command, NQ_IN_QPI);
	if (command->qpi_only)
		return false;
	return !nq_rule_of(model, command)->needs_qe || nq_bit(model, NQ_QE);
}

static bool accepted(const struct nq_model *model, const struct nq_command *command)
{
	if (!nq_model_accepts_in_mode(model, command))
		return false;
	if (model->asleep)
		return nq_accepted_in(command, NQ_IN_POWER_DOWN);
	if (model->running.command)
		return nq_accepted_in(command, NQ_IN_BUSY);
	if (model->suspended.command)
		return accepted_in_suspend(model, command);
	return true;
}

/* Any opcode, even one that is refused, cancels a reset enable, and on some parts a volatile write enable. */
const struct nq_command *nq_model_decode(struct nq_model *model, uint8_t opcode)
{
	const struct nq_command *command = model->rules.opcodes[opcode].command;
	enum nq_role role = command ? command->role : NQ_NOP;
	if (role != NQ_RESET)
		model->reset_armed = false;
	if (role != NQ_WRITE_REGISTER &&
	    (model->profile->promise[NQ_VOLATILE_ENABLE_EXPIRES] || role == NQ_WRITE_ENABLE))
		model->volatile_armed = false;
	return command && accepted(model, command) ? command : NULL;
}

unsigned nq_model_dummy_clocks(const struct nq_model *model, const struct nq_command *command)
{
	if (model->qpi)
		return nq_qpi_dummy(model->profile, command, model->dummy_setting);
	return nq_bit(model, NQ_DC) ? command->long_dummy : command->dummy;
}

/* How far from the start of the page the next data byte falls, before it wraps. */
uint32_t nq_model_data_offset(const struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	if (!nq_writes_memory(transfer->command))
		return transfer->count;
	return transfer->address % nq_model_page_size(model) + transfer->count;
}

/* Data past the end of the page wraps to its start, and replaces what came earlier. */
void nq_model_take_data(struct nq_model *model, uint8_t byte)
{
	uint32_t offset = nq_model_data_offset(model) % nq_model_page_size(model);
	model->buffer.bytes[offset] = byte;
	model->buffer.filled[offset] = true;
	model->transfer.count++;
}

static bool frame_is_complete(const struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	const struct nq_command *command = transfer->command;
	if (transfer->phase != NQ_PHASE_IN)
		return false;
	if (transfer->bits && nq_rule_of(model, command)->needs_whole_bytes)
		return false;
	if (command->role == NQ_WRITE_REGISTER)
		return transfer->count >= 1 && transfer->count <= command->register_count;
	if (nq_takes_data(command))
		return transfer->count >= 1;
	/* An erase and a power-down must end with their last byte. Other commands ignore further whole bytes. */
	if (nq_role_of(command)->self_timed || command->role == NQ_POWER_DOWN)
		return transfer->count == 0;
	return true;
}

static bool write_is_enabled(const struct nq_model *model, const struct nq_command *command)
{
	return nq_bit(model, NQ_WEL) || !nq_rule_of(model, command)->needs_wel;
}

bool nq_model_registers_are_locked(const struct nq_model *model)
{
	enum { LaneWp = 4 };
	const struct nq_rules *rules = &model->rules;
	if (model->registers & rules->lock_bits)
		return true;
	bool wp_low = !(model->pins.io & LaneWp) && !(model->registers & rules->wp_disable_bits);
	return wp_low && model->registers & rules->wp_lock_bits;
}

/* The register write that the frame holds. On some parts a short write clears bits that it leaves out. */
struct nq_operation nq_model_register_write(const struct nq_model *model)
{
	const struct nq_command *command = model->transfer.command;
	struct nq_operation operation = {.command = command};
	for (unsigned i = 0; i < model->transfer.count; i++) {
		unsigned index = command->first_register + i;
		if (index >= NQ_REGISTERS || !model->buffer.filled[i])
			break;
		operation.registers |= (uint32_t)model->buffer.bytes[i] << (8 * index);
		operation.register_mask |= nq_register_mask(index);
	}
	if (model->transfer.count < command->register_count)
		operation.register_mask |= command->short_write_clears;
	return operation;
}

static void write_registers(struct nq_model *model)
{
	struct nq_operation operation = nq_model_register_write(model);
	bool is_volatile = model->volatile_armed;
	model->volatile_armed = false;
	if (nq_model_registers_are_locked(model))
		nq_set_bit(model, NQ_WEL, false);
	else if (is_volatile)
		nq_model_write_registers(model, operation.registers, operation.register_mask, false);
	else if (write_is_enabled(model, operation.command))
		nq_model_start(model, &operation);
}

static bool refuses(const struct nq_model *model, const struct nq_operation *operation)
{
	if (nq_role_of(operation->command)->target == NQ_TO_SECURITY) {
		if (nq_model_security_index(model, model->transfer.address) < 0)
			return true;
	} else if (model->suspended.command && nq_takes_data(operation->command) &&
	           nq_ranges_overlap(operation->range, model->suspended.range)) {
		return true;
	}
	return model->hooks.is_protected(model, operation);
}

bool nq_model_write_memory(struct nq_model *model, struct nq_operation *operation)
{
	if (refuses(model, operation)) {
		nq_set_bit(model, NQ_WEL, false);
		nq_set_bit(model, NQ_EP_FAIL, true);
		return false;
	}
	/* Where the profile accepts a write while the chip is busy, it lands at once: there is only one timer. */
	if (model->running.command)
		model->hooks.commit(model, operation);
	else
		nq_model_start(model, operation);
	return true;
}

static void program_or_erase(struct nq_model *model)
{
	const struct nq_command *command = model->transfer.command;
	if (!write_is_enabled(model, command))
		return;
	struct nq_operation operation = {.command = command,
	                                 .range = nq_model_write_range(model, command, model->transfer.address),
	                                 .buffer = model->buffer};
	model->hooks.write_memory(model, &operation);
}

static void change_locks(struct nq_model *model, enum nq_role role)
{
	const struct nq_profile *profile = model->profile;
	if (!nq_bit(model, NQ_WEL))
		return;
	struct nq_range range = {0, profile->size};
	if (role == NQ_LOCK_BLOCK || role == NQ_UNLOCK_BLOCK)
		range = nq_model_lock_range(model, model->transfer.address);
	for (uint32_t at = range.first; at < range.first + range.size; at += profile->sector)
		model->locked[at / profile->sector] = role == NQ_LOCK_ALL || role == NQ_LOCK_BLOCK;
	nq_set_bit(model, NQ_WEL, false);
}

static void wake(struct nq_model *model)
{
	bool read_id = model->transfer.count > 0;
	model->high_speed = false;
	if (!model->asleep)
		return;
	model->asleep = false;
	model->deaf_until_ps = model->now_ps + nq_model_duration_ps(model, read_id ? NQ_TRES2 : NQ_TRES1);
}

static void change_read_settings(struct nq_model *model, enum nq_role role)
{
	enum { DummyShift = 4, WrapShift = 5, TwoBits = 3, WrapOff = 0x10 };
	uint8_t setting = model->buffer.bytes[0];
	if (role == NQ_SET_READ_PARAMETERS) {
		model->dummy_setting = (setting >> DummyShift) & TwoBits;
		model->wrap_setting = setting & TwoBits;
	} else {
		model->wrap_on = !(setting & WrapOff);
		model->wrap_setting = (setting >> WrapShift) & TwoBits;
	}
}

static void change_state(struct nq_model *model, enum nq_role role)
{
	switch (role) {
	case NQ_WRITE_ENABLE:
		if (model->transfer.last_rise_ps >= model->writes_from_ps)
			nq_set_bit(model, NQ_WEL, true);
		model->high_speed = false;
		break;
	case NQ_WRITE_DISABLE:
		nq_set_bit(model, NQ_WEL, false);
		break;
	case NQ_VOLATILE_ENABLE:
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
		if (model->reset_armed)
			nq_model_reset(model);
		break;
	case NQ_ENTER_QPI:
		model->qpi = true;
		break;
	case NQ_MODE_RESET:
		model->qpi = false;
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

void nq_model_execute(struct nq_model *model, enum nq_role role)
{
	enum nq_target target = nq_roles[role].target;
	if (role == NQ_WAKE)
		wake(model);
	else if (target == NQ_TO_REGISTER)
		write_registers(model);
	else if (target == NQ_TO_ARRAY || target == NQ_TO_SECURITY)
		program_or_erase(model);
	else if (target == NQ_TO_BLOCK_LOCKS)
		change_locks(model, role);
	else if (nq_roles[role].takes_data)
		change_read_settings(model, role);
	else
		change_state(model, role);
}

/* A command that is cut short does nothing, except that the wake command needs only its opcode. */
void nq_model_end_frame(struct nq_model *model)
{
	enum nq_role role = model->transfer.command->role;
	if (role != NQ_WAKE && !frame_is_complete(model))
		return;
	model->hooks.execute(model, role);
	nq_model_advance(model);
}
