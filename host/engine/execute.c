/* One attempt at a plan, from its first action to its entry in the result. */
#include "engine/execution.h"

static void mark_origins(struct nq_execution *execution)
{
	for (guint i = 0; i < execution->plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(execution->plan, i);
		if (action->kind == NQ_DO_MEASURE)
			execution->traces[action->poll.origin].mark = true;
		else if (action->kind == NQ_DO_BISECT)
			execution->traces[action->bisect.origin].mark = true;
	}
}

/* A time that was never seen to run rests on the test's checks, and falls with them. */
static void withdraw_unproven_passes(struct nq_execution *execution)
{
	struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (measurement, execution->record->measurements)
		if (measurement->verdict == NQ_PASS && measurement->bracket.low_ns == 0)
			measurement->verdict = NQ_INCONCLUSIVE;
}

/* A bisect repeats its own actions, so the plan is walked in the stretches between bisects. */
static void run_plan(struct nq_execution *execution)
{
	guint end = execution->plan->actions->len;
	guint first = 0;
	for (guint i = 0; i < end && !execution->ended; i++) {
		const struct nq_action *action = nq_action_at(execution->plan, i);
		if (action->kind != NQ_DO_BISECT)
			continue;
		nq_run_actions(execution, first, i);
		if (execution->ended)
			return;
		nq_bisect(execution, i);
		i += action->bisect.setup + action->bisect.probe + action->bisect.cleanup;
		first = i + 1;
	}
	nq_run_actions(execution, first, end);
}

void nq_execute(struct nq_execution *execution)
{
	execution->traces = g_new0(struct nq_trace, execution->plan->actions->len + 1);
	execution->saved = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_bytes_unref);
	execution->saved_unknown =
		g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_bytes_unref);
	mark_origins(execution);
	run_plan(execution);

	struct nq_test_result *record = execution->record;
	if (execution->ended || record->verdict == NQ_FAIL)
		withdraw_unproven_passes(execution);
	if (execution->failures > 1)
		record->failure_count = execution->failures;
	record->observed_only = record->verdict == NQ_PASS && !execution->judged;
	for (guint i = 0; i < execution->plan->actions->len; i++) {
		g_bytes_unref(execution->traces[i].earlier);
		g_bytes_unref(execution->traces[i].earlier_unknown);
	}
	g_clear_pointer(&execution->traces, g_free);
	g_clear_pointer(&execution->saved, g_hash_table_unref);
	g_clear_pointer(&execution->saved_unknown, g_hash_table_unref);
}
