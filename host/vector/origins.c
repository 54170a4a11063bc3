#include "vector/origins.h"

#include "vector/effects.h"

static const guint nowhere = G_MAXUINT;

/* The last suspend before `end`, as far back as the resume before it. */
static guint find_suspend(const struct nq_plan *plan, guint floor, guint end)
{
	for (guint i = end; i-- > floor && !nq_has_role(nq_action_at(plan, i), NQ_RESUME);)
		if (nq_has_role(nq_action_at(plan, i), NQ_SUSPEND))
			return i;
	return nowhere;
}

/* The frames that may have started what is running at a measurement. */
struct candidates {
	GArray *indices; /* of guint, the latest first */
	bool resumed;    /* the operation was suspended and resumed since */
	bool suspended;  /* it was suspended, and not resumed */
	bool follows_suspend;
};

static struct candidates find_candidates(const struct nq_plan *plan, guint floor, guint end)
{
	struct candidates found = {.indices = g_array_new(FALSE, FALSE, sizeof(guint))};
	for (guint i = end; i-- > floor;) {
		const struct nq_action *action = nq_action_at(plan, i);
		bool any = found.indices->len > 0;
		if (nq_has_role(action, NQ_RESET) || nq_switches_power(action) || (any && nq_waits_for_ready(action)))
			break;
		if (nq_may_start_operation(action)) {
			g_array_append_val(found.indices, i);
		} else if (nq_has_role(action, NQ_RESUME) && find_suspend(plan, floor, i) != nowhere) {
			/* What ran during the suspension is another operation. */
			i = find_suspend(plan, floor, i);
			found.resumed |= !any;
		} else if (nq_has_role(action, NQ_SUSPEND) && any) {
			found.follows_suspend = true;
			break;
		} else if (nq_has_role(action, NQ_SUSPEND) && !found.resumed) {
			found.suspended = true;
		}
	}
	return found;
}

static int64_t waited_ns(const struct nq_plan *plan, guint first, guint end)
{
	int64_t total_ns = 0;
	for (guint i = first; i < end; i++)
		if (nq_action_at(plan, i)->kind == NQ_DO_WAIT)
			total_ns += nq_action_at(plan, i)->wait_ns;
	return total_ns;
}

/* Two commands may have the same time, and the chip ignores the second unless the first has ended. The second
 * is chosen if the vector waits the usual time between them, and the run checks that choice. Returns a
 * position in `indices`. */
static guint choose_candidate(const struct nq_profile *profile, const struct nq_plan *plan,
                              const GArray *indices, enum nq_symbol symbol)
{
	int64_t usual_ns = profile->limit[symbol].typical_ns;
	if (usual_ns == NQ_NO_TIME)
		usual_ns = nq_longest_ns(profile, symbol);
	guint chosen = nowhere;
	guint unknown = nowhere;
	for (guint n = 0; n < indices->len; n++) {
		guint index = g_array_index(indices, guint, n);
		if (nq_is_unknown_command(nq_action_at(plan, index)))
			unknown = MIN(unknown, n);
		if (nq_started_symbol(nq_action_at(plan, index)) != symbol)
			continue;
		if (chosen != nowhere && waited_ns(plan, index, g_array_index(indices, guint, chosen)) >= usual_ns)
			break;
		chosen = n;
	}
	return chosen != nowhere ? chosen : unknown;
}

/* Has the run read the status before a command. If a write enable precedes the command, the read goes before
 * that, because some parts forget a 50h at the next frame. */
static bool presume(struct nq_plan *plan, guint index, enum nq_presumed state, GError **error)
{
	struct nq_action *action = nq_action_at(plan, index);
	if (index > 0 &&
	    (nq_has_role(action - 1, NQ_WRITE_ENABLE) || nq_has_role(action - 1, NQ_VOLATILE_ENABLE)))
		action--;
	if (action->presumed != NQ_NOTHING_PRESUMED && action->presumed != state)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected a \"ready\" step between two commands whose times are both measured");
	action->presumed = state;
	return true;
}

static bool refuse_symbol(enum nq_symbol symbol, const struct nq_action *starter, GError **error)
{
	const struct nq_command *command = starter->frame.command;
	return nq_fail(error, NQ_EXIT_INPUT, "expected %s, which is the time of %02Xh (%s), found %s",
	               nq_symbol_name(command->symbol), command->opcode, command->key, nq_symbol_name(symbol));
}

/* A resume that comes before its suspend has taken effect is ignored, and the earlier latency then goes on.
 */
static bool presume_suspended(struct nq_plan *plan, guint floor, guint resume, GError **error)
{
	for (guint i = resume; i-- > floor && !nq_waits_for_ready(nq_action_at(plan, i));)
		if (nq_has_role(nq_action_at(plan, i), NQ_SUSPEND))
			return presume(plan, resume, NQ_PRESUMED_IDLE, error);
	return true;
}

/* A second suspend changes nothing, so the latency counts from the first. */
static bool find_latency_origin(struct nq_plan *plan, guint floor, guint end, GError **error)
{
	guint origin = nowhere;
	guint i = end;
	while (i-- > floor) {
		const struct nq_action *action = nq_action_at(plan, i);
		if (nq_has_role(action, NQ_SUSPEND) || (nq_is_unknown_command(action) && origin == nowhere))
			origin = i;
		else if (nq_started_symbol(action) != NQ_NO_SYMBOL && origin == nowhere)
			return refuse_symbol(NQ_TSUS, action, error);
		else if (nq_may_start_operation(action) || nq_has_role(action, NQ_RESUME) ||
		         nq_has_role(action, NQ_RESET) || nq_switches_power(action))
			break;
	}
	nq_action_at(plan, end)->poll.origin = origin;
	if (origin == nowhere)
		return nq_fail(error, NQ_EXIT_INPUT, "expected a suspend before this step, to measure tSUS from");
	bool follows_resume = i < end && nq_has_role(nq_action_at(plan, i), NQ_RESUME);
	return !follows_resume || presume_suspended(plan, floor, i, error);
}

bool nq_find_measure_origin(const struct nq_profile *profile, struct nq_plan *plan, guint floor,
                            GError **error)
{
	guint end = plan->actions->len - 1;
	struct nq_action *measure = nq_action_at(plan, end);
	enum nq_symbol symbol = measure->poll.symbol;
	if (symbol == NQ_TSUS)
		return find_latency_origin(plan, floor, end, error);
	struct candidates found = find_candidates(plan, floor, end);
	g_autoptr(GArray) indices = found.indices;
	if (indices->len == 0)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"expected a command that starts %s before this step, with no reset, power switch or bisect between them",
			nq_symbol_name(symbol));
	guint chosen = choose_candidate(profile, plan, indices, symbol);
	if (chosen == nowhere)
		return refuse_symbol(symbol, nq_action_at(plan, g_array_index(indices, guint, 0)), error);

	measure->poll.origin = g_array_index(indices, guint, chosen);
	const struct nq_command *command = nq_action_at(plan, measure->poll.origin)->frame.command;
	bool suspendable = !command || command->suspendable;
	if (found.suspended && suspendable)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected tSUS after a suspend, found %s: resume the operation first",
		               nq_symbol_name(symbol));
	measure->poll.resumed = found.resumed && suspendable;
	for (guint n = 0; n < chosen; n++)
		if (!presume(plan, g_array_index(indices, guint, n), NQ_PRESUMED_BUSY, error))
			return false;
	bool another_may_run = chosen + 1 < indices->len || found.follows_suspend;
	return !another_may_run || presume(plan, measure->poll.origin, NQ_PRESUMED_IDLE, error);
}
