/* A time that no status bit shows, by bisecting the delay before a probe.
 *
 * A probe that holds at once proves nothing: the set-up may have had no effect, or the probe may hold on any
 * chip. So a pass needs a probe that fails when it comes too soon, or else the engine's own witness. */
#include "engine/execution.h"
#include "vector/effects.h"

#include <string.h>

struct bisection {
	struct nq_execution *execution;
	struct nq_session *session;
	guint index, origin, joined, probe, cleanup, end; /* places in the plan */
	int64_t longest_ns;
	bool missed_write; /* in some trial, the chip was not busy where tRSTW needs it to be */
	struct nq_finding finding;
};

/* The engine's own looks, on both sides of the command that starts the time. */
struct witness {
	const uint8_t *id_before, *status_before, *id_after, *status_after;
};

struct trial {
	bool held;       /* all the probe's checks */
	bool first_held; /* those of its first frame, which is the one that is timed */
	bool witnessed;
	struct nq_bracket probed;
};

static const struct nq_action *action_at(const struct bisection *bisection, guint index)
{
	return nq_action_at(bisection->execution->plan, index);
}

static const uint8_t *queue_id(struct bisection *bisection, guint like, struct nq_bracket *since_mark)
{
	const struct nq_profile *profile = bisection->session->profile;
	return nq_queue_look(bisection->session, nq_command_for_role(profile, NQ_READ_JEDEC_ID),
	                     nq_form_of(&action_at(bisection, like)->frame), sizeof profile->jedec_id,
	                     since_mark);
}

static const uint8_t *queue_status(struct bisection *bisection, guint like)
{
	return nq_queue_look(bisection->session, nq_register_reader(bisection->session->profile, 0),
	                     nq_form_of(&action_at(bisection, like)->frame), 1, NULL);
}

/* A reset is cancelled by a frame after its enable, so there the look comes one frame earlier. */
static guint place_of_first_look(const struct bisection *bisection)
{
	return bisection->origin - (bisection->finding.symbol == NQ_TRST ? 1 : 0);
}

static void queue_first_look(struct bisection *bisection, struct witness *witness)
{
	struct nq_session *session = bisection->session;
	enum nq_symbol symbol = bisection->finding.symbol;
	if (symbol == NQ_TRES1 || symbol == NQ_TRES2)
		nq_queue_delay(session, 2 * nq_longest_ns(session->profile, NQ_TDP) + 20 * NQ_US);
	if (symbol == NQ_TRST && session->permission > NQ_MAY_READ)
		nq_queue_look(session, nq_command_for_role(session->profile, NQ_WRITE_ENABLE),
		              nq_form_of(&action_at(bisection, bisection->origin)->frame), 0, NULL);
	if (symbol == NQ_TRST)
		witness->status_before = queue_status(bisection, bisection->origin);
	else if (symbol != NQ_TVSL && symbol != NQ_TPUW)
		witness->id_before = queue_id(bisection, bisection->origin, NULL);
}

static bool is_answer(const struct bisection *bisection, const uint8_t *id)
{
	const struct nq_profile *profile = bisection->session->profile;
	return id && memcmp(id, profile->jedec_id, sizeof profile->jedec_id) == 0;
}

static bool saw_the_effect(const struct bisection *bisection, const struct witness *witness)
{
	const struct nq_profile *profile = bisection->session->profile;
	uint32_t flags = profile->mask[NQ_WIP] | profile->mask[NQ_WEL];
	bool answers = is_answer(bisection, witness->id_after);
	bool is_only_cause = action_at(bisection, bisection->index)->bisect.cause == NQ_CAUSE_IS_ORIGIN;
	switch (bisection->finding.symbol) {
	case NQ_TDP:
		return is_answer(bisection, witness->id_before) && !answers;
	case NQ_TRST:
		/* A chip that is still deaf may read as all ones. */
		return answers && *witness->status_before != 0xFF && *witness->status_before & flags &&
		       !(*witness->status_after & flags);
	case NQ_TVSL:
		return answers && is_only_cause;
	case NQ_TPUW:
		/* WEL is clear until the probe sets it. */
		return is_only_cause && !(*witness->status_after & flags);
	default:
		return answers && !is_answer(bisection, witness->id_before);
	}
}

static void queue_trial(struct bisection *bisection, int64_t delay_ns, struct witness *witness,
                        struct nq_bracket *probed)
{
	for (guint i = bisection->joined; i < bisection->probe; i++) {
		if (witness && i == place_of_first_look(bisection))
			queue_first_look(bisection, witness);
		nq_queue_action(bisection->execution, i, NULL);
	}
	nq_queue_delay(bisection->session, delay_ns);
	if (witness) {
		witness->id_after = queue_id(bisection, bisection->probe, probed);
		nq_queue_delay(bisection->session, 2 * bisection->longest_ns);
		witness->status_after = queue_status(bisection, bisection->probe);
	}
	for (guint i = bisection->probe; i < bisection->cleanup; i++)
		nq_queue_action(bisection->execution, i, i == bisection->probe && !witness ? probed : NULL);
}

static int64_t longest_delay_ns(const struct bisection *bisection)
{
	return 16 * bisection->longest_ns + 10 * NQ_MS;
}

/* Runs set-up, delay, probe and clean-up. `witness` may be NULL. */
static struct trial run_trial(struct bisection *bisection, int64_t delay_ns, struct witness *witness)
{
	struct nq_execution *execution = bisection->execution;
	struct trial trial = {0};
	/* The trial before may have left the chip deaf or falling asleep, which must not count for this one. */
	nq_queue_delay(bisection->session, MIN(longest_delay_ns(bisection), 30 * NQ_MS));
	nq_run_actions(execution, bisection->index + 1, bisection->joined);
	if (execution->ended)
		return trial;
	queue_trial(bisection, delay_ns, witness, &trial.probed);
	if (nq_flush(bisection->session)) {
		for (guint i = bisection->joined; i < bisection->cleanup; i++)
			nq_keep_trace(execution, i);
		trial.held = trial.first_held = nq_check_holds(execution, bisection->probe);
		for (guint i = bisection->probe + 1; i < bisection->cleanup; i++)
			trial.held &= nq_check_holds(execution, i);
		bisection->missed_write |= execution->traces[bisection->origin - 1].against_presumed;
		trial.witnessed = witness && saw_the_effect(bisection, witness);
	}
	nq_judge_until(execution, bisection->probe);
	nq_run_actions(execution, bisection->cleanup, bisection->end);
	return trial;
}

/* Narrows the bracket. Returns whether the delay was enough, or the test has ended. */
static bool try_delay(struct bisection *bisection, int64_t delay_ns)
{
	struct trial trial = run_trial(bisection, delay_ns, NULL);
	struct nq_bracket *bracket = &bisection->finding.bracket;
	if (trial.held && (bracket->high_ns == NQ_NO_TIME || trial.probed.high_ns < bracket->high_ns))
		bracket->high_ns = trial.probed.high_ns;
	if (!trial.held)
		bracket->low_ns = MAX(bracket->low_ns, trial.probed.low_ns - bisection->finding.settle_ns);
	return trial.held || bisection->execution->ended;
}

/* Returns the shortest delay that was enough each time. */
static int64_t search(struct bisection *bisection)
{
	enum { Confirmations = 2, FinestStepNs = 20 };
	/* Each trial of a time of milliseconds is slow, or wears the chip, so a thousandth of it is fine enough.
	 */
	int64_t step_ns = nq_symbols[bisection->finding.symbol].repeats_wait ? bisection->longest_ns / 1000 : 0;
	step_ns = MAX(step_ns, FinestStepNs);
	int64_t give_up_ns = longest_delay_ns(bisection);
	int64_t too_short_ns = 0;
	int64_t enough_ns = 0;
	while (enough_ns <= give_up_ns && !try_delay(bisection, enough_ns)) {
		too_short_ns = enough_ns;
		enough_ns = MAX(2 * enough_ns, bisection->longest_ns);
	}
	while (enough_ns <= give_up_ns && enough_ns - too_short_ns > step_ns && !bisection->execution->ended) {
		int64_t middle_ns = (enough_ns + too_short_ns) / 2;
		if (try_delay(bisection, middle_ns))
			enough_ns = middle_ns;
		else
			too_short_ns = middle_ns;
	}
	/* A real chip is not the same each time, and it is the worst that counts. */
	for (int confirmed = 0; confirmed < Confirmations && enough_ns <= give_up_ns; confirmed++) {
		if (try_delay(bisection, enough_ns))
			continue;
		enough_ns += MAX(enough_ns / 32, 10 * step_ns);
		bisection->finding.bracket.high_ns = NQ_NO_TIME;
		confirmed = -1;
	}
	return enough_ns;
}

static bool can_witness(const struct bisection *bisection)
{
	return action_at(bisection, bisection->index)->bisect.origin_is_known &&
	       !nq_symbols[bisection->finding.symbol].shown_by_wip && bisection->finding.symbol != NQ_TRSTW &&
	       place_of_first_look(bisection) >= bisection->joined;
}

/* Returns whether the engine's own looks saw the effect. The bracket then reaches up to them. */
static bool call_witness(struct bisection *bisection, int64_t enough_ns)
{
	struct nq_bracket *bracket = &bisection->finding.bracket;
	int64_t spare_ns = bisection->longest_ns - bracket->high_ns;
	const int64_t extra_ns[] = {0, 0, spare_ns / 8, spare_ns / 2};
	int64_t best_ns = INT64_MAX;
	for (size_t i = 0; i < G_N_ELEMENTS(extra_ns) && best_ns > bisection->longest_ns; i++) {
		struct trial trial = run_trial(bisection, enough_ns + extra_ns[i], &(struct witness){0});
		if (trial.witnessed)
			best_ns = MIN(best_ns, trial.probed.high_ns);
	}
	if (best_ns == INT64_MAX)
		return false;
	bracket->high_ns = MAX(bracket->high_ns, best_ns);
	return true;
}

/* For a time that WIP shows. A write that ends by itself also clears WIP, so a suspend needs its flag too. */
static bool probe_sees_the_end(const struct bisection *bisection)
{
	const struct nq_profile *profile = bisection->session->profile;
	if (!nq_requires_ready(profile, action_at(bisection, bisection->probe)))
		return false;
	return bisection->finding.symbol != NQ_TSUS ||
	       nq_effect_is_checked(profile, bisection->execution->plan, bisection->origin);
}

/* tPUW is timed at the write enable, and a later status read shows whether the chip took it. */
static bool probe_enables_write(const struct bisection *bisection)
{
	bool checks_wel = false;
	for (guint i = bisection->probe + 1; i < bisection->cleanup; i++) {
		const struct nq_action *action = action_at(bisection, i);
		if (action->kind == NQ_DO_FRAME && !nq_has_role(action, NQ_READ_REGISTER))
			return false;
		checks_wel |= nq_requires_write_enabled(bisection->session->profile, action);
	}
	return checks_wel && nq_has_role(action_at(bisection, bisection->probe), NQ_WRITE_ENABLE);
}

/* The probe must fail again now: an effect of the steps before the bisect wears off after one trial. */
static const char *find_doubt(struct bisection *bisection, int64_t enough_ns)
{
	enum nq_delay_cause cause = action_at(bisection, bisection->index)->bisect.cause;
	if (cause == NQ_CAUSE_UNCLEAR)
		return "another command in the set-up may have started it earlier, or ended it";
	if (nq_symbols[bisection->finding.symbol].shown_by_wip && !probe_sees_the_end(bisection))
		return "the probe does not check the status bit that shows its end. Use a \"measure\" step";
	if (bisection->finding.symbol == NQ_TPUW && !probe_enables_write(bisection))
		return "the probe is not a write enable and then a check that WEL is 1 and WIP is 0";
	if (bisection->missed_write)
		return "the register write was not running when the reset came";
	if (action_at(bisection, bisection->probe)->frame.hold_clocks)
		return "a hold in the probe's first frame makes its opcode come later than the bracket says";
	/* Right after power-up any probe fails, so for tPUW that shows nothing. */
	if (cause == NQ_CAUSE_IS_ORIGIN && enough_ns > 0 && bisection->finding.symbol != NQ_TPUW &&
	    !run_trial(bisection, 0, NULL).first_held)
		return NULL;
	if (can_witness(bisection) && call_witness(bisection, enough_ns))
		return NULL;
	return "nothing shows that the set-up ever made the chip deaf, or that the probe's first frame would notice";
}

void nq_bisect(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	struct bisection bisection = {.execution = execution,
	                              .session = execution->session,
	                              .index = index,
	                              .origin = action->bisect.origin,
	                              .probe = index + 1 + action->bisect.setup,
	                              .longest_ns =
	                                  nq_longest_ns(execution->session->profile, action->bisect.symbol),
	                              .finding = {.symbol = action->bisect.symbol,
	                                          .bracket = {0, NQ_NO_TIME},
	                                          .basis = "probe delay",
	                                          .address = -1}};
	bisection.cleanup = bisection.probe + action->bisect.probe;
	bisection.end = bisection.cleanup + action->bisect.cleanup;
	/* The frames since the last poll go with the probe, since they may depend on time themselves. */
	bisection.joined = bisection.probe - 1;
	while (bisection.joined > index + 1 && nq_only_queues(action_at(&bisection, bisection.joined - 1)))
		bisection.joined--;
	/* The supply may come up as late as the board's switch allows. */
	if (action_at(&bisection, bisection.origin)->kind == NQ_DO_PIN)
		bisection.finding.settle_ns = execution->session->bus->board->power_settle_ns;

	int64_t enough_ns = search(&bisection);
	int64_t max_ns = execution->session->profile->limit[action->bisect.symbol].max_ns;
	if (nq_judge_time(bisection.finding.bracket, max_ns) == NQ_PASS)
		bisection.finding.doubt = find_doubt(&bisection, enough_ns);
	if (!execution->ended)
		nq_judge_finding(execution, index, &bisection.finding);
}
