/* Walks a plan: queues its actions, runs them in batches, and has the results judged. */
#include "engine/execution.h"

#include <string.h>

/* Small enough that what follows, up to the next poll, fits in any bench's buffer with it. */
enum { BatchBytes = 128 };

void nq_worsen(struct nq_execution *execution, enum nq_verdict verdict, const char *format, ...)
{
	if (verdict <= execution->verdict)
		return;
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *reason = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	execution->verdict = verdict;
	nq_worsen_test(execution->record, verdict, reason);
}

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

void nq_keep_trace(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	struct nq_trace *trace = &execution->traces[index];
	const struct nq_check *check = action->check;
	bool is_new = !trace->kept;
	trace->ran = trace->kept = true;
	if (action->kind != NQ_DO_FRAME || !is_new)
		return;
	memcpy(trace->head, trace->seen, MIN(action->frame.read_count, NQ_TRACED_BYTES));
	if (action->presumed != NQ_NOTHING_PRESUMED) {
		bool busy = *trace->status_before & execution->session->profile->mask[NQ_WIP];
		trace->against_presumed = busy != (action->presumed == NQ_PRESUMED_BUSY);
	}
	/* Here, and not when the checks are judged: assumptions are judged out of order. */
	if (check && check->same) {
		GBytes *saved = g_hash_table_lookup(execution->saved, check->same);
		g_bytes_unref(trace->earlier);
		trace->earlier = saved ? g_bytes_ref(saved) : NULL;
	}
	if (check && check->save)
		g_hash_table_insert(execution->saved, (char *)check->save,
		                    g_bytes_new(trace->seen, action->frame.read_count));
}

static bool may_start_timed_state(const struct nq_action *action)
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
		for (next = first + 1; next < end && !may_start_timed_state(nq_action_at(execution->plan, next));)
			next++;

		judge_range(execution, first, next, true);
		judge_range(execution, first, next, false);
	}
	execution->unjudged = end;
	nq_session_forget(execution->session);
}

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

static bool is_write_enable(const struct nq_action *action)
{
	return action->kind == NQ_DO_FRAME && action->frame.command &&
	       action->frame.command->role == NQ_WRITE_ENABLE;
}

void nq_run_actions(struct nq_execution *execution, guint first, guint end)
{
	struct nq_session *session = execution->session;
	bool maybe_busy = false; /* then no round trip may be put in */
	execution->unjudged = first;
	for (guint i = first; i < end && !execution->ended; i++) {
		const struct nq_action *action = nq_action_at(execution->plan, i);
		bool after_gate = i > first && is_gate(action - 1);
		bool is_large = session->queued_bytes > (is_write_enable(action) ? BatchBytes : 1U << 16);
		if (action->kind == NQ_DO_BISECT || (!maybe_busy && (is_large || after_gate))) {
			nq_flush(session);
			nq_judge_until(execution, i);
			if (execution->ended)
				return;
		}
		if (action->kind == NQ_DO_READY) {
			run_ready(execution, i);
		} else if (action->kind == NQ_DO_MEASURE) {
			nq_measure(execution, i);
		} else if (action->kind == NQ_DO_BISECT) {
			nq_bisect(execution, i);
			i += action->bisect.setup + action->bisect.probe + action->bisect.cleanup;
			execution->unjudged = i + 1;
		} else {
			nq_queue_action(execution, i, NULL);
		}
		maybe_busy = may_start_timed_state(action) || (maybe_busy && nq_only_queues(action)) ||
		             (maybe_busy && action->kind == NQ_DO_STATEMENT);
	}
	nq_flush(session);
	if (!execution->ended)
		nq_judge_until(execution, end);
}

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
	cJSON *measurement = NULL;
	cJSON_ArrayForEach (measurement, nq_member(execution->record, "measurements"))
		if (nq_verdict_of(measurement) == NQ_PASS && nq_bracket_of(measurement).low_ns == 0)
			nq_json_set_text(measurement, "verdict", nq_verdict_name(NQ_INCONCLUSIVE));
}

void nq_execute(struct nq_execution *execution)
{
	execution->traces = g_new0(struct nq_trace, execution->plan->actions->len + 1);
	execution->saved = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_bytes_unref);
	mark_origins(execution);
	nq_run_actions(execution, 0, execution->plan->actions->len);

	if (execution->ended || execution->verdict == NQ_FAIL)
		withdraw_unproven_passes(execution);
	if (execution->screened)
		nq_json_set_int(execution->record, "screened", execution->screened);
	if (execution->failures > 1)
		nq_json_set_int(execution->record, "failure_count", execution->failures);
	if (execution->verdict == NQ_PASS && !execution->judged)
		cJSON_AddTrueToObject(execution->record, "observed_only");
	for (guint i = 0; i < execution->plan->actions->len; i++)
		g_bytes_unref(execution->traces[i].earlier);
	g_clear_pointer(&execution->traces, g_free);
	g_clear_pointer(&execution->saved, g_hash_table_unref);
}
