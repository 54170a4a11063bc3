/* Where a bisected time starts, and whether anything else in the set-up could end or explain the delay. */
#include "vector/effects.h"
#include "vector/origins.h"

static const guint nowhere = G_MAXUINT;

/* The actions from `first` up to `end`. */
struct setup {
	const struct nq_plan *plan;
	enum nq_symbol symbol;
	guint first, origin, end;
};

static bool reads_device_id(const struct nq_frame *frame)
{
	enum { OpcodeAndDummyBytes = 4 };
	return frame->read_count || frame->send.size + frame->data.size > OpcodeAndDummyBytes;
}

static bool starts_time(const struct nq_action *action, enum nq_symbol symbol)
{
	switch (symbol) {
	case NQ_TDP:
		return nq_has_role(action, NQ_POWER_DOWN);
	case NQ_TRES1:
		return nq_has_role(action, NQ_WAKE) && !reads_device_id(&action->frame);
	case NQ_TRES2:
		return nq_has_role(action, NQ_WAKE) && reads_device_id(&action->frame);
	case NQ_TRST:
	case NQ_TRSTW:
		return nq_has_role(action, NQ_RESET);
	case NQ_TVSL:
	case NQ_TPUW:
		return nq_switches_power(action) && action->pin.level;
	default:
		return nq_command_of(action) && nq_command_of(action)->symbol == symbol;
	}
}

/* It neither starts nor ends a time. */
static bool changes_nothing(const struct nq_action *action)
{
	if (action->kind != NQ_DO_FRAME)
		return !nq_switches_power(action) && !nq_waits_for_ready(action);
	if (action->frame.read_count)
		return !nq_has_role(action, NQ_WAKE) && nq_started_symbol(action) == NQ_NO_SYMBOL;
	return nq_has_role(action, NQ_NOP) || nq_has_role(action, NQ_RESET_ENABLE) ||
	       nq_has_role(action, NQ_WRITE_ENABLE) || nq_has_role(action, NQ_WRITE_DISABLE);
}

/* A repeated command may find the chip still deaf from the first, so the time counts from that one. */
static guint find_starter(const struct setup *setup)
{
	guint origin = nowhere;
	for (guint i = setup->end; i-- > setup->first;) {
		const struct nq_action *action = nq_action_at(setup->plan, i);
		if (starts_time(action, setup->symbol))
			origin = i;
		else if (origin != nowhere && !changes_nothing(action))
			break;
	}
	return origin;
}

static guint find_unknown_command(const struct setup *setup)
{
	for (guint i = setup->end; i-- > setup->first;)
		if (nq_is_unknown_command(nq_action_at(setup->plan, i)))
			return i;
	return nowhere;
}

static bool may_be_cut_short(const struct setup *setup)
{
	for (guint i = setup->origin + 1; i < setup->end; i++) {
		const struct nq_action *action = nq_action_at(setup->plan, i);
		if (!changes_nothing(action) && !starts_time(action, setup->symbol))
			return true;
	}
	return false;
}

/* Whether an earlier command of the same kind may still be at work, so that the origin does nothing. */
static bool may_have_begun_earlier(const struct setup *setup)
{
	enum nq_symbol symbol = setup->symbol;
	bool is_wake = symbol == NQ_TRES1 || symbol == NQ_TRES2;
	bool is_write = nq_symbols[symbol].shown_by_wip && symbol != NQ_TSUS;
	for (guint i = setup->origin; i-- > setup->first;) {
		const struct nq_action *action = nq_action_at(setup->plan, i);
		bool ends_it = (nq_switches_power(action) && !action->pin.level) ||
		               (is_wake && nq_has_role(action, NQ_POWER_DOWN)) ||
		               (symbol == NQ_TDP && nq_has_role(action, NQ_WAKE)) ||
		               (nq_symbols[symbol].shown_by_wip && nq_waits_for_ready(action));
		if (ends_it)
			return false;
		if (starts_time(action, symbol) || (is_wake && nq_has_role(action, NQ_WAKE)) ||
		    (is_write && nq_may_start_operation(action)))
			return true;
	}
	return false;
}

/* Of the actions before the origin, how many have the role, and how many others could make a chip deaf. */
struct prelude {
	guint expected, others;
};

static struct prelude survey_prelude(const struct setup *setup, enum nq_role expected)
{
	struct prelude prelude = {0};
	for (guint i = setup->first; i < setup->origin; i++) {
		const struct nq_action *action = nq_action_at(setup->plan, i);
		/* A reset is meant to end a write, so a write before it is no other cause. */
		bool is_to_be_reset = expected == NQ_RESET_ENABLE && nq_started_symbol(action) != NQ_NO_SYMBOL;
		if (nq_has_role(action, expected))
			prelude.expected++;
		else if (!changes_nothing(action) && !nq_waits_for_ready(action) && !is_to_be_reset)
			prelude.others++;
	}
	return prelude;
}

static bool is_preceded_only_by(const struct setup *setup, enum nq_role role)
{
	struct prelude prelude = survey_prelude(setup, role);
	return prelude.expected && !prelude.others;
}

static bool follows_power_off(const struct setup *setup)
{
	for (guint i = setup->first; i < setup->origin; i++)
		if (nq_switches_power(nq_action_at(setup->plan, i)) && !nq_action_at(setup->plan, i)->pin.level)
			return true;
	return false;
}

static enum nq_delay_cause find_cause(const struct setup *setup, bool origin_is_known)
{
	bool is_only_cause = true;
	if (may_be_cut_short(setup) || may_have_begun_earlier(setup))
		return NQ_CAUSE_UNCLEAR;
	if (setup->symbol == NQ_TVSL || setup->symbol == NQ_TPUW)
		is_only_cause = follows_power_off(setup);
	else if (origin_is_known && (setup->symbol == NQ_TRST || setup->symbol == NQ_TRSTW))
		is_only_cause = is_preceded_only_by(setup, NQ_RESET_ENABLE) &&
		                nq_has_role(nq_action_at(setup->plan, setup->origin - 1), NQ_RESET_ENABLE);
	else if (origin_is_known && (setup->symbol == NQ_TRES1 || setup->symbol == NQ_TRES2))
		is_only_cause = is_preceded_only_by(setup, NQ_POWER_DOWN);
	else if (origin_is_known && setup->symbol == NQ_TDP)
		is_only_cause = !survey_prelude(setup, NQ_POWER_DOWN).others;
	return is_only_cause ? NQ_CAUSE_IS_ORIGIN : NQ_CAUSE_NEEDS_WITNESS;
}

static bool is_whole_frame_like(const struct nq_frame *frame, const struct nq_frame *other)
{
	return frame->clocks == NQ_WHOLE_FRAME && !frame->hold_clocks && !frame->ends_held &&
	       frame->lanes.opcode == other->lanes.opcode;
}

/* tRSTW is far longer than tRST, so it may judge only a reset that meets a running register write. The run
 * checks that the chip is busy just before the reset's enable. */
static bool presume_register_write(const struct setup *setup, GError **error)
{
	struct nq_action *enable = nq_action_at(setup->plan, setup->origin - 1);
	guint write = setup->origin - 1;
	while (write > setup->first && changes_nothing(nq_action_at(setup->plan, write)))
		write--;
	if (!nq_has_role(enable, NQ_RESET_ENABLE) ||
	    !nq_has_role(nq_action_at(setup->plan, write), NQ_WRITE_REGISTER))
		return nq_fail(error, NQ_EXIT_INPUT, "expected a setup with a register write, and then a reset");
	/* A reset that the chip drops would leave the write's own end to be timed. */
	const struct nq_frame *written = &nq_action_at(setup->plan, write)->frame;
	if (!is_whole_frame_like(&enable->frame, written) || !is_whole_frame_like(&enable[1].frame, written))
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected a reset in whole frames, on the lanes of the register write");
	enable->presumed = NQ_PRESUMED_BUSY;
	return true;
}

static const char *hint_for(enum nq_symbol symbol)
{
	if (symbol == NQ_TRES1 || symbol == NQ_TRES2)
		return ". A wake that reads the device ID starts tRES2, and any other tRES1";
	return "";
}

bool nq_find_bisect_origin(struct nq_plan *plan, guint index, GError **error)
{
	struct nq_action *action = nq_action_at(plan, index);
	struct setup setup = {.plan = plan,
	                      .symbol = action->bisect.symbol,
	                      .first = index + 1,
	                      .end = index + 1 + action->bisect.setup};
	setup.origin = find_starter(&setup);
	action->bisect.origin_is_known = setup.origin != nowhere;
	if (setup.origin == nowhere)
		setup.origin = find_unknown_command(&setup);
	action->bisect.origin = setup.origin;
	if (setup.origin == nowhere)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected a setup with the command or pin that starts %s, found none%s",
		               nq_symbol_name(setup.symbol), hint_for(setup.symbol));
	action->bisect.cause = find_cause(&setup, action->bisect.origin_is_known);
	return setup.symbol != NQ_TRSTW || presume_register_write(&setup, error);
}
