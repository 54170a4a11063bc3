/* A time as a bracket, by polling WIP. */
#include "engine/execution.h"

#include "vector/effects.h"

#include <string.h>

struct watch {
	struct nq_finding finding;
	bool seen_busy;
};

static struct nq_frame_form poll_form(const struct nq_action *action)
{
	return (struct nq_frame_form){.qpi = action->poll.qpi, .mode3 = action->poll.mode3};
}

/* One stretch of polling. Returns whether the chip became ready. */
static bool poll_stage(struct nq_execution *execution, const struct nq_action *action, int64_t duration_ns,
                       int64_t resolution_ns, struct watch *watch)
{
	struct nq_poll poll = {.duration_ns = duration_ns, .resolution_ns = resolution_ns, .timed = true};
	poll.style = action->poll.signal ? NQ_POLL_LEVEL : NQ_POLL_FRAMES;
	poll.expected_ns = nq_longest_ns(execution->session->profile, action->poll.symbol);
	if (!nq_poll_status(execution->session, &poll, poll_form(action)))
		return true;
	watch->seen_busy |= poll.seen_busy;
	watch->finding.basis = poll.basis;
	if (poll.seen_busy)
		watch->finding.bracket.low_ns = poll.since_mark.low_ns;
	if (poll.finished)
		watch->finding.bracket.high_ns = poll.since_mark.high_ns;
	return poll.finished;
}

/* Fine polling goes well past the limit, so that a failure says by how much. */
static void poll_to_the_end(struct nq_execution *execution, const struct nq_action *action,
                            struct watch *watch)
{
	const struct nq_profile *profile = execution->session->profile;
	int64_t max_ns = profile->limit[action->poll.symbol].max_ns;
	int64_t longest_ns = nq_longest_ns(profile, action->poll.symbol);
	/* A thousandth of the limit. Without one, `longest_ns` is a generous guess, so the share is smaller. */
	int64_t resolution_ns = MAX(max_ns == NQ_NO_TIME ? longest_ns / 20000 : max_ns / 1000, NQ_US);
	/* A screened time is polled coarsely at first, and finely only if it comes near its limit. */
	int64_t screening_ns = longest_ns / 4 * 3;
	/* Four times the limit, and for the short times ten. */
	int64_t fine_ns = MAX(4 * longest_ns, MIN(10 * longest_ns + 2 * NQ_MS, 40 * NQ_MS));
	if (action->poll.screen &&
	    poll_stage(execution, action, screening_ns, MAX(2 * resolution_ns, 10 * NQ_US), watch))
		execution->record->screened++;
	else if (!poll_stage(execution, action, fine_ns, resolution_ns, watch))
		poll_stage(execution, action, NQ_SECOND, MAX(resolution_ns, 20 * NQ_US), watch);
}

/* A bus keeps one mark, so the origin of another time takes the place of this one's. */
static bool mark_was_replaced(const struct nq_execution *execution, guint origin, guint end)
{
	for (guint i = origin + 1; i < end; i++)
		if (execution->traces[i].mark)
			return true;
	return false;
}

/* For a time that has lost its mark, or stood still for a while. Its whole span is only an upper bound. */
static void bound_by_span(struct nq_execution *execution, const struct nq_action *action,
                          struct nq_finding *finding)
{
	struct nq_bus *bus = execution->session->bus;
	if (finding->bracket.high_ns == NQ_NO_TIME)
		return;
	int64_t span_ns = bus->calls->now_ns(bus) - execution->traces[action->poll.origin].queued_ns;
	finding->bracket = (struct nq_bracket){0, span_ns};
	finding->basis = "span with suspends";
}

/* A line that nobody drives may read as "ready" too. */
static bool chip_is_listening(struct nq_session *session, const struct nq_action *action)
{
	const struct nq_profile *profile = session->profile;
	const uint8_t *id = nq_queue_look(session, nq_command_for_role(profile, NQ_READ_JEDEC_ID),
	                                  poll_form(action), sizeof profile->jedec_id, NULL);
	return nq_flush(session) && memcmp(id, profile->jedec_id, sizeof profile->jedec_id) == 0;
}

static const char *doubt_at_first_look(struct nq_execution *execution, const struct nq_action *action)
{
	if (action->poll.resumed)
		return "the chip was never seen busy after the resume";
	if (!nq_effect_is_checked(execution->session->profile, execution->plan, action->poll.origin))
		return "the chip was never seen busy, and no check shows that the command ran";
	/* Just after a suspend, a sound chip may not answer yet. The suspend flag has shown that it listens. */
	if (action->poll.symbol != NQ_TSUS && !chip_is_listening(execution->session, action))
		return "the chip was never seen busy, and did not answer 9Fh when it seemed ready";
	return NULL;
}

static bool is_suspended(struct nq_session *session, const struct nq_action *action)
{
	const struct nq_profile *profile = session->profile;
	uint32_t flags = profile->mask[NQ_SUS] | profile->mask[NQ_SUS_PROGRAM];
	bool suspended = false;
	for (unsigned index = 0; index < NQ_REGISTERS; index++) {
		if (!(flags & nq_register_mask(index)))
			continue;
		const uint8_t *value =
			nq_queue_look(session, nq_register_reader(profile, index), poll_form(action), 1, NULL);
		suspended |= nq_flush(session) && (uint32_t)*value << (8 * index) & flags;
	}
	return suspended;
}

/* WIP falls both when a write ends and when a suspend takes effect. Only the suspend flag tells which. */
static const char *doubt_about_suspend(struct nq_execution *execution, guint index)
{
	const struct nq_profile *profile = execution->session->profile;
	const struct nq_action *action = nq_action_at(execution->plan, index);
	guint origin = action->poll.origin;
	bool has_flag = profile->mask[NQ_SUS] | profile->mask[NQ_SUS_PROGRAM];
	if (action->poll.symbol == NQ_TSUS) {
		bool is_shown = !has_flag || nq_effect_is_checked(profile, execution->plan, origin) ||
		                is_suspended(execution->session, action);
		return is_shown ? NULL
		                : "the chip became ready with no suspend flag, so the write may have ended by itself";
	}
	for (guint i = origin + 1; i < index; i++) {
		if (!nq_has_role(nq_action_at(execution->plan, i), NQ_SUSPEND))
			continue;
		bool has_ended = has_flag && !is_suspended(execution->session, action);
		return has_ended ? NULL : "the chip became ready, but the operation may still be suspended";
	}
	return NULL;
}

/* The looks that bear on an origin stand anywhere since the last poll before it. */
static bool origin_is_in_doubt(const struct nq_execution *execution, guint origin, guint end)
{
	guint first = origin;
	while (first > 0 && !nq_waits_for_ready(nq_action_at(execution->plan, first - 1)))
		first--;
	for (guint i = first; i < end; i++)
		if (execution->traces[i].against_presumed)
			return true;
	return false;
}

void nq_measure(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	guint origin = action->poll.origin;
	struct watch watch = {
		.finding = {.symbol = action->poll.symbol,
	                .bracket = {0, NQ_NO_TIME},
	                .basis = "",
	                .address = nq_frame_address(&nq_action_at(execution->plan, origin)->frame)}};
	poll_to_the_end(execution, action, &watch);
	if (action->poll.resumed || mark_was_replaced(execution, origin, index))
		bound_by_span(execution, action, &watch.finding);
	nq_judge_until(execution, index + 1);
	if (execution->ended)
		return;
	if (origin_is_in_doubt(execution, origin, index)) {
		nq_worsen(
			execution, NQ_INCONCLUSIVE,
			"%s is not shown: more than one command could have started the operation. Put a \"ready\" step between them",
			nq_symbol_name(action->poll.symbol));
		return;
	}
	if (!watch.seen_busy)
		watch.finding.doubt = doubt_at_first_look(execution, action);
	if (!watch.finding.doubt && watch.finding.bracket.high_ns != NQ_NO_TIME)
		watch.finding.doubt = doubt_about_suspend(execution, index);
	nq_judge_finding(execution, index, &watch.finding);
}
