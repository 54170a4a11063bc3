/* Everything that takes time: busy periods, suspend, sleep, reset and power. */
#include "model/chip.h"

#include <string.h>

static double uniform(uint64_t *state, double low, double high)
{
	return low + (high - low) * (double)(nq_random(state) >> 11) * 0x1p-53;
}

static int64_t natural_ns(struct nq_model *model, enum nq_symbol symbol)
{
	const struct nq_limit *limit = &model->profile->limit[symbol];
	int64_t max_ns = limit->max_ns;
	int64_t typical_ns = limit->typical_ns != NQ_NO_TIME ? limit->typical_ns
	                     : max_ns != NQ_NO_TIME          ? max_ns / 2
	                                                     : nq_symbols[symbol].usual_ns;
	if (max_ns == NQ_NO_TIME)
		max_ns = 2 * typical_ns;
	/* As slow as a bracket can still show to be inside the limit. */
	int64_t slowest_ns = MAX(max_ns - MAX(max_ns / 200, NQ_US), max_ns / 2);
	if (model->options.variation[NQ_SLOWEST])
		return slowest_ns;
	if (model->options.variation[NQ_FASTEST])
		return typical_ns / 4;
	/* A time that is found by bisection must hold still while it is searched for. */
	uint64_t fixed_state = model->options.seed + symbol;
	int64_t varied_ns =
		(int64_t)((double)typical_ns *
	              uniform(!nq_symbols[symbol].shown_by_wip ? &fixed_state : &model->random, 0.95, 1.05));
	return MIN(varied_ns, slowest_ns);
}

uint64_t nq_model_duration_ps(struct nq_model *model, enum nq_symbol symbol)
{
	int64_t max_ns = model->profile->limit[symbol].max_ns;
	if (model->options.fixed[symbol])
		return nq_ps(model->options.fixed_ns[symbol]);
	if (symbol == NQ_TRES1 && FAULTY(model, SLOW_WAKE))
		return nq_ps(max_ns + 10 * NQ_US);
	if (symbol == NQ_TVSL && FAULTY(model, SLOW_POWER_UP))
		return nq_ps(max_ns + max_ns / 5);
	return nq_ps(natural_ns(model, symbol));
}

static uint64_t program_duration_ps(struct nq_model *model, const struct nq_operation *operation,
                                    uint64_t page_ps)
{
	uint32_t page = MAX(model->profile->page, 1);
	uint32_t bytes = 0;
	uint32_t zeros = 0;
	for (uint32_t i = 0; i < operation->range.size; i++) {
		bytes += operation->buffer.filled[i];
		zeros += operation->buffer.filled[i] && operation->buffer.bytes[i] == 0;
	}
	if (zeros >= page && FAULTY(model, SLOW_ZEROS))
		return nq_ps(model->profile->limit[NQ_TPP].max_ns) / 20 * 21;
	if (model->options.variation[NQ_SLOWEST])
		return page_ps;
	return page_ps / 20 + (page_ps - page_ps / 20) * MIN(bytes, page) / page;
}

static uint64_t operation_duration_ps(struct nq_model *model, const struct nq_operation *operation)
{
	const struct nq_profile *profile = model->profile;
	enum nq_symbol symbol = operation->command->symbol;
	uint64_t duration_ps = nq_model_duration_ps(model, symbol);
	if (model->options.fixed[symbol])
		return duration_ps;
	if (symbol == NQ_TPP)
		return program_duration_ps(model, operation, duration_ps);
	if (symbol == NQ_TBE64 && FAULTY(model, NEVER_READY))
		return NQ_NEVER;
	if (symbol != NQ_TSE || operation->command->role != NQ_ERASE)
		return duration_ps;
	uint32_t sector = operation->range.first / profile->sector;
	uint64_t state = model->options.seed;
	if (FAULTY(model, SLOW_SECTOR) && sector == nq_random(&state) % (profile->size / profile->sector))
		return nq_ps(profile->limit[NQ_TSE].max_ns) / 20 * 21;
	return duration_ps + (FAULTY(model, WEARS_OUT) ? (uint64_t)model->profile->limit[NQ_TSE].max_ns * 1000 /
	                                                     40 * model->erase_counts[sector]++
	                                               : 0);
}

static uint64_t end_ps(const struct nq_operation *operation)
{
	return !operation->command || operation->left_ps == NQ_NEVER ? NQ_NEVER
	                                                             : operation->since_ps + operation->left_ps;
}

/* The datasheets let WEL clear at any time before the end, except in these two cases. */
static uint64_t wel_clears_ps(const struct nq_model *model)
{
	const struct nq_operation *running = &model->running;
	uint64_t end = end_ps(running);
	bool early = model->options.variation[NQ_WEL_EARLY] && end != NQ_NEVER &&
	             running->command->role != NQ_WRITE_REGISTER && !model->suspended.command;
	return early && nq_bit(model, NQ_WEL) && !FAULTY(model, WEL_STICKS) ? end - running->left_ps / 4
	                                                                    : NQ_NEVER;
}

bool nq_model_shows_busy(const struct nq_model *model)
{
	const struct nq_operation *running = &model->running;
	if (running->command && running->command->symbol == NQ_TSE && FAULTY(model, WIP_CLEARS_EARLY))
		return model->now_ps < running->since_ps + running->left_ps / 2;
	return running->command || model->suspended_at_ps != NQ_NEVER;
}

static void show_suspended(struct nq_model *model)
{
	bool program = model->suspended.command->role != NQ_ERASE;
	if (!program || !FAULTY(model, SUSPEND_FLAG_MISSING))
		nq_set_bit(model, program && model->profile->mask[NQ_SUS_PROGRAM] ? NQ_SUS_PROGRAM : NQ_SUS, true);
}

static void finish(struct nq_model *model)
{
	const struct nq_command *command = model->running.command;
	if (!model->running.dropped)
		nq_model_commit(model, &model->running);
	if (command->role != NQ_WRITE_REGISTER && !FAULTY(model, EP_FAIL_STICKS))
		nq_set_bit(model, NQ_EP_FAIL, false);
	nq_set_bit(model, NQ_WEL, command->role == NQ_ERASE && FAULTY(model, WEL_STICKS));
	model->running.command = NULL;
}

void nq_model_advance(struct nq_model *model)
{
	if (model->now_ps >= wel_clears_ps(model))
		nq_set_bit(model, NQ_WEL, false);
	if (model->now_ps >= end_ps(&model->running))
		finish(model);
	if (model->now_ps >= model->suspended_at_ps) {
		model->suspended_at_ps = NQ_NEVER;
		nq_set_bit(model, NQ_WEL, false);
		show_suspended(model);
	}
	if (model->now_ps >= model->sleep_at_ps) {
		model->sleep_at_ps = NQ_NEVER;
		model->asleep = true;
	}
	uint64_t operation_ps = MIN(wel_clears_ps(model), end_ps(&model->running));
	uint64_t state_ps = MIN(model->suspended_at_ps, model->sleep_at_ps);
	model->next_event_ps = MIN(operation_ps, state_ps);
}

void nq_model_start(struct nq_model *model, const struct nq_operation *operation)
{
	model->running = *operation;
	model->running.total_ps = model->running.left_ps = operation_duration_ps(model, operation);
	model->running.since_ps = model->now_ps;
}

void nq_model_suspend(struct nq_model *model)
{
	struct nq_operation *running = &model->running;
	if (!running->command || !running->command->suspendable || model->suspended.command)
		return;
	bool program = running->command->role != NQ_ERASE;
	uint64_t ran_ps = model->now_ps - running->since_ps;
	if (running->command->symbol == NQ_TBE64 && FAULTY(model, SUSPEND_IGNORED))
		return;
	if (running->resumed && ran_ps < nq_ps(NQ_MS) && FAULTY(model, RESUME_NEEDS_A_MILLISECOND))
		return;

	/* A resume that is cut short achieves nothing, as the datasheets warn. */
	bool progressed =
		!running->resumed ||
		ran_ps >= nq_ps(model->profile->wait_ns[program ? NQ_PROGRAM_PROGRESS : NQ_ERASE_PROGRESS]);
	if (!program && FAULTY(model, SUSPEND_LOSES_PROGRESS))
		running->left_ps = running->total_ps;
	else if (progressed && running->left_ps != NQ_NEVER)
		running->left_ps -= ran_ps;
	model->suspended = *running;
	running->command = NULL;
	bool slow = program && FAULTY(model, SLOW_PROGRAM_SUSPEND);
	model->suspended_at_ps = model->now_ps + (slow ? 3 * nq_ps(model->profile->limit[NQ_TSUS].max_ns)
	                                               : nq_model_duration_ps(model, NQ_TSUS));
	if (model->profile->promise[NQ_SUSPEND_FLAG_AT_ONCE])
		show_suspended(model);
}

void nq_model_resume(struct nq_model *model)
{
	if (!model->suspended.command || model->running.command || model->suspended_at_ps != NQ_NEVER)
		return;
	model->running = model->suspended;
	model->running.since_ps = model->now_ps;
	model->running.resumed = true;
	model->running.dropped |=
		model->running.command->role == NQ_PROGRAM && FAULTY(model, RESUME_DROPS_OPERATION);
	model->suspended.command = NULL;
	nq_set_bit(model, NQ_SUS, false);
	nq_set_bit(model, NQ_SUS_PROGRAM, false);
	nq_set_bit(model, NQ_WEL, model->profile->promise[NQ_SUSPEND_CLEARS_WEL]);
}

/* An interrupted write of memory is left half done. Returns whether there was one. */
static bool interrupt(struct nq_model *model, struct nq_operation *operation)
{
	bool of_memory = operation->command && operation->command->role != NQ_WRITE_REGISTER;
	if (of_memory) {
		operation->range.size /= 2;
		nq_model_commit(model, operation);
	}
	operation->command = NULL;
	return of_memory;
}

static void clear_volatile_state(struct nq_model *model)
{
	model->registers = model->storage->registers;
	model->qpi = model->asleep = model->reset_armed = model->volatile_armed = model->high_speed =
		model->wrap_on = false;
	model->continuous = NULL;
	model->wrap_setting = model->dummy_setting = 0;
	model->sleep_at_ps = model->suspended_at_ps = model->next_event_ps = NQ_NEVER;
	model->last_programmed = -1;
	memset(model->locked, true, model->profile->size / model->profile->sector);
}

void nq_model_reset(struct nq_model *model)
{
	const struct nq_profile *profile = model->profile;
	uint32_t live = model->registers;
	model->deaf_until_ps = model->now_ps + nq_model_duration_ps(model, NQ_TRST);
	if (model->running.command && model->running.command->role == NQ_WRITE_REGISTER) {
		model->deaf_until_ps = MAX(model->deaf_until_ps, end_ps(&model->running));
		finish(model);
	}
	bool interrupted = interrupt(model, &model->running);
	interrupted |= interrupt(model, &model->suspended);

	clear_volatile_state(model);
	nq_set_bit(model, NQ_EP_FAIL, interrupted);
	if (FAULTY(model, RESET_KEEPS_VOLATILE))
		nq_model_write_registers(model, live, nq_writable_mask(profile), false);
}

void nq_model_power(struct nq_model *model, bool on)
{
	const struct nq_profile *profile = model->profile;
	struct nq_storage *storage = model->storage;
	interrupt(model, &model->running);
	interrupt(model, &model->suspended);
	/* A lock-down ends here, unless SRP0 has made it permanent. */
	if (!(storage->registers & profile->mask[NQ_SRP0]) && !FAULTY(model, LOCK_DOWN_PERMANENT))
		storage->registers &= ~profile->mask[NQ_SRP1];
	if (FAULTY(model, NON_VOLATILE_BIT_LOST))
		storage->registers &= ~profile->mask[NQ_CMP];
	if (FAULTY(model, LOCKED_AT_POWER_UP))
		storage->registers |= profile->mask[NQ_BP];
	clear_volatile_state(model);
	nq_set_bit(model, NQ_WEL, FAULTY(model, WEL_SET_AT_POWER_UP));
	model->transfer = (struct nq_transfer){.phase = NQ_PHASE_IGNORED};
	model->deaf_until_ps = on ? model->now_ps + nq_model_duration_ps(model, NQ_TVSL) : NQ_NEVER;
	model->writes_from_ps = model->now_ps + nq_ps(profile->wait_ns[NQ_WRITE_INHIBIT]) / 2;
}
