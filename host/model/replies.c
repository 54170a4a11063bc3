/* The bytes that the chip sends. */
#include "model/chip.h"

uint8_t nq_model_register(struct nq_model *model, unsigned index)
{
	uint32_t registers = model->registers;
	if (model->hooks.shows_busy(model))
		registers |= model->profile->mask[NQ_WIP];
	uint32_t fixed = model->profile->kind_mask[NQ_FIXED];
	registers = (registers & ~fixed) | (model->storage->registers & fixed);
	return (uint8_t)(registers >> (8 * index));
}

/* The span that the address of an array read stays in. */
static uint32_t read_window(const struct nq_model *model, const struct nq_command *command)
{
	if (command->role == NQ_READ_WRAPPED || (command->wraps && model->wrap_on && !model->qpi))
		return model->rules.burst_bytes[model->wrap_setting];
	return model->rules.read_span;
}

static uint8_t array_byte(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	uint32_t address = nq_array_address(model, transfer->address);
	struct nq_range window = nq_block_around(address, read_window(model, transfer->command));
	transfer->address = address + 1;
	if (transfer->address == window.first + window.size)
		transfer->address = window.first;
	if (transfer->command->stops_at_top && transfer->address == 0 && window.size == model->profile->size)
		transfer->address = address;
	return *model->hooks.cell(model, address);
}

static uint8_t security_byte(struct nq_model *model)
{
	const struct nq_profile *profile = model->profile;
	struct nq_transfer *transfer = &model->transfer;
	int index = nq_model_security_index(model, transfer->address);
	if (index < 0)
		return 0xFF;
	uint32_t offset = transfer->address & (profile->security_size - 1);
	/* After its last byte, a read starts the same register again, or on some parts the next one. */
	if (offset + 1 < profile->security_size)
		transfer->address++;
	else if (profile->security_reads_across)
		transfer->address = profile->security_address[(index + 1) % profile->security_count];
	else
		transfer->address = profile->security_address[index];
	return model->storage->security[index][offset];
}

static uint8_t sfdp_byte(const struct nq_profile *profile, uint32_t address)
{
	enum { SmallSpaceBytes = 256 };
	uint32_t space_bytes = profile->sfdp_size <= SmallSpaceBytes ? SmallSpaceBytes : NQ_SFDP_BYTES;
	return profile->sfdp[address % space_bytes];
}

uint8_t nq_model_reply(struct nq_model *model)
{
	const struct nq_profile *profile = model->profile;
	struct nq_transfer *transfer = &model->transfer;
	uint32_t index = transfer->count++;
	uint8_t device_id = (uint8_t)profile->device_id;
	switch (transfer->command->role) {
	case NQ_READ_JEDEC_ID:
		return profile->jedec_id[index % 3];
	case NQ_READ_MAKER_DEVICE:
		/* The two IDs alternate, and an odd address puts the device's first. */
		return (transfer->address + index) % 2 ? device_id : profile->jedec_id[0];
	case NQ_WAKE:
		return device_id;
	case NQ_READ_UNIQUE_ID:
		return model->storage->unique_id[index % profile->unique_id_bytes];
	case NQ_READ_SFDP:
		return sfdp_byte(profile, transfer->address + index);
	case NQ_READ_SECURITY:
		return security_byte(model);
	case NQ_READ_BLOCK_LOCK:
		return model->locked[transfer->address % profile->size / profile->sector];
	case NQ_READ_REGISTER:
		return nq_model_register(model, transfer->command->first_register);
	default:
		return array_byte(model);
	}
}
