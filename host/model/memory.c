/* The array, the security registers and the register bits: where a write lands, and whether it may. */
#include "model/chip.h"

#include <string.h>

enum { BlockBytes = 1 << 16 };

uint32_t nq_model_cell(const struct nq_model *model, uint32_t address)
{
	uint32_t half = model->profile->size / 2;
	address &= FAULTY(model, HALF_CAPACITY) ? half - 1 : model->profile->size - 1;
	return FAULTY(model, ADDRESS_BIT_IGNORED) && address >= half ? address & ~0x20U : address;
}

uint32_t nq_model_page_size(const struct nq_model *model)
{
	return nq_bit(model, NQ_LARGE_PAGE) && !FAULTY(model, LARGE_PAGE_IGNORED) ? model->profile->large_page
	                                                                          : model->profile->page;
}

int nq_model_security_index(const struct nq_model *model, uint32_t address)
{
	for (uint32_t i = 0; i < model->profile->security_count; i++)
		if (address - model->profile->security_address[i] < model->profile->security_size)
			return (int)i;
	return -1;
}

static struct nq_range aligned(uint32_t address, uint32_t size)
{
	return (struct nq_range){address & ~(size - 1), size};
}

/* The top and bottom blocks have a lock for each sector, the others one for the block. */
struct nq_range nq_model_lock_range(const struct nq_model *model, uint32_t address)
{
	const struct nq_profile *profile = model->profile;
	address &= profile->size - 1;
	bool at_an_end = address < BlockBytes || address >= profile->size - BlockBytes;
	return aligned(address, at_an_end ? profile->sector : MAX(profile->sector, (uint32_t)BlockBytes));
}

static struct nq_range erase_range(const struct nq_model *model, const struct nq_command *command,
                                   uint32_t address)
{
	const struct nq_profile *profile = model->profile;
	uint32_t size = command->size;
	if (size == profile->page)
		size = FAULTY(model, PAGE_ERASE_ERASES_SECTOR) ? profile->sector : nq_model_page_size(model);
	if (command->symbol == NQ_TBE32 && FAULTY(model, HALF_BLOCK_ERASES_BLOCK))
		size *= 2;
	struct nq_range range = aligned(address, size);
	if (FAULTY(model, ERASE_UNALIGNED))
		range.first = address & ~(profile->page - 1);
	if (size == profile->sector && FAULTY(model, ERASE_ONE_PAGE_LONG))
		range.size += profile->page;
	range.size = MIN(range.size, profile->size - range.first);
	return range;
}

struct nq_range nq_model_write_range(const struct nq_model *model, const struct nq_command *command,
                                     uint32_t address)
{
	const struct nq_profile *profile = model->profile;
	uint32_t page = nq_model_page_size(model);
	switch (command->role) {
	case NQ_ERASE_CHIP:
		return (struct nq_range){0, profile->size};
	case NQ_ERASE:
		return erase_range(model, command, address & (profile->size - 1));
	case NQ_ERASE_SECURITY:
		return aligned(address, profile->security_size);
	case NQ_PROGRAM_SECURITY:
		return aligned(address, MIN(page, profile->security_size));
	default:
		return aligned(address & (profile->size - 1), page);
	}
}

static struct nq_range protected_range(const struct nq_model *model)
{
	const struct nq_profile *profile = model->profile;
	uint32_t registers = model->registers & ~(FAULTY(model, CMP_IGNORED) ? profile->mask[NQ_CMP] : 0);
	struct nq_range range = nq_protected_range(profile, registers);
	uint32_t bp = profile->mask[NQ_BP]
	                  ? (registers & profile->mask[NQ_BP]) >> g_bit_nth_lsf(profile->mask[NQ_BP], -1)
	                  : 0;
	if (FAULTY(model, PROTECTION_ROW_WRONG) && bp == 0x1A && nq_bit(model, NQ_CMP))
		return (struct nq_range){range.first + profile->sector, range.size - profile->sector};
	if (FAULTY(model, PROTECTION_ROW_WIDE) && bp == 0x15 && !nq_bit(model, NQ_CMP))
		return (struct nq_range){range.first - range.size, range.size * 2};
	return range;
}

static bool is_protected(const struct nq_model *model, struct nq_range range)
{
	if (!nq_bit(model, NQ_WPS))
		return nq_ranges_overlap(range, protected_range(model));
	for (uint32_t at = range.first; at < range.first + range.size; at += model->profile->sector)
		if (model->locked[at / model->profile->sector])
			return !FAULTY(model, BLOCK_LOCKS_IGNORED);
	return false;
}

bool nq_model_refuses(const struct nq_model *model, const struct nq_operation *operation, uint32_t address)
{
	const struct nq_command *command = operation->command;
	if (nq_role_of(command)->target == NQ_TO_SECURITY) {
		int index = nq_model_security_index(model, address);
		bool ignores_lock = command->role == NQ_PROGRAM_SECURITY && FAULTY(model, SECURITY_LOCK_IGNORED);
		return index < 0 || (model->registers & model->profile->security_lock[index] && !ignores_lock);
	}
	if (model->suspended.command && nq_ranges_overlap(operation->range, model->suspended.range))
		return true;
	if ((command->role == NQ_ERASE_CHIP && FAULTY(model, CHIP_ERASE_IGNORES_PROTECTION)) ||
	    (command->symbol == NQ_TSE && FAULTY(model, PROTECTED_ERASE_RUNS)))
		return false;
	if (command->role == NQ_ERASE && FAULTY(model, OVERLAPPING_ERASE_RUNS))
		return is_protected(model, (struct nq_range){address & (model->profile->size - 1), 1});
	return is_protected(model, operation->range);
}

void nq_model_write_registers(struct nq_model *model, uint32_t value, uint32_t mask, bool non_volatile)
{
	const struct nq_profile *profile = model->profile;
	uint32_t one_time = non_volatile ? profile->kind_mask[NQ_ONE_TIME] & mask : 0;
	uint32_t changed = nq_writable_mask(profile) & mask;
	if (FAULTY(model, READ_ONLY_BIT_WRITABLE))
		changed |= profile->mask[NQ_SUS] & mask;
	if (FAULTY(model, SECURITY_LOCK_CLEARABLE))
		changed |= one_time;
	model->registers = (model->registers & ~changed) | (value & (changed | one_time));
	if (non_volatile) {
		uint32_t stored =
			(changed & ~profile->kind_mask[NQ_VOLATILE] & ~profile->kind_mask[NQ_READ_ONLY]) | one_time;
		model->storage->registers = (model->storage->registers & ~stored) | (model->registers & stored);
	}
	if (profile->mask[NQ_QE] && !nq_bit(model, NQ_QE) && !FAULTY(model, QPI_SURVIVES_QE_CLEAR))
		model->qpi = false;
}

static uint8_t stuck_bits(const struct nq_model *model, uint32_t address)
{
	uint64_t state = model->options.seed + 1;
	if (FAULTY(model, STUCK_CELL) && address == nq_random(&state) % model->profile->size)
		return 0x40;
	return FAULTY(model, STUCK_BIT) && address % model->profile->page == 0x3A ? 0x08 : 0;
}

static void program_array(struct nq_model *model, const struct nq_operation *operation)
{
	struct nq_range range = operation->range;
	uint8_t *array = model->storage->array;
	bool replaces = operation->command->role == NQ_PAGE_WRITE ? !FAULTY(model, PAGE_WRITE_ANDS)
	                                                          : FAULTY(model, PROGRAM_OVERWRITES);
	int64_t earlier_word = model->last_programmed;
	uint32_t programmed = 0;
	for (uint32_t i = 0; i < range.size; i++) {
		if (!operation->buffer.filled[i])
			continue;
		uint32_t address = range.first + i;
		uint8_t *cell = &array[nq_model_cell(model, address)];
		uint8_t lost = FAULTY(model, REPROGRAM_FLIPS_BIT) && earlier_word == address / 4 ? 0x01 : 0;
		*cell = ((replaces ? 0xFF : *cell | lost) & operation->buffer.bytes[i]) | stuck_bits(model, address);
		model->last_programmed = address / 4;
		programmed++;
	}
	if (programmed == range.size && FAULTY(model, PROGRAM_DISTURBS_NEIGHBOUR))
		array[nq_model_cell(model, range.first + range.size + 9)] &= 0xFB;
}

static void erase_array(struct nq_model *model, const struct nq_operation *operation)
{
	const struct nq_profile *profile = model->profile;
	struct nq_range range = operation->range;
	struct nq_range missed = {0, 0};
	bool whole_chip = operation->command->role == NQ_ERASE_CHIP;
	if (range.size == profile->sector && FAULTY(model, ERASE_ONE_PAGE_SHORT))
		missed = (struct nq_range){range.first + 5 * profile->page, profile->page};
	if (whole_chip && FAULTY(model, CHIP_ERASE_MISSES_BLOCK))
		missed = aligned(profile->size / 32 * 13, BlockBytes);
	for (uint32_t at = range.first; at < range.first + range.size; at += 32)
		if (!nq_ranges_overlap((struct nq_range){at, 32}, missed))
			memset(&model->storage->array[nq_model_cell(model, at)], 0xFF, 32);
	if (whole_chip && FAULTY(model, CHIP_ERASE_TAKES_SECURITY))
		memset(model->storage->security, 0xFF, sizeof model->storage->security);
}

static void write_security(struct nq_model *model, const struct nq_operation *operation)
{
	struct nq_range range = operation->range;
	int index = nq_model_security_index(model, range.first);
	uint8_t *bytes =
		model->storage->security[index] + (range.first - model->profile->security_address[index]);
	bool erase = operation->command->role == NQ_ERASE_SECURITY;
	for (uint32_t i = 0; i < range.size; i++)
		bytes[i] =
			erase ? 0xFF : bytes[i] & (operation->buffer.filled[i] ? operation->buffer.bytes[i] : 0xFF);
	if (erase && FAULTY(model, SECURITY_ERASE_TAKES_ALL))
		memset(model->storage->security, 0xFF, sizeof model->storage->security);
	if (!erase && FAULTY(model, SECURITY_ALIASES_ARRAY))
		program_array(model, operation);
}

void nq_model_commit(struct nq_model *model, const struct nq_operation *operation)
{
	enum nq_role role = operation->command->role;
	if (role == NQ_WRITE_REGISTER)
		nq_model_write_registers(model, operation->registers, operation->register_mask, true);
	else if (nq_roles[role].target == NQ_TO_SECURITY)
		write_security(model, operation);
	else if (!nq_roles[role].takes_data)
		erase_array(model, operation);
	else
		program_array(model, operation);
}
