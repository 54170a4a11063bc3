/* Makes and frees a model: a sound chip first, and then the faults that were asked for. */
#include "model/injection.h"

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
	storage->registers = nq_delivered_registers(profile, options);
	if (options->fault[NQ_FAULT_DELIVERED_PROGRAMMED] || profile->denied[NQ_DELIVERY_STATE])
		storage->array[0] = 0x00;
	for (size_t i = 0; i < sizeof storage->unique_id; i++)
		storage->unique_id[i] = (uint8_t)nq_random(&state);
}

static const struct nq_hooks sound_hooks = {
	.select = nq_model_select,
	.take_byte = nq_model_take_byte,
	.reply = nq_model_reply,
	.execute = nq_model_execute,
	.write_memory = nq_model_write_memory,
	.is_protected = nq_model_is_protected,
	.shows_busy = nq_model_shows_busy,
	.finish = nq_model_finish,
	.commit = nq_model_commit,
	.cell = nq_model_cell,
	.power = nq_model_power,
};

static void set_sound_rules(struct nq_rules *rules, const struct nq_profile *profile)
{
	const uint32_t *mask = profile->mask;
	bool qe_is_fixed = mask[NQ_QE] & profile->kind_mask[NQ_FIXED];
	*rules = (struct nq_rules){
		.read_span = profile->size,
		.burst_bytes = {8, 16, 32, 64},
		.continuous_mask = profile->denied[NQ_CONTINUOUS_BY_M5_M4] ? 0xF0 : 0x30,
		.hold_drops_command = true,
		.suspend_clears_wel = true,
		.writable_bits = nq_writable_mask(profile),
		.sticky_bits = profile->kind_mask[NQ_ONE_TIME],
		.lock_bits = mask[NQ_SRP1],
		.wp_lock_bits = mask[NQ_SRP0],
		.wp_disable_bits = qe_is_fixed ? 0 : mask[NQ_QE],
		.qpi_bits = mask[NQ_QE],
		.program_suspend_bits = mask[NQ_SUS],
	};
	if (mask[NQ_SUS_PROGRAM])
		rules->program_suspend_bits = mask[NQ_SUS_PROGRAM];
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		rules->opcodes[command->opcode] = (struct nq_command_rule){
			.command = command,
			.needs_qe = mask[NQ_QE] && nq_needs_quad_enable(command),
			.needs_wel = nq_role_of(command)->self_timed,
			.needs_whole_bytes = true,
		};
	}
}

static bool has_faults(const struct nq_model_options *options)
{
	for (int fault = 0; fault < NQ_FAULTS; fault++)
		if (options->fault[fault])
			return true;
	return false;
}

struct nq_model *nq_model_new(const struct nq_profile *profile, const struct nq_model_options *options,
                              struct nq_storage *storage)
{
	struct nq_model *model = g_new0(struct nq_model, 1);
	model->profile = g_memdup2(profile, sizeof *profile);
	model->profile->commands = g_array_copy(profile->commands);
	model->options = *options;
	nq_break_denied_promises(profile, &model->options);
	nq_model_settle_variations(&model->options);
	model->random = options->seed * 0x2545F4914F6CDD1DULL;
	model->pins.cs_n = 1;
	model->next_event_ps = NQ_NEVER;
	size_t sectors = profile->size / profile->sector;
	model->locked = g_new0(bool, sectors);
	model->storage = storage;
	if (!storage) {
		model->storage = model->own_storage = g_malloc(nq_storage_size(profile));
		nq_storage_init(model->storage, profile, options);
	}

	model->hooks = sound_hooks;
	set_sound_rules(&model->rules, model->profile);
	if (has_faults(&model->options)) {
		model->fault_state =
			g_malloc0(sizeof *model->fault_state + sectors * sizeof *model->fault_state->erase_counts);
		nq_inject_rule_faults(model);
		nq_inject_frame_faults(&model->hooks);
		nq_inject_write_faults(&model->hooks);
	}
	return model;
}

void nq_model_free(void *chip)
{
	struct nq_model *model = chip;
	/* A real chip would finish its write after the host had gone, so a state file must show the write. */
	if (model->running.command && model->running.left_ps != NQ_NEVER)
		model->hooks.commit(model, &model->running);
	g_free(model->own_storage);
	g_free(model->locked);
	g_free(model->fault_state);
	g_array_unref(model->profile->commands);
	g_free(model->profile);
	g_free(model->violation);
	g_free(model);
}

char *nq_model_take_violation(struct nq_model *model)
{
	return g_steal_pointer(&model->violation);
}
