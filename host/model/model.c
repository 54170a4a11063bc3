/* Making and freeing a model. */
#include "model/chip.h"

#include <string.h>

const struct nq_variation_info nq_variations[NQ_VARIATIONS] = {
	[NQ_SLOWEST] = {"slowest", "Every time is just inside its limit."},
	[NQ_FASTEST] = {"fastest", "Every time is a quarter of the typical one."},
	[NQ_WEL_EARLY] = {"wel-early", "WEL clears before a write ends."},
	[NQ_WEL_LATE] = {"wel-late", "WEL clears when a write ends."},
	[NQ_LATCH_EARLY] = {"latch-early", "A status byte is latched as it starts."},
	[NQ_LATCH_LATE] = {"latch-late", "Each status bit is read as it is shifted out."},
	[NQ_FLOAT_LOW] = {"float-low", "Undriven data lines read 0."},
	[NQ_FLOAT_HIGH] = {"float-high", "Undriven data lines read 1."},
	[NQ_DEAF_AT_SELECT] = {"deaf-at-select", "A waking chip ignores a frame that starts too early."},
	[NQ_DEAF_AT_OPCODE] = {"deaf-at-opcode", "A waking chip ignores a frame whose opcode ends too early."},
};

void nq_model_settle_variations(struct nq_model_options *options)
{
	uint64_t state = options->seed;
	for (int first = NQ_WEL_EARLY; first < NQ_VARIATIONS; first += 2) {
		int choice = (int)(nq_random(&state) & 1);
		if (!options->variation[first] && !options->variation[first + 1])
			options->variation[first + choice] = true;
	}
}

size_t nq_storage_size(const struct nq_profile *profile)
{
	return sizeof(struct nq_storage) + profile->size;
}

void nq_storage_init(struct nq_storage *storage, const struct nq_profile *profile,
                     const struct nq_model_options *options)
{
	uint64_t state = ~options->seed ^ (uint64_t)options->sample << 32;
	memset(storage, 0xFF, nq_storage_size(profile));
	storage->registers =
		profile->delivery ^ (options->fault[NQ_FAULT_DELIVERED_WITH_OTHER_QE] ? profile->mask[NQ_QE] : 0);
	for (size_t i = 0; i < sizeof storage->unique_id; i++)
		storage->unique_id[i] = (uint8_t)nq_random(&state);
}

static void forget_command(struct nq_model *model, bool faulty, const char *key)
{
	const struct nq_command *command = nq_command_named(model->profile, key);
	if (faulty && command)
		model->commands[command->opcode] = NULL;
}

struct nq_model *nq_model_new(const struct nq_profile *profile, const struct nq_model_options *options,
                              struct nq_storage *storage)
{
	struct nq_model *model = g_new0(struct nq_model, 1);
	model->profile = profile;
	model->options = *options;
	nq_model_settle_variations(&model->options);
	model->random = options->seed * 0x2545F4914F6CDD1DULL;
	model->pins.cs_n = 1;
	model->next_event_ps = NQ_NEVER;
	model->locked = g_new0(bool, profile->size / profile->sector);
	model->erase_counts = g_new0(uint32_t, profile->size / profile->sector);
	model->storage = storage;
	if (!storage) {
		model->storage = model->own_storage = g_malloc(nq_storage_size(profile));
		nq_storage_init(model->storage, profile, options);
	}

	for (guint i = 0; i < profile->commands->len && !FAULTY(model, NO_CHIP); i++)
		model->commands[nq_command_at(profile, i)->opcode] = nq_command_at(profile, i);
	forget_command(model, FAULTY(model, DUAL_ID_MISSING), "read_id_dual");
	forget_command(model, FAULTY(model, QUAD_ID_MISSING), "read_id_quad");
	forget_command(model, FAULTY(model, STATUS_HIGH_MISSING), "read_status_high");
	forget_command(model, FAULTY(model, SECOND_CHIP_ERASE_MISSING), "chip_erase_alt");
	forget_command(model, FAULTY(model, SECOND_SUSPEND_MISSING), "suspend_alt");
	forget_command(model, FAULTY(model, SFDP_MISSING), "read_sfdp");
	forget_command(model, FAULTY(model, POWER_DOWN_IGNORED), "power_down");
	return model;
}

void nq_model_free(void *chip)
{
	struct nq_model *model = chip;
	/* The chip would finish by itself, and mapped storage must show that. */
	if (model->running.command && model->running.left_ps != NQ_NEVER)
		nq_model_commit(model, &model->running);
	g_free(model->own_storage);
	g_free(model->locked);
	g_free(model->erase_counts);
	g_free(model->violation);
	g_free(model);
}

char *nq_model_take_violation(struct nq_model *model)
{
	return g_steal_pointer(&model->violation);
}
