/* The record of a failure: where in the vector it happened, and what was on the pins around it. */
#include "engine/execution.h"

enum { MaxRecorded = 1000, MaxWithFrames = 10, ActionsBefore = 5, ActionsAfter = 1 };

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

static void describe_frame(cJSON *json, const struct nq_frame *frame, const struct nq_trace *trace)
{
	nq_json_set_text(json, "kind", "frame");
	nq_json_set_text(json, "command", frame->command ? frame->command->key : "");
	nq_json_printf(json, "lanes", "%u-%u-%u", frame->lanes.opcode, frame->lanes.address, frame->lanes.data);
	nq_json_set_hex(json, "send", frame->send.data, MIN(frame->send.size, NQ_TRACED_BYTES));
	nq_json_set_int(json, "send_bytes", (int64_t)frame->send.size);
	nq_json_set_int(json, "dummy", frame->dummy);
	nq_json_set_hex(json, "data", frame->data.data, MIN(frame->data.size, NQ_TRACED_BYTES));
	nq_json_set_int(json, "data_bytes", (int64_t)frame->data.size);
	nq_json_set_hex(json, "seen", trace->head, MIN(frame->read_count, NQ_TRACED_BYTES));
	nq_json_set_int(json, "seen_bytes", frame->read_count);
	nq_json_set_int(json, "mode", frame->mode3 ? 3 : 0);
	if (frame->clocks != NQ_WHOLE_FRAME)
		nq_json_set_int(json, "clocks", frame->clocks);
}

static void describe_action(cJSON *json, const struct nq_action *action, const struct nq_trace *trace)
{
	const char *pin = action->kind == NQ_DO_PIN ? nq_pin_names[action->pin.pin] : NULL;
	nq_json_set_text(json, "kind", "pause");
	if (action->kind == NQ_DO_FRAME)
		describe_frame(json, &action->frame, trace);
	else if (action->kind == NQ_DO_WAIT)
		nq_json_printf(json, "text", "wait %s", nq_format_time(action->wait_ns).text);
	else if (pin)
		nq_json_printf(json, "text", "%s goes %s", pin, action->pin.level ? "high" : "low");
	else
		nq_json_set_text(json, "text", "poll until WIP is 0");
}

static void add_frames(const struct nq_execution *execution, cJSON *failure, guint index)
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
		cJSON *json = nq_json_append(nq_json_list(failure, "frames"));
		describe_action(json, action, &execution->traces[i]);
		if (i == index)
			cJSON_AddTrueToObject(json, "failed");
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

cJSON *nq_add_failure(struct nq_execution *execution, guint index, const char *summary)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	nq_worsen(execution, NQ_FAIL, "%s", summary);
	if (++execution->failures > MaxRecorded)
		return NULL;
	g_autofree char *place = nq_read_place(execution->suite->reader, action->step);
	g_autofree char *loops = describe_loops(execution, action->scope);
	cJSON *failure = nq_json_append(nq_json_list(execution->record, "failures"));
	nq_json_set_text(failure, "summary", summary);
	nq_json_set_text(failure, "step", place);
	nq_json_set_text(failure, "where", *loops ? loops : nq_json_text(action->step, "note"));
	nq_json_set_text(failure, "section", section_of(execution->session->profile, action));
	if (execution->failures <= MaxWithFrames)
		add_frames(execution, failure, index);
	return failure;
}
