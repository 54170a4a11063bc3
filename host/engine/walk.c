/* Walks through actions, and decides where one batch ends and the next begins. */
#include "engine/execution.h"
#include "vector/effects.h"

/* Small enough that what follows, up to the next poll, fits in any bench's buffer with it. */
enum { BatchBytes = 128, MostQueuedBytes = 1 << 16 };

static void run_ready(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	bool ready = nq_wait_ready(execution->session, action->poll.symbol,
	                           (struct nq_frame_form){.qpi = action->poll.qpi, .mode3 = action->poll.mode3});
	nq_judge_until(execution, index + 1);
	if (ready || execution->ended)
		return;
	g_autofree char *summary = g_strdup_printf(
		"the chip was still busy after %s",
		nq_format_time(nq_patience_ns(execution->session->profile, action->poll.symbol)).text);
	nq_add_failure(execution, index, summary);
	execution->ended = true;
}

/* A check that may end the test is judged before anything more is sent. */
static bool is_gate(const struct nq_action *action)
{
	return action->check && (action->check->otherwise == NQ_ELSE_SKIP || action->kind == NQ_DO_STATEMENT);
}

void nq_run_actions(struct nq_execution *execution, guint first, guint end)
{
	struct nq_session *session = execution->session;
	bool maybe_busy = false; /* then no round trip may be put in */
	execution->unjudged = first;
	for (guint i = first; i < end && !execution->ended; i++) {
		const struct nq_action *action = nq_action_at(execution->plan, i);
		bool after_gate = i > first && is_gate(action - 1);
		bool is_large =
			session->queued_bytes > (nq_has_role(action, NQ_WRITE_ENABLE) ? BatchBytes : MostQueuedBytes);
		if (!maybe_busy && (is_large || after_gate)) {
			nq_flush(session);
			nq_judge_until(execution, i);
			if (execution->ended)
				return;
		}
		if (action->kind == NQ_DO_READY)
			run_ready(execution, i);
		else if (action->kind == NQ_DO_MEASURE)
			nq_measure(execution, i);
		else
			nq_queue_action(execution, i, NULL);
		bool leaves_it_busy = nq_only_queues(action) || action->kind == NQ_DO_STATEMENT;
		maybe_busy = nq_may_start_timed_state(action) || (maybe_busy && leaves_it_busy);
	}
	nq_flush(session);
	if (!execution->ended)
		nq_judge_until(execution, end);
}
