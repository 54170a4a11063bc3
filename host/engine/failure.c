/* The record of a failure: where in the vector it happened, and what was on the pins around it. */
#include "engine/execution.h"

enum { MaxRecorded = 1000, MaxWithFrames = 10, ActionsBefore = 5, ActionsAfter = 1 };

void nq_worsen(struct nq_execution *execution, enum nq_verdict verdict, const char *format, ...)
{
	if (verdict <= execution->record->verdict)
		return;
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *reason = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	nq_worsen_test(execution->record, verdict, reason);
}

static char *describe_loops(const struct nq_execution *execution, const struct nq_scope *scope)
{
	struct nq_arena arena = {0};
	GString *text = g_string_new(NULL);
	for (; scope && scope != execution->test->scope; scope = scope->outer) {
		struct nq_value value = scope->value;
		g_autofree char *binding = NULL;
		if (value.kind == NQ_NUMBER && value.number > 255)
			binding = g_strdup_printf("%s=%llXh", scope->name, (long long)value.number);
		else if (value.kind != NQ_BYTES && *nq_value_show(&arena, value))
			binding = g_strdup_printf("%s=%s", scope->name, nq_value_show(&arena, value));
		if (binding && text->len)
			g_string_prepend(text, ", ");
		if (binding)
			g_string_prepend(text, binding);
	}
	nq_arena_clear(&arena);
	return g_string_free(text, FALSE);
}

static void describe_frame(struct nq_traced_action *traced, const struct nq_frame *frame,
                           const struct nq_trace *trace)
{
	nq_set_text(&traced->command, frame->command ? frame->command->key : "");
	nq_printf_text(&traced->lanes, "%u-%u-%u", frame->lanes.opcode, frame->lanes.address, frame->lanes.data);
	nq_take_text(&traced->send,
	             nq_format_hex(frame->send.data, NULL, MIN(frame->send.size, NQ_TRACED_BYTES)));
	nq_take_text(&traced->data,
	             nq_format_hex(frame->data.data, NULL, MIN(frame->data.size, NQ_TRACED_BYTES)));
	nq_take_text(&traced->seen, nq_format_seen(trace->head, NULL, trace->head_unknown,
	                                           MIN(frame->read_count, NQ_TRACED_BYTES)));
	traced->send_bytes = (int64_t)frame->send.size;
	traced->dummy = frame->dummy;
	traced->data_bytes = (int64_t)frame->data.size;
	traced->seen_bytes = frame->read_count;
	traced->mode = frame->mode3 ? 3 : 0;
	if (frame->clocks != NQ_WHOLE_FRAME)
		traced->clocks = frame->clocks;
}

static void describe_action(struct nq_traced_action *traced, const struct nq_action *action,
                            const struct nq_trace *trace)
{
	nq_set_text(&traced->kind, action->kind == NQ_DO_FRAME ? "frame" : "pause");
	if (action->kind == NQ_DO_FRAME)
		describe_frame(traced, &action->frame, trace);
	else if (action->kind == NQ_DO_WAIT)
		nq_printf_text(&traced->text, "wait %s", nq_format_time(action->wait_ns).text);
	else if (action->kind == NQ_DO_PIN)
		nq_printf_text(&traced->text, "%s goes %s", nq_pin_names[action->pin.pin],
		               action->pin.level ? "high" : "low");
	else
		nq_set_text(&traced->text, "poll until WIP is 0");
}

static void add_frames(const struct nq_execution *execution, struct nq_failure *failure, guint index)
{
	/* A bisection shows its last trial. */
	const struct nq_action *failed = nq_action_at(execution->plan, index);
	if (failed->kind == NQ_DO_BISECT)
		index += failed->bisect.setup + 1;
	for (guint i = index - MIN(index, ActionsBefore);
	     i <= index + ActionsAfter && i < execution->plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(execution->plan, i);
		if (!execution->traces[i].ran || action->kind == NQ_DO_BISECT || action->kind == NQ_DO_STATEMENT)
			continue;
		struct nq_traced_action *traced = nq_record_append(failure->frames, &nq_traced_action_layout);
		describe_action(traced, action, &execution->traces[i]);
		traced->failed = i == index;
	}
}

static const char *section_of(const struct nq_profile *profile, const struct nq_action *action)
{
	if (action->kind == NQ_DO_MEASURE || action->kind == NQ_DO_BISECT) {
		const char *own =
			nq_section(profile, nq_symbol_name(action->kind == NQ_DO_MEASURE ? action->poll.symbol
		                                                                     : action->bisect.symbol));
		return *own ? own : nq_section(profile, "timing");
	}
	return action->kind == NQ_DO_FRAME && action->frame.command ? action->frame.command->section : "";
}

struct nq_failure *nq_add_failure(struct nq_execution *execution, guint index, const char *summary)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	nq_worsen(execution, NQ_FAIL, "%s", summary);
	if (++execution->failures > MaxRecorded)
		return NULL;
	g_autofree char *loops = describe_loops(execution, action->scope);
	struct nq_failure *failure = nq_record_append(execution->record->failures, &nq_failure_layout);
	nq_set_text(&failure->summary, summary);
	nq_take_text(&failure->step, nq_read_place(execution->suite->reader, action->step));
	nq_set_text(&failure->where, *loops ? loops : nq_json_text(action->step, "note"));
	nq_set_text(&failure->section, section_of(execution->session->profile, action));
	if (execution->failures <= MaxWithFrames)
		add_frames(execution, failure, index);
	return failure;
}
