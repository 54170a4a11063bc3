/* The array, the security registers and the register bits: where a write lands, and whether it may. */
#include "model/chip.h"

#include <string.h>

uint8_t *nq_model_cell(const struct nq_model *model, uint32_t address)
{
	return &model->storage->array[nq_array_address(model, address)];
}

uint32_t nq_model_page_size(const struct nq_model *model)
{
	return nq_bit(model, NQ_LARGE_PAGE) ? model->profile->large_page : model->profile->page;
}

int nq_model_security_index(const struct nq_model *model, uint32_t address)
{
	for (uint32_t i = 0; i < model->profile->security_count; i++)
		if (address - model->profile->security_address[i] < model->profile->security_size)
			return (int)i;
	return -1;
}

/* The top and bottom blocks have a lock for each sector, the others one for the block. */
struct nq_range nq_model_lock_range(const struct nq_model *model, uint32_t address)
{
	const struct nq_profile *profile = model->profile;
	address = nq_array_address(model, address);
	bool at_an_end = address < NQ_BLOCK_BYTES || address >= profile->size - NQ_BLOCK_BYTES;
	return nq_block_around(address,
	                       at_an_end ? profile->sector : MAX(profile->sector, (uint32_t)NQ_BLOCK_BYTES));
}

static struct nq_range erase_range(const struct nq_model *model, const struct nq_command *command,
                                   uint32_t address)
{
	const struct nq_profile *profile = model->profile;
	uint32_t size = command->size;
	/* A page erase follows the page, which a register bit may enlarge. */
	if (size == profile->page)
		size = nq_model_page_size(model);
	struct nq_range range = nq_block_around(address, size);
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
		return erase_range(model, command, nq_array_address(model, address));
	case NQ_ERASE_SECURITY:
		return nq_block_around(address, profile->security_size);
	case NQ_PROGRAM_SECURITY:
		return nq_block_around(address, MIN(page, profile->security_size));
	default:
		return nq_block_around(nq_array_address(model, address), page);
	}
}

/* WPS chooses between the BP bits and a lock for each block. */
bool nq_model_protects(const struct nq_model *model, struct nq_range range)
{
	if (!nq_bit(model, NQ_WPS))
		return nq_ranges_overlap(range, nq_protected_range(model->profile, model->registers));
	for (uint32_t at = range.first; at < range.first + range.size; at += model->profile->sector)
		if (model->locked[at / model->profile->sector])
			return true;
	return false;
}

bool nq_model_is_protected(const struct nq_model *model, const struct nq_operation *operation)
{
	if (nq_role_of(operation->command)->target != NQ_TO_SECURITY)
		return nq_model_protects(model, operation->range);
	int index = nq_model_security_index(model, model->transfer.address);
	return index < 0 || model->registers & model->profile->security_lock[index];
}

/* A volatile write changes the live bits alone, and cannot reach a one-time bit. */
void nq_model_write_registers(struct nq_model *model, uint32_t value, uint32_t mask, bool non_volatile)
{
	const struct nq_rules *rules = &model->rules;
	const uint32_t *bits_of_kind = model->profile->kind_mask;
	uint32_t written = rules->writable_bits & mask;
	if (non_volatile)
		written |= bits_of_kind[NQ_ONE_TIME] & mask;
	uint32_t kept = ~written | rules->sticky_bits;
	model->registers = (model->registers & kept) | (value & written);
	if (non_volatile) {
		uint32_t stored = written & ~bits_of_kind[NQ_VOLATILE] & ~bits_of_kind[NQ_READ_ONLY];
		model->storage->registers = (model->storage->registers & ~stored) | (model->registers & stored);
	}
	if (rules->qpi_bits && !(model->registers & rules->qpi_bits))
		model->qpi = false;
}

/* A program only turns ones into zeros. On a part with error correction, a second one spoils the byte. */
uint8_t nq_model_programmed(const struct nq_model *model, uint8_t old, uint8_t sent)
{
	enum { SpoiltBits = 0x5A };
	uint8_t both = old & sent;
	return model->profile->programs_once && old != 0xFF ? both ^ SpoiltBits : both;
}

/* A page write erases each of its bytes first. */
static void program_array(struct nq_model *model, const struct nq_operation *operation)
{
	for (uint32_t i = 0; i < operation->range.size; i++) {
		if (!operation->buffer.filled[i])
			continue;
		uint8_t *cell = model->hooks.cell(model, operation->range.first + i);
		if (operation->command->role == NQ_PAGE_WRITE)
			*cell = 0xFF;
		*cell = nq_model_programmed(model, *cell, operation->buffer.bytes[i]);
	}
}

void nq_model_erase_array(struct nq_model *model, struct nq_range range)
{
	for (uint32_t at = range.first; at < range.first + range.size; at += NQ_ERASE_STEP_BYTES)
		memset(model->hooks.cell(model, at), 0xFF, NQ_ERASE_STEP_BYTES);
}

static void write_security(struct nq_model *model, const struct nq_operation *operation)
{
	struct nq_range range = operation->range;
	int index = nq_model_security_index(model, range.first);
	uint8_t *bytes =
		model->storage->security[index] + (range.first - model->profile->security_address[index]);
	for (uint32_t i = 0; i < range.size; i++) {
		if (operation->command->role == NQ_ERASE_SECURITY)
			bytes[i] = 0xFF;
		else if (operation->buffer.filled[i])
			bytes[i] = nq_model_programmed(model, bytes[i], operation->buffer.bytes[i]);
	}
}

void nq_model_commit(struct nq_model *model, const struct nq_operation *operation)
{
	enum nq_role role = operation->command->role;
	if (role == NQ_WRITE_REGISTER)
		nq_model_write_registers(model, operation->registers, operation->register_mask, true);
	else if (nq_roles[role].target == NQ_TO_SECURITY)
		write_security(model, operation);
	else if (!nq_roles[role].takes_data)
		nq_model_erase_array(model, operation->range);
	else
		program_array(model, operation);
}
