/* The bytes that the chip sends. */
#include "model/chip.h"

uint8_t nq_model_register(const struct nq_model *model, unsigned index)
{
	uint32_t registers = model->registers | (nq_model_shows_busy(model) ? model->profile->mask[NQ_WIP] : 0);
	return (uint8_t)(registers >> (8 * index));
}

/* The span that the address of an array read stays in. */
static uint32_t read_window(const struct nq_model *model, const struct nq_command *command)
{
	if (command->role == NQ_READ_WRAPPED || (command->wraps && model->wrap_on && !model->qpi))
		return model->wrap_setting == 2 && FAULTY(model, WRAP_LENGTH_WRONG) ? 64 : 8U << model->wrap_setting;
	return FAULTY(model, READ_WRAPS_IN_BLOCK) ? 1U << 16 : model->profile->size;
}

static uint8_t array_byte(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	uint32_t address = transfer->address & (model->profile->size - 1);
	uint32_t window = read_window(model, transfer->command);
	uint8_t byte = model->storage->array[nq_model_cell(model, address)];
	if (address + 1 < model->profile->size || !FAULTY(model, NO_ROLLOVER))
		transfer->address = (address & ~(window - 1)) | ((address + 1) & (window - 1));
	model->last_programmed = -1;
	if (FAULTY(model, DUAL_LANES_SWAPPED) && transfer->lanes == 2)
		return (uint8_t)((byte & 0x55) << 1 | (byte >> 1 & 0x55));
	if (FAULTY(model, HIGH_SPEED_CORRUPTS) && model->high_speed && transfer->command->has_mode_byte)
		return byte | 0x10;
	return byte;
}

static uint8_t security_byte(struct nq_model *model)
{
	const struct nq_profile *profile = model->profile;
	struct nq_transfer *transfer = &model->transfer;
	int index = nq_model_security_index(model, transfer->address);
	if (index < 0)
		return 0xFF;
	uint32_t offset = transfer->address & (profile->security_size - 1);
	if (offset + 1 < profile->security_size)
		transfer->address++;
	else if (!FAULTY(model, SECURITY_READ_DOES_NOT_WRAP))
		transfer->address =
			profile->security_address[(index + profile->security_reads_across) % profile->security_count];
	return model->storage->security[index][offset];
}

static uint8_t sfdp_byte(const struct nq_model *model, uint32_t address)
{
	enum { TablePointer = 0x0C, DensityTop = 7, SecondEraseSize = 30 };
	const struct nq_profile *profile = model->profile;
	address &= profile->sfdp_size <= 256 ? 0xFF : NQ_SFDP_BYTES - 1;
	uint8_t byte = profile->sfdp[address];
	if (FAULTY(model, SFDP_DENSITY_WRONG) && address == profile->sfdp[TablePointer] + (uint32_t)DensityTop)
		return (uint8_t)(byte << 1 | 1);
	if (FAULTY(model, SFDP_ERASE_SIZE_WRONG) &&
	    address == profile->sfdp[TablePointer] + (uint32_t)SecondEraseSize)
		return byte - 1;
	return byte;
}

static uint8_t unique_id_byte(struct nq_model *model, uint32_t index)
{
	uint32_t length = model->profile->unique_id_bytes;
	uint8_t byte = FAULTY(model, UNIQUE_ID_BLANK) ? 0xFF : model->storage->unique_id[index % length];
	if (FAULTY(model, UNIQUE_ID_UNSTABLE) && index == length - 1)
		byte ^= model->unique_id_reads++ & 1;
	return byte;
}

uint8_t nq_model_next_reply(struct nq_model *model)
{
	const struct nq_profile *profile = model->profile;
	struct nq_transfer *transfer = &model->transfer;
	uint32_t index = transfer->count++;
	uint8_t device_id = (uint8_t)profile->device_id ^ FAULTY(model, DEVICE_ID_WRONG);
	switch (transfer->command->role) {
	case NQ_READ_JEDEC_ID:
		return profile->jedec_id[index % 3];
	case NQ_READ_MAKER_DEVICE:
		return (index + (FAULTY(model, ID_ORDER_FIXED) ? 0 : transfer->address)) % 2 ? device_id
		                                                                             : profile->jedec_id[0];
	case NQ_WAKE:
		return device_id;
	case NQ_READ_UNIQUE_ID:
		return unique_id_byte(model, index);
	case NQ_READ_SFDP:
		return sfdp_byte(model, transfer->address + index);
	case NQ_READ_SECURITY:
		return security_byte(model);
	case NQ_READ_BLOCK_LOCK:
		return model->locked[transfer->address % profile->size / profile->sector];
	case NQ_READ_REGISTER:
		if (index == 0 || !FAULTY(model, STATUS_STALE))
			transfer->first_reply = nq_model_register(model, transfer->command->first_register);
		return transfer->first_reply;
	default:
		return array_byte(model);
	}
}
