/* Faults in where a write lands, how long it takes and what it stores, and in what power-on does. Each hook
 * wraps the sound step: it changes what goes in, or what the step has left. */
#include "model/injection.h"

#include <string.h>

static uint8_t *cell_at(const struct nq_model *model, uint32_t address)
{
	enum { IgnoredBit = 1 << 5 };
	uint32_t half = model->profile->size / 2;
	address = nq_array_address(model, address);
	if (FAULTY(model, HALF_CAPACITY))
		address &= half - 1;
	if (FAULTY(model, ADDRESS_BIT_IGNORED) && address >= half)
		address &= ~(uint32_t)IgnoredBit;
	return nq_model_cell(model, address);
}

static bool is_protected(const struct nq_model *model, const struct nq_operation *operation)
{
	const struct nq_command *command = operation->command;
	if (FAULTY(model, SECURITY_LOCK_IGNORED) && command->role == NQ_PROGRAM_SECURITY)
		return false;
	if (nq_role_of(command)->target == NQ_TO_SECURITY)
		return nq_model_is_protected(model, operation);
	if ((FAULTY(model, CHIP_ERASE_IGNORES_PROTECTION) && command->role == NQ_ERASE_CHIP) ||
	    (FAULTY(model, PROTECTED_ERASE_RUNS) && command->symbol == NQ_TSE) ||
	    (FAULTY(model, SUSPEND_LIFTS_PROTECTION) && model->suspended.command) ||
	    (FAULTY(model, BLOCK_LOCKS_IGNORED) && nq_bit(model, NQ_WPS)))
		return false;
	if (FAULTY(model, OVERLAPPING_ERASE_RUNS) && command->role == NQ_ERASE)
		return nq_model_protects(model,
		                         (struct nq_range){nq_array_address(model, model->transfer.address), 1});
	return nq_model_is_protected(model, operation);
}

/* A protected area lies at one end of the array, so what is left of a block is in one piece. */
static struct nq_range unprotected_part(const struct nq_model *model, struct nq_range range)
{
	uint32_t sector = model->profile->sector;
	while (range.size > sector && nq_model_protects(model, (struct nq_range){range.first, sector})) {
		range.first += sector;
		range.size -= sector;
	}
	while (range.size > sector && nq_model_protects(model, range))
		range.size -= sector;
	return range;
}

static struct nq_range erase_range(const struct nq_model *model, struct nq_range range)
{
	const struct nq_profile *profile = model->profile;
	if (FAULTY(model, OVERLAPPING_ERASE_RUNS_IN_PART))
		range = unprotected_part(model, range);
	if (FAULTY(model, ERASE_UNALIGNED))
		range.first = nq_block_around(nq_array_address(model, model->transfer.address), profile->page).first;
	if (FAULTY(model, ERASE_ONE_PAGE_LONG) && range.size == profile->sector)
		range.size += profile->page;
	range.size = MIN(range.size, profile->size - range.first);
	return range;
}

static uint32_t count_zeros(const struct nq_operation *operation)
{
	uint32_t zeros = 0;
	for (uint32_t i = 0; i < operation->range.size; i++)
		zeros += operation->buffer.filled[i] && operation->buffer.bytes[i] == 0;
	return zeros;
}

/* The same seed always picks the same place, from 0 to `count` - 1. */
static uint32_t pick(uint64_t seed, uint32_t count)
{
	return nq_random(&seed) % count;
}

static uint64_t duration_ps(struct nq_model *model, const struct nq_operation *operation)
{
	enum { ErasesToAddALimit = 40 };
	const struct nq_profile *profile = model->profile;
	enum nq_symbol symbol = operation->command->symbol;
	if (model->options.fixed[symbol])
		return operation->total_ps;
	uint64_t limit_ps = nq_ps(profile->limit[symbol].max_ns);
	uint64_t five_percent_over_ps = limit_ps + limit_ps / 20;
	if (FAULTY(model, SLOW_ZEROS) && symbol == NQ_TPP && count_zeros(operation) >= profile->page)
		return five_percent_over_ps;
	if (FAULTY(model, NEVER_READY) && symbol == NQ_TBE64)
		return NQ_NEVER;
	if (symbol != NQ_TSE || operation->command->role != NQ_ERASE)
		return operation->total_ps;
	uint32_t sector = operation->range.first / profile->sector;
	if (FAULTY(model, SLOW_SECTOR) && sector == pick(model->options.seed, profile->size / profile->sector))
		return five_percent_over_ps;
	if (FAULTY(model, WEARS_OUT)) {
		uint32_t earlier_erases = model->fault_state->erase_counts[sector]++;
		return operation->total_ps + limit_ps / ErasesToAddALimit * earlier_erases;
	}
	return operation->total_ps;
}

static bool write_memory(struct nq_model *model, struct nq_operation *operation)
{
	bool was_idle = !model->running.command;
	if (operation->command->role == NQ_ERASE)
		operation->range = erase_range(model, operation->range);
	bool accepted = nq_model_write_memory(model, operation);
	if (accepted && was_idle)
		model->running.total_ps = model->running.left_ps = duration_ps(model, &model->running);
	if (!accepted && FAULTY(model, EP_FAIL_NEVER_SETS))
		nq_set_bit(model, NQ_EP_FAIL, false);
	return accepted;
}

static void finish(struct nq_model *model)
{
	bool erased = model->running.command->role == NQ_ERASE;
	bool had_failed = nq_bit(model, NQ_EP_FAIL);
	/* fault_frames.c marks an operation that must end with nothing stored. */
	if (model->running.marked)
		model->running.range.size = 0;
	nq_model_finish(model);
	if (FAULTY(model, EP_FAIL_STICKS) && had_failed)
		nq_set_bit(model, NQ_EP_FAIL, true);
	if (FAULTY(model, WEL_STICKS) && erased)
		nq_set_bit(model, NQ_WEL, true);
}

static uint8_t stuck_bits(const struct nq_model *model, uint32_t address)
{
	enum { CellBit = 0x40, BufferBit = 0x08, BufferOffset = 0x3A };
	if (FAULTY(model, STUCK_CELL) && address == pick(model->options.seed + 1, model->profile->size))
		return CellBit;
	if (FAULTY(model, STUCK_BIT) && address % model->profile->page == BufferOffset)
		return BufferBit;
	return 0;
}

static bool erases_first(const struct nq_model *model, const struct nq_command *command)
{
	if (command->role == NQ_PAGE_WRITE)
		return !FAULTY(model, PAGE_WRITE_ANDS);
	return FAULTY(model, PROGRAM_OVERWRITES);
}

/* These faults act on each byte as it is stored, so this takes the place of the sound program. */
static void program_array(struct nq_model *model, const struct nq_operation *operation)
{
	enum { WordBytes = 4, FlippedBit = 0x01, DisturbedOffset = 9, DisturbedBit = 0x04 };
	struct nq_range range = operation->range;
	int64_t earlier_word = model->fault_state->last_programmed;
	uint32_t programmed = 0;
	for (uint32_t i = 0; i < range.size; i++) {
		if (!operation->buffer.filled[i])
			continue;
		uint32_t address = range.first + i;
		uint8_t *cell = cell_at(model, address);
		if (erases_first(model, operation->command))
			*cell = 0xFF;
		if (FAULTY(model, REPROGRAM_FLIPS_BIT) && address / WordBytes == earlier_word)
			*cell |= FlippedBit;
		*cell = nq_model_programmed(model, *cell, operation->buffer.bytes[i]);
		*cell |= stuck_bits(model, address);
		model->fault_state->last_programmed = address / WordBytes;
		programmed++;
	}
	if (FAULTY(model, PROGRAM_DISTURBS_NEIGHBOUR) && programmed && programmed == range.size)
		*cell_at(model, range.first + range.size + DisturbedOffset) &= ~DisturbedBit;
}

static struct nq_range missed_by_erase(const struct nq_model *model, const struct nq_operation *operation)
{
	enum { MissedPage = 5, MissedThirtySecond = 13 };
	const struct nq_profile *profile = model->profile;
	if (FAULTY(model, CHIP_ERASE_MISSES_BLOCK) && operation->command->role == NQ_ERASE_CHIP)
		return nq_block_around(profile->size / 32 * MissedThirtySecond, NQ_BLOCK_BYTES);
	if (FAULTY(model, ERASE_ONE_PAGE_SHORT) && operation->range.size == profile->sector)
		return (struct nq_range){operation->range.first + MissedPage * profile->page, profile->page};
	return (struct nq_range){0, 0};
}

static void erase_array(struct nq_model *model, const struct nq_operation *operation)
{
	struct nq_range range = operation->range;
	struct nq_range missed = missed_by_erase(model, operation);
	for (uint32_t at = range.first; at < range.first + range.size; at += NQ_ERASE_STEP_BYTES) {
		struct nq_range step = {at, NQ_ERASE_STEP_BYTES};
		if (!nq_ranges_overlap(step, missed))
			nq_model_erase_array(model, step);
	}
}

static void commit(struct nq_model *model, const struct nq_operation *operation)
{
	enum nq_role role = operation->command->role;
	if (nq_roles[role].target != NQ_TO_ARRAY)
		nq_model_commit(model, operation);
	else if (nq_roles[role].takes_data)
		program_array(model, operation);
	else
		erase_array(model, operation);

	if (FAULTY(model, SECURITY_ALIASES_ARRAY) && role == NQ_PROGRAM_SECURITY)
		program_array(model, operation);
	if ((FAULTY(model, CHIP_ERASE_TAKES_SECURITY) && role == NQ_ERASE_CHIP) ||
	    (FAULTY(model, SECURITY_ERASE_TAKES_ALL) && role == NQ_ERASE_SECURITY))
		memset(model->storage->security, 0xFF, sizeof model->storage->security);
}

static void power(struct nq_model *model, bool on)
{
	const uint32_t *mask = model->profile->mask;
	struct nq_storage *storage = model->storage;
	uint32_t lock_down = storage->registers & mask[NQ_SRP1];
	nq_model_power(model, on);
	if (!on || model->now_ps < model->drained_ps)
		return;
	if (FAULTY(model, SRP0_LOST))
		storage->registers &= ~mask[NQ_SRP0];
	if (FAULTY(model, SECURITY_LOCK_LOST))
		storage->registers &= ~model->profile->kind_mask[NQ_ONE_TIME];
	if (FAULTY(model, LOCK_DOWN_PERMANENT))
		storage->registers |= lock_down;
	if (FAULTY(model, NON_VOLATILE_BIT_LOST))
		storage->registers &= ~mask[NQ_CMP];
	if (FAULTY(model, LOCKED_AT_POWER_UP))
		storage->registers |= mask[NQ_BP];
	model->registers = storage->registers;
	nq_set_bit(model, NQ_WEL, FAULTY(model, WEL_SET_AT_POWER_UP));
	model->fault_state->last_programmed = NQ_NO_WORD;
}

void nq_inject_write_faults(struct nq_hooks *hooks)
{
	hooks->cell = cell_at;
	hooks->is_protected = is_protected;
	hooks->write_memory = write_memory;
	hooks->finish = finish;
	hooks->commit = commit;
	hooks->power = power;
}
