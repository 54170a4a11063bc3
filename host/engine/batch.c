/* Queues a plan's actions, and has them judged once their batch has run. */
#include "engine/execution.h"

#include <string.h>

void nq_queue_action(struct nq_execution *execution, guint index, struct nq_bracket *since_mark)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	struct nq_trace *trace = &execution->traces[index];
	const struct nq_bus *bus = execution->session->bus;
	trace->kept = false;
	if (trace->mark)
		trace->queued_ns = bus->calls->now_ns(execution->session->bus);
	if (action->presumed != NQ_NOTHING_PRESUMED)
		trace->status_before =
			nq_queue_look(execution->session, nq_register_reader(execution->session->profile, 0),
		                  nq_form_of(&action->frame), 1, NULL);
	if (action->kind == NQ_DO_FRAME)
		trace->seen = nq_queue_frame(execution->session, &action->frame,
		                             (struct nq_frame_timing){trace->mark, since_mark});
	else if (action->kind == NQ_DO_WAIT)
		nq_queue_delay(execution->session, action->wait_ns);
	else if (action->kind == NQ_DO_PIN)
		nq_queue_pin(execution->session, action->pin.pin, action->pin.level, trace->mark);
}

static void recall(GBytes **target, GHashTable *table, const char *name)
{
	GBytes *saved = g_hash_table_lookup(table, name);
	g_bytes_unref(*target);
	*target = saved ? g_bytes_ref(saved) : NULL;
}

void nq_keep_trace(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	struct nq_trace *trace = &execution->traces[index];
	const struct nq_check *check = action->check;
	bool is_new = !trace->kept;
	trace->ran = trace->kept = true;
	if (action->kind != NQ_DO_FRAME || !is_new)
		return;
	size_t count = action->frame.read_count;
	const uint8_t *unknown = nq_unknown_bits(execution->session, trace->seen, count);
	memcpy(trace->head, trace->seen, MIN(count, NQ_TRACED_BYTES));
	memset(trace->head_unknown, 0, sizeof trace->head_unknown);
	if (unknown)
		memcpy(trace->head_unknown, unknown, MIN(count, NQ_TRACED_BYTES));
	if (action->presumed != NQ_NOTHING_PRESUMED) {
		bool busy = *trace->status_before & execution->session->profile->mask[NQ_WIP];
		trace->against_presumed = busy != (action->presumed == NQ_PRESUMED_BUSY);
	}
	/* Here, and not when the checks are judged: assumptions are judged out of order. */
	if (check && check->same) {
		recall(&trace->earlier, execution->saved, check->same);
		recall(&trace->earlier_unknown, execution->saved_unknown, check->same);
	}
	if (!check || !check->save)
		return;
	g_hash_table_insert(execution->saved, (char *)check->save, g_bytes_new(trace->seen, count));
	if (unknown)
		g_hash_table_insert(execution->saved_unknown, (char *)check->save, g_bytes_new(unknown, count));
	else
		g_hash_table_remove(execution->saved_unknown, check->save);
}

bool nq_may_start_timed_state(const struct nq_action *action)
{
	const struct nq_command *command = nq_command_of(action);
	return command && (nq_role_of(command)->self_timed || command->role == NQ_RESUME);
}

static void judge_range(struct nq_execution *execution, guint first, guint end, bool assumptions)
{
	for (guint i = first; i < end && !execution->ended; i++) {
		const struct nq_check *check = nq_action_at(execution->plan, i)->check;
		if (check && (check->otherwise == NQ_ELSE_RETRY) == assumptions)
			nq_judge_action(execution, i);
	}
}

void nq_judge_until(struct nq_execution *execution, guint end)
{
	execution->ended |= execution->session->error || *execution->stop;
	for (guint i = execution->unjudged; i < end && !execution->session->error; i++)
		nq_keep_trace(execution, i);
	/* A broken assumption voids the checks since its write began, also those that come before it. */
	for (guint first = execution->unjudged, next; first < end; first = next) {
		for (next = first + 1; next < end && !nq_may_start_timed_state(nq_action_at(execution->plan, next));)
			next++;

		judge_range(execution, first, next, true);
		judge_range(execution, first, next, false);
	}
	if (execution->session->unknown_look && !execution->ended) {
		nq_add_failure(execution, MAX(end, 1) - 1, execution->session->unknown_look);
		execution->ended = true;
	}
	execution->unjudged = end;
	nq_session_forget(execution->session);
}
