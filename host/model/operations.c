/* Everything that takes time: busy periods, suspend, sleep, reset and power. */
#include "model/chip.h"

#include <string.h>

static double uniform(uint64_t *state, double low, double high)
{
	/* A double holds 53 bits, so the top 53 of a random number give a fraction below 1. */
	uint64_t top_bits = nq_random(state) >> (64 - 53);
	return low + (high - low) * (double)top_bits * 0x1p-53;
}

static int64_t typical_time_ns(const struct nq_profile *profile, enum nq_symbol symbol)
{
	const struct nq_limit *limit = &profile->limit[symbol];
	if (limit->typical_ns != NQ_NO_TIME)
		return limit->typical_ns;
	if (limit->max_ns != NQ_NO_TIME)
		return limit->max_ns / 2;
	return nq_symbols[symbol].usual_ns;
}

/* A time right at the limit could not be shown to be inside it, so the slowest chip keeps a margin: half a
 * percent, and at least a microsecond. */
static int64_t slowest_time_ns(const struct nq_profile *profile, enum nq_symbol symbol)
{
	int64_t max_ns = profile->limit[symbol].max_ns;
	if (max_ns == NQ_NO_TIME)
		max_ns = 2 * typical_time_ns(profile, symbol);
	int64_t margin_ns = MAX(max_ns / 200, NQ_US);
	return MAX(max_ns - margin_ns, max_ns / 2);
}

static int64_t natural_ns(struct nq_model *model, enum nq_symbol symbol)
{
	int64_t typical_ns = typical_time_ns(model->profile, symbol);
	int64_t slowest_ns = slowest_time_ns(model->profile, symbol);
	if (model->options.variation[NQ_SLOWEST])
		return slowest_ns;
	if (model->options.variation[NQ_FASTEST])
		return typical_ns / 4;
	/* A time that WIP does not show is found by bisection, so it must be the same in every try. */
	uint64_t fixed_state = model->options.seed + symbol;
	uint64_t *state = nq_symbols[symbol].shown_by_wip ? &model->random : &fixed_state;
	int64_t varied_ns = (int64_t)((double)typical_ns * uniform(state, 0.95, 1.05));
	return MIN(varied_ns, slowest_ns);
}

uint64_t nq_model_duration_ps(struct nq_model *model, enum nq_symbol symbol)
{
	if (model->options.fixed[symbol])
		return nq_ps(model->options.fixed_ns[symbol]);
	return nq_ps(natural_ns(model, symbol));
}

/* A twentieth of a page's time is overhead, and the rest grows with the bytes. */
static uint64_t program_duration_ps(const struct nq_model *model, const struct nq_operation *operation,
                                    uint64_t page_ps)
{
	uint32_t page = MAX(model->profile->page, 1);
	uint32_t bytes = 0;
	for (uint32_t i = 0; i < operation->range.size; i++)
		bytes += operation->buffer.filled[i];
	uint64_t overhead_ps = page_ps / 20;
	return overhead_ps + (page_ps - overhead_ps) * MIN(bytes, page) / page;
}

static uint64_t operation_duration_ps(struct nq_model *model, const struct nq_operation *operation)
{
	enum nq_symbol symbol = operation->command->symbol;
	uint64_t duration_ps = nq_model_duration_ps(model, symbol);
	if (symbol == NQ_TPP && !model->options.fixed[symbol] && !model->options.variation[NQ_SLOWEST])
		return program_duration_ps(model, operation, duration_ps);
	return duration_ps;
}

static uint64_t end_ps(const struct nq_operation *operation)
{
	if (!operation->command || operation->left_ps == NQ_NEVER)
		return NQ_NEVER;
	return operation->since_ps + operation->left_ps;
}

/* The datasheets let WEL clear at any time before a write ends, except in a register write and during a
 * suspend. A chip that clears it early does so with a quarter of the time left. */
static uint64_t wel_clears_ps(const struct nq_model *model)
{
	const struct nq_operation *running = &model->running;
	uint64_t end = end_ps(running);
	if (!model->options.variation[NQ_WEL_EARLY] || end == NQ_NEVER || !nq_bit(model, NQ_WEL))
		return NQ_NEVER;
	if (running->command->role == NQ_WRITE_REGISTER || model->suspended.command)
		return NQ_NEVER;
	return end - running->left_ps / 4;
}

bool nq_model_shows_busy(struct nq_model *model)
{
	const struct nq_operation *running = &model->running;
	bool suspending = model->suspended_at_ps != NQ_NEVER;
	/* After a resume, WIP takes half the time that the datasheet allows. */
	uint64_t lag_ps = running->resumed ? nq_ps(model->profile->wait_ns[NQ_RESUME_TO_BUSY]) / 2 : 0;
	return suspending || (running->command && model->now_ps >= running->since_ps + lag_ps);
}

static void show_suspended(struct nq_model *model)
{
	if (model->suspended.command->role == NQ_ERASE)
		nq_set_bit(model, NQ_SUS, true);
	else
		model->registers |= model->rules.program_suspend_bits;
}

void nq_model_finish(struct nq_model *model)
{
	model->hooks.commit(model, &model->running);
	if (model->running.command->role != NQ_WRITE_REGISTER)
		nq_set_bit(model, NQ_EP_FAIL, false);
	nq_set_bit(model, NQ_WEL, false);
	model->running.command = NULL;
}

void nq_model_advance(struct nq_model *model)
{
	if (model->now_ps >= wel_clears_ps(model))
		nq_set_bit(model, NQ_WEL, false);
	if (model->now_ps >= end_ps(&model->running))
		model->hooks.finish(model);
	if (model->now_ps >= model->suspended_at_ps) {
		model->suspended_at_ps = NQ_NEVER;
		if (model->rules.suspend_clears_wel)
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
	/* Right after a resume the command is lost. A little later it is taken, but the write has made no
	 * progress, as the datasheets warn. */
	uint64_t ran_ps = model->now_ps - running->since_ps;
	if (running->resumed && ran_ps < nq_ps(model->profile->wait_ns[NQ_RESUME_TO_SUSPEND]))
		return;
	enum nq_wait least_run = running->command->role == NQ_ERASE ? NQ_ERASE_PROGRESS : NQ_PROGRAM_PROGRESS;
	bool progressed = !running->resumed || ran_ps >= nq_ps(model->profile->wait_ns[least_run]);
	if (progressed && running->left_ps != NQ_NEVER)
		running->left_ps -= ran_ps;
	model->suspended = *running;
	running->command = NULL;
	model->suspended_at_ps = model->now_ps + nq_model_duration_ps(model, NQ_TSUS);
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
		model->hooks.commit(model, operation);
	}
	operation->command = NULL;
	return of_memory;
}

static void clear_volatile_state(struct nq_model *model)
{
	model->registers = model->storage->registers;
	model->qpi = model->asleep = false;
	model->reset_armed = model->volatile_armed = false;
	model->high_speed = model->wrap_on = false;
	model->continuous = NULL;
	model->wrap_setting = model->dummy_setting = 0;
	model->sleep_at_ps = model->suspended_at_ps = model->next_event_ps = NQ_NEVER;
	memset(model->locked, true, model->profile->size / model->profile->sector);
}

void nq_model_reset(struct nq_model *model)
{
	model->deaf_until_ps = model->now_ps + nq_model_duration_ps(model, NQ_TRST);
	/* A register write cannot be interrupted: the reset takes its own time for that, or else waits for it. */
	if (model->running.command && model->running.command->role == NQ_WRITE_REGISTER) {
		uint64_t recovery_ps = nq_model_duration_ps(model, NQ_TRSTW);
		uint64_t ready_ps = recovery_ps ? model->now_ps + recovery_ps : end_ps(&model->running);
		model->deaf_until_ps = MAX(model->deaf_until_ps, ready_ps);
		model->hooks.finish(model);
	}
	bool interrupted = interrupt(model, &model->running);
	interrupted |= interrupt(model, &model->suspended);

	clear_volatile_state(model);
	nq_set_bit(model, NQ_EP_FAIL, interrupted);
}

static void reset_at_power_on(struct nq_model *model)
{
	const uint32_t *mask = model->profile->mask;
	struct nq_storage *storage = model->storage;
	/* A lock-down ends here, unless SRP0 has made it permanent, or its bit cannot be cleared. */
	if (!(storage->registers & mask[NQ_SRP0]))
		storage->registers &= ~(mask[NQ_SRP1] & nq_writable_mask(model->profile));
	clear_volatile_state(model);
	nq_set_bit(model, NQ_WEL, model->profile->delivery & mask[NQ_WEL]);
}

void nq_model_power(struct nq_model *model, bool on)
{
	interrupt(model, &model->running);
	interrupt(model, &model->suspended);
	model->suspended_at_ps = NQ_NEVER;
	model->transfer = (struct nq_transfer){.phase = NQ_PHASE_IGNORED};
	if (!on) {
		model->deaf_until_ps = NQ_NEVER;
		model->drained_ps = model->now_ps + nq_ps(model->profile->wait_ns[NQ_POWER_OFF]);
		return;
	}
	if (model->now_ps >= model->drained_ps)
		reset_at_power_on(model);
	model->deaf_until_ps = model->now_ps + nq_model_duration_ps(model, NQ_TVSL);
	model->writes_from_ps = model->now_ps + nq_model_duration_ps(model, NQ_TPUW);
}
