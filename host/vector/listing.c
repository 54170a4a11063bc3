#include "vector/listing.h"

#include "base/units.h"

enum { ShownBytes = 8, NameColumns = 20, IndentColumns = 4 };

struct listing {
	const struct nq_plan *plan;
	bool every_byte;
	void (*print)(const char *line);
	GString *line; /* the one that is being written */
};

static void add_bytes(struct listing *listing, const char *label, struct nq_bytes bytes)
{
	size_t shown = listing->every_byte ? bytes.size : MIN(bytes.size, ShownBytes);
	g_autofree char *hex = nq_format_hex(bytes.data, NULL, shown);
	g_string_append_printf(listing->line, "%s%s", label, hex);
	if (shown < bytes.size)
		g_string_append_printf(listing->line, " ... (%zu bytes)", bytes.size);
}

static void add_words(struct listing *listing, const char *label, const char *words)
{
	if (words)
		g_string_append_printf(listing->line, "%s\"%s\"", label, words);
}

static void add_consequence(struct listing *listing, const struct nq_check *check)
{
	if (check->otherwise != NQ_ELSE_FAIL)
		g_string_append_printf(listing->line, ", else %s", nq_otherwise_names[check->otherwise]);
	if (check->says)
		g_string_append_printf(listing->line, "  # %s", check->says);
}

static void add_check(struct listing *listing, const struct nq_check *check, size_t read_count)
{
	if (check->expect.size)
		add_bytes(listing, check->differs ? ", expect not " : ", expect ", check->expect);
	if (check->mask)
		add_bytes(listing, ", mask ", (struct nq_bytes){check->mask, read_count});
	if (check->varied)
		g_string_append(listing->line, ", varied");
	add_words(listing, ", save as ", check->save);
	add_words(listing, check->not_same ? ", not the same as " : ", same as ", check->same);
	add_words(listing, ", observe as ", check->observe);
	for (const struct nq_case *entry = check->cases; entry; entry = entry->next) {
		add_words(listing, ", case ", entry->label);
		add_bytes(listing, " ", entry->bytes);
	}
	if (check->must_match)
		g_string_append(listing->line, ", must match");
	add_consequence(listing, check);
}

static void add_frame(struct listing *listing, const struct nq_frame *frame)
{
	GString *line = listing->line;
	g_string_append_printf(line, "%-*s %u-%u-%u", NameColumns, frame->command ? frame->command->key : "frame",
	                       frame->lanes.opcode, frame->lanes.address, frame->lanes.data);
	add_bytes(listing, "  ", frame->send);
	if (frame->dummy)
		g_string_append_printf(line, ", dummy %u", frame->dummy);
	if (frame->data.size)
		add_bytes(listing, ", data ", frame->data);
	if (frame->read_count)
		g_string_append_printf(line, ", read %u", frame->read_count);
	if (frame->clocks != NQ_WHOLE_FRAME)
		g_string_append_printf(line, ", CS# rises after %d clocks", frame->clocks);
	if (frame->hold_clocks)
		g_string_append_printf(line, ", HOLD# low for %u clocks from clock %u", frame->hold_clocks,
		                       frame->hold_after);
	if (frame->ends_held)
		g_string_append(line, ", HOLD# low as CS# rises");
	if (frame->mode3)
		g_string_append(line, ", SPI mode 3");
}

static void add_poll(struct listing *listing, const struct nq_action *action)
{
	GString *line = listing->line;
	if (action->kind == NQ_DO_MEASURE)
		g_string_append_printf(line, "measure %s: ", nq_symbol_name(action->poll.symbol));
	if (action->poll.signal)
		g_string_append(line, "watch the busy signal if the bench can, or ");
	g_string_append(line, "poll the status until WIP is 0");
	if (action->poll.qpi)
		g_string_append(line, ", in QPI mode");
	if (action->poll.mode3)
		g_string_append(line, ", SPI mode 3");
}

static void add_statement(struct listing *listing, const struct nq_action *action)
{
	g_string_append(listing->line, "no frame: ");
	if (action->check->observe) {
		g_string_append_printf(listing->line, "observe %s", action->statement.value);
		add_words(listing, " as ", action->check->observe);
		return;
	}
	g_string_append_printf(listing->line, "an assertion that %s",
	                       action->statement.holds ? "holds" : "does not hold");
	add_consequence(listing, action->check);
}

static void start_line(struct listing *listing, int depth, bool depends_on_chip)
{
	g_string_printf(listing->line, "  %c %*s", depends_on_chip ? '~' : ' ', depth * IndentColumns, "");
}

static void list_action(struct listing *listing, const struct nq_action *action, int depth)
{
	GString *line = listing->line;
	if (action->presumed != NQ_NOTHING_PRESUMED) {
		start_line(listing, depth, true);
		g_string_append_printf(line, "read the status: the measurement needs the chip %s here",
		                       action->presumed == NQ_PRESUMED_IDLE ? "idle" : "busy");
		listing->print(line->str);
	}
	start_line(listing, depth, !nq_only_queues(action) && action->kind != NQ_DO_STATEMENT);
	switch (action->kind) {
	case NQ_DO_FRAME:
		add_frame(listing, &action->frame);
		if (action->check)
			add_check(listing, action->check, action->frame.read_count);
		break;
	case NQ_DO_WAIT:
		g_string_append_printf(line, "wait %s", nq_format_time(action->wait_ns).text);
		break;
	case NQ_DO_PIN:
		g_string_append_printf(line, "%s goes %s", nq_pin_names[action->pin.pin],
		                       action->pin.level ? "high" : "low");
		break;
	case NQ_DO_READY:
	case NQ_DO_MEASURE:
		add_poll(listing, action);
		break;
	case NQ_DO_BISECT:
		g_string_append_printf(line,
		                       "bisect %s: repeat these with other delays, to find the shortest that passes",
		                       nq_symbol_name(action->bisect.symbol));
		break;
	case NQ_DO_STATEMENT:
		add_statement(listing, action);
		break;
	}
	listing->print(line->str);
}

/* Lists `count` actions from `first` under a heading. Returns the index of the action after them. */
static guint list_bisect_part(struct listing *listing, const char *heading, guint first, guint count)
{
	if (count == 0)
		return first;
	start_line(listing, 0, false);
	g_string_append_printf(listing->line, "  %s:", heading);
	listing->print(listing->line->str);
	for (guint i = first; i < first + count; i++)
		list_action(listing, nq_action_at(listing->plan, i), 1);
	return first + count;
}

void nq_list_plan(const struct nq_plan *plan, bool every_byte, void (*print)(const char *line))
{
	g_autoptr(GString) line = g_string_new(NULL);
	struct listing listing = {plan, every_byte, print, line};
	guint next = 0;
	while (next < plan->actions->len) {
		const struct nq_action *action = nq_action_at(plan, next++);
		list_action(&listing, action, 0);
		if (action->kind != NQ_DO_BISECT)
			continue;
		next = list_bisect_part(&listing, "set-up", next, action->bisect.setup);
		next = list_bisect_part(&listing, "probe, after the delay", next, action->bisect.probe);
		next = list_bisect_part(&listing, "clean-up", next, action->bisect.cleanup);
	}
}
