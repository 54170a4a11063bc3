/* Faults in how the chip takes a frame, what it replies, and what a command does. Each hook wraps the sound
 * step: it changes what goes in, or what the step has left. */
#include "model/injection.h"

static void select_chip(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	nq_model_select(model);
	if (FAULTY(model, MODE_RESET_IGNORED))
		transfer->continued = false;
	/* To lose the first clock, the chip takes it for the end of a byte, and drops that byte. */
	model->fault_state->drops_next_byte = FAULTY(model, MODE_3_BROKEN) && model->pins.sck;
	if (model->fault_state->drops_next_byte)
		transfer->bits = 8 - transfer->lanes;
}

static bool is_read_during_erase(const struct nq_model *model, uint8_t opcode)
{
	const struct nq_command *command = model->rules.opcodes[opcode].command;
	bool listening = model->now_ps >= model->deaf_until_ps && !model->asleep;
	bool erasing = model->running.command && model->running.command->role == NQ_ERASE;
	return listening && erasing && command && command->role == NQ_READ &&
	       nq_model_accepts_in_mode(model, command);
}

static bool overlooks_its_write(const struct nq_model *model, uint8_t opcode)
{
	const struct nq_command *command = model->rules.opcodes[opcode].command;
	const struct nq_command *running = model->running.command;
	if (!running || !command)
		return false;
	bool is_taken =
		command->role == NQ_READ || command->role == NQ_PROGRAM || command->role == NQ_WRITE_ENABLE;
	return is_taken && ((FAULTY(model, OPEN_DURING_PROGRAM) && running->role == NQ_PROGRAM) ||
	                    (FAULTY(model, OPEN_DURING_BLOCK_ERASE) && running->symbol == NQ_TBE64) ||
	                    (FAULTY(model, OPEN_DURING_REGISTER_WRITE) && running->role == NQ_WRITE_REGISTER));
}

static void take_opcode(struct nq_model *model, uint8_t opcode)
{
	bool reset_was_armed = model->reset_armed;
	const struct nq_command *running = model->running.command;
	if (overlooks_its_write(model, opcode))
		model->running.command = NULL;
	nq_model_take_byte(model, opcode);
	model->running.command = running;
	if (FAULTY(model, RESET_NOT_CANCELLED))
		model->reset_armed = reset_was_armed;
	if (FAULTY(model, READ_ABORTS_OPERATION) && is_read_during_erase(model, opcode)) {
		model->running.marked = true; /* so it stores nothing when it ends */
		model->transfer.command = NULL;
		model->transfer.phase = NQ_PHASE_IGNORED;
	}
}

static void take_header_byte(struct nq_model *model, uint8_t byte)
{
	const struct nq_command *continuous = model->continuous;
	nq_model_take_byte(model, byte);
	if (FAULTY(model, MODE_RESET_IGNORED) && model->transfer.all_ones)
		model->continuous = continuous;
}

static bool drops_data(const struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	uint32_t page = nq_model_page_size(model);
	return (FAULTY(model, PAGE_DOES_NOT_WRAP) && nq_model_data_offset(model) >= page) ||
	       (FAULTY(model, OVERFLOW_KEEPS_FIRST) && transfer->count >= page) ||
	       (FAULTY(model, STATUS_SECOND_BYTE_DROPPED) && transfer->command->role == NQ_WRITE_REGISTER &&
	        transfer->count > 0);
}

static void take_data(struct nq_model *model, uint8_t byte)
{
	const struct nq_command *command = model->transfer.command;
	if (FAULTY(model, QUAD_PROGRAM_NIBBLES_SWAPPED) && command->role == NQ_PROGRAM &&
	    command->lanes.data == 4)
		byte = (uint8_t)(byte << 4 | byte >> 4);
	bool is_spare_byte =
		command->role == NQ_WRITE_REGISTER && model->transfer.count == command->register_count;
	if (FAULTY(model, LONG_REGISTER_WRITE_RUNS) && is_spare_byte)
		return;
	if (drops_data(model))
		model->transfer.count++;
	else
		nq_model_take_byte(model, byte);
}

static void take_byte(struct nq_model *model, uint8_t byte)
{
	if (model->fault_state->drops_next_byte) {
		model->fault_state->drops_next_byte = false;
		model->transfer.all_ones = true;
	} else if (model->transfer.phase == NQ_PHASE_OPCODE) {
		take_opcode(model, byte);
	} else if (model->transfer.phase == NQ_PHASE_HEADER) {
		take_header_byte(model, byte);
	} else {
		take_data(model, byte);
	}
}

static uint8_t swap_io0_and_io1(uint8_t byte)
{
	enum { OnIo0 = 0x55, OnIo1 = 0xAA };
	return (uint8_t)((byte & OnIo0) << 1 | (byte & OnIo1) >> 1);
}

static struct nq_range hidden_by_suspend(const struct nq_model *model)
{
	const struct nq_command *command = model->suspended.command;
	struct nq_range range = model->suspended.range;
	uint32_t sector = model->profile->sector;
	if (FAULTY(model, SUSPEND_HIDES_NEIGHBOUR) && command && command->role == NQ_ERASE)
		return (struct nq_range){range.first + range.size, sector};
	if (FAULTY(model, SUSPEND_HIDES_SECTOR) && command && range.size < sector)
		return nq_block_around(range.first, sector);
	return (struct nq_range){0, 0};
}

static uint8_t array_byte(struct nq_model *model)
{
	enum { CorruptedBit = 0x10 };
	struct nq_transfer *transfer = &model->transfer;
	uint32_t address = nq_array_address(model, transfer->address);
	uint8_t byte = nq_model_reply(model);
	model->fault_state->last_programmed = NQ_NO_WORD;
	if (nq_ranges_overlap(hidden_by_suspend(model), (struct nq_range){address, 1}))
		return 0xFF;
	if (FAULTY(model, DUAL_LANES_SWAPPED) && transfer->lanes == 2)
		return swap_io0_and_io1(byte);
	if (FAULTY(model, HIGH_SPEED_CORRUPTS) && model->high_speed && transfer->command->has_mode_byte)
		return byte | CorruptedBit;
	return byte;
}

static uint8_t security_byte(struct nq_model *model)
{
	uint32_t address = model->transfer.address;
	uint32_t last_offset = model->profile->security_size - 1;
	uint8_t byte = nq_model_reply(model);
	if (FAULTY(model, SECURITY_READ_DOES_NOT_WRAP) && (address & last_offset) == last_offset)
		model->transfer.address = address;
	return byte;
}

static uint8_t unique_id_byte(struct nq_model *model)
{
	uint8_t byte = nq_model_reply(model);
	if (FAULTY(model, UNIQUE_ID_BLANK))
		byte = 0xFF;
	if (FAULTY(model, UNIQUE_ID_UNSTABLE) && model->transfer.count == model->profile->unique_id_bytes)
		byte ^= model->fault_state->unique_id_reads++ % 2;
	return byte;
}

static uint8_t status_byte(struct nq_model *model)
{
	uint8_t byte = nq_model_reply(model);
	if (model->transfer.count == 1)
		model->fault_state->first_status = byte;
	return FAULTY(model, STATUS_STALE) ? model->fault_state->first_status : byte;
}

static uint8_t reply(struct nq_model *model)
{
	switch (model->transfer.command->role) {
	case NQ_READ:
	case NQ_READ_WRAPPED:
		return array_byte(model);
	case NQ_READ_SECURITY:
		return security_byte(model);
	case NQ_READ_UNIQUE_ID:
		return unique_id_byte(model);
	case NQ_READ_REGISTER:
		return status_byte(model);
	case NQ_READ_MAKER_DEVICE:
		if (FAULTY(model, ID_ORDER_FIXED))
			model->transfer.address = 0;
		return nq_model_reply(model);
	default:
		return nq_model_reply(model);
	}
}

static bool shows_busy(struct nq_model *model)
{
	const struct nq_operation *running = &model->running;
	struct nq_transfer *transfer = &model->transfer;
	bool busy = nq_model_shows_busy(model);
	if (FAULTY(model, WIP_CLEARS_EARLY) && running->command && running->command->symbol == NQ_TSE)
		busy = model->now_ps < running->since_ps + running->left_ps / 2;
	if (!FAULTY(model, BUSY_SIGNAL_STUCK) || transfer->phase != NQ_PHASE_LEVEL)
		return busy;
	if (transfer->count == 0)
		model->fault_state->first_status = busy;
	transfer->count = 1;
	return model->fault_state->first_status;
}

/* Takes from the rules the locks that this register write does not heed. */
static void pass_locks(const struct nq_model *model, struct nq_rules *rules)
{
	bool is_volatile = model->volatile_armed;
	bool is_high = model->transfer.command->first_register == 1;
	if ((FAULTY(model, VOLATILE_WRITE_PASSES_WP) && is_volatile) ||
	    (FAULTY(model, WRITE_HIGH_PASSES_WP) && is_high))
		rules->wp_lock_bits = 0;
	if ((FAULTY(model, VOLATILE_WRITE_PASSES_LOCK_DOWN) && is_volatile) ||
	    (FAULTY(model, WRITE_HIGH_PASSES_LOCK_DOWN) && is_high))
		rules->lock_bits = 0;
}

static void write_registers(struct nq_model *model)
{
	const struct nq_rules rules = model->rules;
	if (FAULTY(model, VOLATILE_ENABLE_FOR_01H_ONLY) && model->transfer.command->first_register > 0)
		model->volatile_armed = false;
	bool persists = FAULTY(model, VOLATILE_WRITE_PERSISTS) && model->volatile_armed &&
	                !nq_model_registers_are_locked(model);
	pass_locks(model, &model->rules);
	nq_model_execute(model, NQ_WRITE_REGISTER);
	model->rules = rules;
	if (persists) {
		struct nq_operation write = nq_model_register_write(model);
		nq_model_commit(model, &write);
	}
}

static void suspend(struct nq_model *model)
{
	if (!model->running.command ||
	    (FAULTY(model, SUSPEND_IGNORED) && model->running.command->symbol == NQ_TBE64))
		return;
	bool erasing = model->running.command->role == NQ_ERASE;
	uint64_t random = model->random;
	nq_model_suspend(model);
	if (model->running.command)
		return;
	if (FAULTY(model, SUSPEND_LOSES_PROGRESS) && erasing)
		model->suspended.left_ps = model->suspended.total_ps;
	if (FAULTY(model, SLOW_PROGRAM_SUSPEND) && !erasing) {
		model->suspended_at_ps = model->now_ps + 3 * nq_ps(model->profile->limit[NQ_TSUS].max_ns);
		model->random = random; /* a fixed time draws no random number */
	}
}

static void resume(struct nq_model *model)
{
	const struct nq_command *suspended = model->suspended.command;
	nq_model_resume(model);
	bool resumed_program = suspended && !model->suspended.command && suspended->role == NQ_PROGRAM;
	if (FAULTY(model, RESUME_DROPS_OPERATION) && resumed_program)
		model->running.marked = true; /* so it stores nothing when it ends */
}

static void reset(struct nq_model *model)
{
	uint32_t live = model->registers;
	if (!model->reset_armed && !FAULTY(model, RESET_WITHOUT_ENABLE))
		return;
	nq_model_reset(model);
	model->fault_state->last_programmed = NQ_NO_WORD;
	if (FAULTY(model, RESET_KEEPS_VOLATILE))
		nq_model_write_registers(model, live, nq_writable_mask(model->profile), false);
}

static void change_state(struct nq_model *model, enum nq_role role)
{
	bool was_wrapping = model->wrap_on;
	if (FAULTY(model, QPI_EXIT_IGNORED) && role == NQ_MODE_RESET)
		return;
	if (FAULTY(model, WAKE_NEEDS_ID_READ) && role == NQ_WAKE && model->transfer.count == 0) {
		model->high_speed = false;
		return;
	}
	if (FAULTY(model, CUT_PROGRAM_CLEARS_WEL) && role == NQ_PROGRAM && model->transfer.bits) {
		nq_set_bit(model, NQ_WEL, false);
		return;
	}
	nq_model_execute(model, role);
	if (FAULTY(model, VOLATILE_ENABLE_SETS_WEL) && role == NQ_VOLATILE_ENABLE)
		nq_set_bit(model, NQ_WEL, true);
	if (FAULTY(model, QPI_SWITCH_CLEARS_WEL) && role == NQ_ENTER_QPI)
		nq_set_bit(model, NQ_WEL, false);
	if (FAULTY(model, WRAP_STICKS) && was_wrapping)
		model->wrap_on = true;
}

static void execute(struct nq_model *model, enum nq_role role)
{
	if (role == NQ_WRITE_REGISTER)
		write_registers(model);
	else if (role == NQ_SUSPEND)
		suspend(model);
	else if (role == NQ_RESUME)
		resume(model);
	else if (role == NQ_RESET)
		reset(model);
	else
		change_state(model, role);
}

void nq_inject_frame_faults(struct nq_hooks *hooks)
{
	hooks->select = select_chip;
	hooks->take_byte = take_byte;
	hooks->reply = reply;
	hooks->shows_busy = shows_busy;
	hooks->execute = execute;
}
