/* Faults that make the chip a sound one of another datasheet. Each is a change to the model's profile, rules
 * or options, made once. */
#include "model/injection.h"

#include <string.h>

uint32_t nq_delivered_registers(const struct nq_profile *profile, const struct nq_model_options *options)
{
	if (options->fault[NQ_FAULT_DELIVERED_WITH_OTHER_QE])
		return profile->delivery ^ profile->mask[NQ_QE];
	return profile->delivery;
}

/* The sound model reads the other promises itself. */
void nq_break_denied_promises(const struct nq_profile *profile, struct nq_model_options *options)
{
	static const struct {
		enum nq_promise promise;
		enum nq_fault fault;
	} opposites[] = {
		{NQ_STATUS_REPEATS, NQ_FAULT_STATUS_STALE},
		{NQ_SUSPEND_CLEARS_WEL, NQ_FAULT_SUSPEND_KEEPS_WEL},
		{NQ_SUSPEND_HIDES_ONE_PAGE, NQ_FAULT_SUSPEND_HIDES_SECTOR},
		{NQ_CUT_PROGRAM_KEEPS_WEL, NQ_FAULT_CUT_PROGRAM_CLEARS_WEL},
		{NQ_CUT_CONTROLS_IGNORED, NQ_FAULT_CUT_CONTROLS_RUN},
		{NQ_LONG_REGISTER_WRITE_IGNORED, NQ_FAULT_LONG_REGISTER_WRITE_RUNS},
		{NQ_VOLATILE_ENABLE_FOR_ALL, NQ_FAULT_VOLATILE_ENABLE_FOR_01H_ONLY},
		{NQ_OVERLAP_REFUSED, NQ_FAULT_OVERLAPPING_ERASE_RUNS_IN_PART},
		{NQ_SECURITY_ERASES_SINGLY, NQ_FAULT_SECURITY_ERASE_TAKES_ALL},
		{NQ_SECURITY_READ_WRAPS, NQ_FAULT_SECURITY_READ_DOES_NOT_WRAP},
		{NQ_QUAD_DISABLES_PINS, NQ_FAULT_WP_ACTIVE_IN_QUAD},
		{NQ_MODE_3, NQ_FAULT_MODE_3_BROKEN},
	};
	for (size_t i = 0; i < G_N_ELEMENTS(opposites); i++)
		options->fault[opposites[i].fault] |= profile->denied[opposites[i].promise];
}

static void remove_commands(struct nq_model *model)
{
	static const struct {
		enum nq_fault fault;
		const char *key;
	} missing[] = {
		{NQ_FAULT_DUAL_ID_MISSING, "read_id_dual"},
		{NQ_FAULT_QUAD_ID_MISSING, "read_id_quad"},
		{NQ_FAULT_STATUS_HIGH_MISSING, "read_status_high"},
		{NQ_FAULT_SECOND_CHIP_ERASE_MISSING, "chip_erase_alt"},
		{NQ_FAULT_SECOND_SUSPEND_MISSING, "suspend_alt"},
		{NQ_FAULT_SFDP_MISSING, "read_sfdp"},
		{NQ_FAULT_POWER_DOWN_IGNORED, "power_down"},
	};
	for (size_t i = 0; i < G_N_ELEMENTS(missing); i++) {
		const struct nq_command *command = nq_command_named(model->profile, missing[i].key);
		if (command && model->options.fault[missing[i].fault])
			model->rules.opcodes[command->opcode].command = NULL;
	}
	if (FAULTY(model, NO_CHIP))
		memset(model->rules.opcodes, 0, sizeof model->rules.opcodes);
}

static void set_accepted(struct nq_command *command, enum nq_state state, bool accepted)
{
	if (accepted)
		command->accepted |= 1U << state;
	else
		command->accepted &= ~(1U << state);
}

static void change_accepted_states(const struct nq_model *model, struct nq_command *command)
{
	enum nq_role role = command->role;
	if (FAULTY(model, READ_WHILE_BUSY) && role == NQ_READ)
		set_accepted(command, NQ_IN_BUSY, true);
	if (FAULTY(model, PROGRAM_WHILE_BUSY) && (role == NQ_PROGRAM || role == NQ_WRITE_ENABLE))
		set_accepted(command, NQ_IN_BUSY, true);
	if (FAULTY(model, RESET_IGNORED_WHEN_BUSY) && role == NQ_RESET)
		set_accepted(command, NQ_IN_BUSY, false);
	if (FAULTY(model, ERASE_IN_SUSPEND_RUNS) && role == NQ_ERASE)
		set_accepted(command, NQ_IN_ERASE_SUSPEND, true);
	if (FAULTY(model, PROGRAM_IN_SUSPEND_INVERTED) && role == NQ_PROGRAM)
		set_accepted(command, NQ_IN_ERASE_SUSPEND, !nq_accepted_in(command, NQ_IN_ERASE_SUSPEND));
	if (FAULTY(model, DUAL_READ_IN_SUSPEND_MISSING) && command->lanes.data == 2) {
		set_accepted(command, NQ_IN_ERASE_SUSPEND, false);
		set_accepted(command, NQ_IN_PROGRAM_SUSPEND, false);
	}
	if (FAULTY(model, QPI_RESET_IGNORED) && role == NQ_RESET)
		set_accepted(command, NQ_IN_QPI, false);
	if (FAULTY(model, QPI_PAGE_ERASE_MISSING) && command->symbol == NQ_TPE)
		set_accepted(command, NQ_IN_QPI, false);
	if (FAULTY(model, POWER_DOWN_TAKES_WRITES) && nq_role_of(command)->hazard != NQ_HARMLESS)
		set_accepted(command, NQ_IN_POWER_DOWN, true);
	bool reads_status = command == nq_register_reader(model->profile, 0);
	if (FAULTY(model, POWER_DOWN_SHOWS_REGISTERS) && role == NQ_READ_REGISTER && !reads_status)
		set_accepted(command, NQ_IN_POWER_DOWN, true);
	if (FAULTY(model, DEAF_WHILE_SUSPENDING))
		set_accepted(command, NQ_IN_SUSPENDING, reads_status);
}

static bool runs_when_cut(const struct nq_model *model, enum nq_role role)
{
	bool is_control = role == NQ_RESET_ENABLE || role == NQ_RESET || role == NQ_SUSPEND || role == NQ_RESUME;
	return (FAULTY(model, CUT_CONTROLS_RUN) && is_control) ||
	       (FAULTY(model, CUT_PROGRAM_CLEARS_WEL) && role == NQ_PROGRAM) || /* its hook sees to the rest */
	       (FAULTY(model, CUT_PROGRAM_RUNS) && role == NQ_PROGRAM) ||
	       (FAULTY(model, CUT_ERASE_RUNS) && role == NQ_ERASE) ||
	       (FAULTY(model, CUT_WRITE_ENABLE_RUNS) && role == NQ_WRITE_ENABLE) ||
	       (FAULTY(model, CUT_REGISTER_WRITE_RUNS) && role == NQ_WRITE_REGISTER) ||
	       (FAULTY(model, CUT_POWER_DOWN_RUNS) && role == NQ_POWER_DOWN);
}

static bool runs_without_wel(const struct nq_model *model, const struct nq_command *command)
{
	return (FAULTY(model, PROGRAM_WITHOUT_WEL) && command->role == NQ_PROGRAM) ||
	       (FAULTY(model, BLOCK_ERASE_WITHOUT_WEL) && command->symbol == NQ_TBE32) ||
	       (FAULTY(model, REGISTER_WRITE_WITHOUT_WEL) && command->role == NQ_WRITE_REGISTER);
}

static void waive_needs(struct nq_model *model, const struct nq_command *command)
{
	struct nq_command_rule *rule = &model->rules.opcodes[command->opcode];
	if (runs_when_cut(model, command->role))
		rule->needs_whole_bytes = false;
	if (runs_without_wel(model, command))
		rule->needs_wel = false;
	if (FAULTY(model, QPI_WITHOUT_QE) && command->role == NQ_ENTER_QPI)
		rule->needs_qe = false;
	if (FAULTY(model, QUAD_WITHOUT_QE) && command->role != NQ_ENTER_QPI)
		rule->needs_qe = false;
}

/* SFDP, the ID commands and the settings keep three address bytes in four-byte mode. */
static bool addresses_memory(const struct nq_command *command)
{
	return command->address_bytes && command->role != NQ_READ_SFDP && command->role != NQ_READ_MAKER_DEVICE &&
	       command->role != NQ_SET_WRAP && command->role != NQ_HIGH_SPEED;
}

static uint8_t faulty_dummy(const struct nq_model *model, const struct nq_command *read, uint8_t dummy)
{
	if (dummy && read->lanes.data == 1)
		return dummy + FAULTY(model, FAST_READ_DUMMY_LONG);
	if (read->lanes.address == 4 && read->alignment == 1)
		return dummy + FAULTY(model, QUAD_IO_DUMMY_LONG);
	return dummy;
}

static void change_frame(const struct nq_model *model, struct nq_command *command)
{
	if (FAULTY(model, FOUR_BYTE_ADDRESSES) && addresses_memory(command))
		command->address_bytes = 4;
	if (FAULTY(model, CONTINUOUS_READ_MISSING))
		command->continuous = false;
	if (FAULTY(model, NO_ROLLOVER))
		command->stops_at_top = true;
	if (FAULTY(model, DUAL_READ_NO_ROLLOVER) && command == nq_output_read(model->profile, 2))
		command->stops_at_top = true;
	if (FAULTY(model, DC_IGNORED))
		command->long_dummy = command->dummy;
	if (command->role == NQ_READ) {
		command->dummy = faulty_dummy(model, command, command->dummy);
		command->long_dummy = faulty_dummy(model, command, command->long_dummy);
	}
}

static void change_effect(const struct nq_model *model, struct nq_command *command)
{
	if (FAULTY(model, WRITE_DISABLE_IGNORED) && command->role == NQ_WRITE_DISABLE)
		command->role = NQ_NOP;
	if (FAULTY(model, WRITE_HIGH_MISDIRECTED) && command->role == NQ_WRITE_REGISTER &&
	    command->first_register == 1)
		command->first_register = 2;
	if (FAULTY(model, SHORT_WRITE_CLEARS_HIGH))
		command->short_write_clears = nq_register_mask(1);
	if (FAULTY(model, SHORT_WRITE_KEEPS_HIGH))
		command->short_write_clears = 0;
	if (FAULTY(model, PAGE_ERASE_ERASES_SECTOR) && command->size == model->profile->page)
		command->size = model->profile->sector;
	if (FAULTY(model, HALF_BLOCK_ERASES_BLOCK) && command->symbol == NQ_TBE32)
		command->size *= 2;
}

static void change_register_rules(struct nq_model *model)
{
	struct nq_rules *rules = &model->rules;
	if (FAULTY(model, READ_ONLY_BIT_WRITABLE))
		rules->writable_bits |= model->profile->mask[NQ_SUS];
	if (FAULTY(model, SECURITY_LOCK_CLEARABLE))
		rules->sticky_bits = 0;
	if (FAULTY(model, LOCK_DOWN_IGNORED))
		rules->lock_bits = 0;
	if (FAULTY(model, WP_IGNORED))
		rules->wp_lock_bits = 0;
	if (FAULTY(model, WP_ACTIVE_IN_QUAD))
		rules->wp_disable_bits = 0;
	if (FAULTY(model, QPI_SURVIVES_QE_CLEAR))
		rules->qpi_bits = 0;
	if (FAULTY(model, SUSPEND_KEEPS_WEL))
		rules->suspend_clears_wel = false;
	if (FAULTY(model, SUSPEND_FLAG_MISSING))
		rules->program_suspend_bits = 0;
	if (FAULTY(model, LARGE_PAGE_IGNORED))
		model->profile->mask[NQ_LARGE_PAGE] = 0;
	if (FAULTY(model, REPROGRAM_SPOILS_BYTE))
		model->profile->programs_once = true;
	for (uint32_t i = 1; FAULTY(model, FIRST_LOCK_LOCKS_ALL) && i < model->profile->security_count; i++)
		model->profile->security_lock[i] |= model->profile->security_lock[0];
}

static void change_reads(struct nq_model *model)
{
	if (FAULTY(model, READ_WRAPS_IN_BLOCK))
		model->rules.read_span = NQ_BLOCK_BYTES;
	if (FAULTY(model, WRAP_LENGTH_WRONG))
		model->rules.burst_bytes[2] = model->rules.burst_bytes[3];
	if (FAULTY(model, QPI_DUMMY_SETTING_WRONG))
		model->profile->qpi_dummy[2] = model->profile->qpi_dummy[3];
	if (FAULTY(model, HOLD_KEEPS_COMMAND))
		model->rules.hold_drops_command = false;
	/* Where quad commands work with QE clear, IO3 is always a data line. */
	if (FAULTY(model, HOLD_IGNORED) || FAULTY(model, QUAD_WITHOUT_QE))
		model->profile->promise[NQ_HOLD_PIN] = false;
}

static void change_identity(struct nq_model *model)
{
	enum { TablePointer = 0x0C, DensityTop = 7, SecondEraseSize = 30 };
	struct nq_profile *profile = model->profile;
	uint8_t *basic_table = &profile->sfdp[profile->sfdp[TablePointer]];
	if (FAULTY(model, DEVICE_ID_WRONG))
		profile->device_id ^= 1;
	/* SFDP gives the density as the number of bits less one, and an erase size as a power of two. */
	if (FAULTY(model, SFDP_DENSITY_WRONG))
		basic_table[DensityTop] = (uint8_t)(2 * basic_table[DensityTop] + 1);
	if (FAULTY(model, SFDP_ERASE_SIZE_WRONG))
		basic_table[SecondEraseSize]--;
}

static void change_protection(struct nq_model *model)
{
	enum { BpSettings = 32, WrongRow = 0x1A, WideRow = 0x15 };
	struct nq_range *plain = model->profile->protection;
	struct nq_range *complemented = plain + BpSettings;
	if (FAULTY(model, CMP_IGNORED))
		memcpy(complemented, plain, BpSettings * sizeof *plain);
	if (FAULTY(model, PROTECTION_ROW_WRONG)) {
		complemented[WrongRow].first += model->profile->sector;
		complemented[WrongRow].size -= model->profile->sector;
	}
	if (FAULTY(model, PROTECTION_ROW_WIDE)) {
		plain[WideRow].first -= plain[WideRow].size;
		plain[WideRow].size *= 2;
	}
}

/* A time that was given with --set stays as it is. */
static void fix_time(struct nq_model_options *options, enum nq_symbol symbol, int64_t time_ns)
{
	if (options->fixed[symbol])
		return;
	options->fixed[symbol] = true;
	options->fixed_ns[symbol] = time_ns;
}

static void make_a_fifth_too_slow(struct nq_model *model, enum nq_symbol symbol)
{
	int64_t max_ns = model->profile->limit[symbol].max_ns;
	fix_time(&model->options, symbol, max_ns + max_ns / 5);
}

static void change_options(struct nq_model *model)
{
	const struct nq_limit *limit = model->profile->limit;
	if (FAULTY(model, SLOW_WAKE))
		fix_time(&model->options, NQ_TRES1, limit[NQ_TRES1].max_ns + 10 * NQ_US);
	if (FAULTY(model, SLOW_POWER_UP))
		make_a_fifth_too_slow(model, NQ_TVSL);
	if (FAULTY(model, SLOW_WRITE_AFTER_POWER_UP))
		make_a_fifth_too_slow(model, NQ_TPUW);
	if (FAULTY(model, SLOW_RESET_IN_REGISTER_WRITE))
		make_a_fifth_too_slow(model, NQ_TRSTW);
	if (FAULTY(model, RESUME_NEEDS_40_MICROSECONDS))
		model->profile->wait_ns[NQ_RESUME_TO_SUSPEND] = 40 * NQ_US;
	if (FAULTY(model, RESUME_NEEDS_A_MILLISECOND))
		model->profile->wait_ns[NQ_RESUME_TO_SUSPEND] = NQ_MS;
	if (FAULTY(model, PROGRESS_NEEDS_750_MICROSECONDS))
		model->profile->wait_ns[NQ_ERASE_PROGRESS] = 750 * NQ_US;
	/* These two faults are in hooks, and a variation would undo what the hook does. */
	if (FAULTY(model, WEL_STICKS))
		model->options.variation[NQ_WEL_EARLY] = false;
	if (FAULTY(model, STATUS_STALE))
		model->options.variation[NQ_LATCH_LATE] = false;
}

void nq_inject_rule_faults(struct nq_model *model)
{
	for (guint i = 0; i < model->profile->commands->len; i++) {
		struct nq_command *command = nq_command_at(model->profile, i);
		change_accepted_states(model, command);
		waive_needs(model, command);
		change_frame(model, command);
		change_effect(model, command);
	}
	remove_commands(model);
	change_register_rules(model);
	change_reads(model);
	change_identity(model);
	change_protection(model);
	change_options(model);
}
