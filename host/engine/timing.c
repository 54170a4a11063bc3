/* Times as brackets: by polling WIP, or by bisecting the delay before a probe. */
#include "engine/execution.h"

#include "engine/needs.h"

/* A time that was measured, before it is judged. */
struct finding {
	enum nq_symbol symbol;
	struct nq_bracket bracket;
	bool shown; /* something shows that the command ran */
	const char *basis;
	int32_t address;
	int64_t settle_ns; /* of the power switch, for a time that counts from it */
};

static char *explain(const struct finding *finding, enum nq_verdict verdict, int64_t max_ns,
                     int64_t finest_ns)
{
	const char *symbol = nq_symbol_name(finding->symbol);
	struct nq_label low = nq_format_time(finding->bracket.low_ns);
	struct nq_label high = nq_format_time(finding->bracket.high_ns);
	struct nq_label limit = nq_format_time(max_ns);
	if (finding->bracket.high_ns == NQ_NO_TIME)
		return g_strdup_printf("%s never ended: the chip was not ready after %s", symbol, low.text);
	if (max_ns == NQ_NO_TIME)
		return g_strdup_printf("%s is %s to %s, but the profile has no limit to judge it by", symbol,
		                       low.text, high.text);
	if (verdict == NQ_FAIL)
		return g_strdup_printf("%s is %s to %s, at least %s over its limit of %s", symbol, low.text,
		                       high.text, nq_format_time(finding->bracket.low_ns - max_ns).text, limit.text);
	if (verdict == NQ_SKIP && finding->settle_ns)
		return g_strdup_printf("the %s limit of %s is beyond this bench, whose power switch takes %s", symbol,
		                       limit.text, nq_format_time(finding->settle_ns).text);
	if (verdict == NQ_SKIP)
		return g_strdup_printf("the %s limit of %s is beyond this bench, which resolves %s", symbol,
		                       limit.text, nq_format_time(finest_ns).text);
	if (finding->bracket.high_ns <= max_ns)
		return g_strdup_printf(
			"the chip was never seen busy, and no check shows that the command timed as %s ran", symbol);
	return g_strdup_printf("%s is %s to %s, and its limit of %s lies inside that bracket", symbol, low.text,
	                       high.text, limit.text);
}

static void judge(struct nq_execution *execution, guint index, const struct finding *finding)
{
	const struct nq_limit *limit = &execution->session->profile->limit[finding->symbol];
	const struct nq_bus *bus = execution->session->bus;
	/* The switch's time counts twice, as the bus's own delays do: it must fit beside a typical time. */
	int64_t finest_ns = bus->calls->finest_ns(bus) + 2 * finding->settle_ns;
	bool endless = finding->bracket.high_ns == NQ_NO_TIME;
	enum nq_verdict verdict = endless ? NQ_FAIL : nq_judge_time(finding->bracket, limit->max_ns);
	if (verdict == NQ_INCONCLUSIVE && limit->max_ns < finest_ns)
		verdict = NQ_SKIP;
	if (verdict == NQ_PASS && !finding->shown)
		verdict = NQ_INCONCLUSIVE;

	cJSON *measurement = nq_add_measurement(execution->record, nq_symbol_name(finding->symbol),
	                                        finding->bracket, limit->typical_ns, limit->max_ns, verdict);
	nq_json_set_text(measurement, "basis", finding->basis);
	if (finding->address >= 0)
		nq_json_set_int(measurement, "address", finding->address);
	const struct nq_action *action = nq_action_at(execution->plan, index);
	if (action->kind == NQ_DO_MEASURE && action->poll.cycle)
		nq_json_set_int(measurement, "cycle", action->poll.cycle);
	execution->judged = true;
	execution->ended |= endless;
	if (verdict == NQ_PASS)
		return;
	/* A stall on the host may have widened the bracket. */
	execution->wants_retry |= verdict == NQ_INCONCLUSIVE &&
	                          g_strcmp0(finding->basis, NQ_HOST_CLOCK_BASIS) == 0 &&
	                          !nq_plan_is_literal(execution->plan);
	g_autofree char *reason = explain(finding, verdict, limit->max_ns, finest_ns);
	if (verdict == NQ_FAIL)
		nq_add_failure(execution, index, reason);
	else
		nq_worsen(execution, verdict, "%s", reason);
}

/* One stretch of polling. Returns whether the chip became ready. */
static bool poll_stage(struct nq_execution *execution, const struct nq_action *action, int64_t duration_ns,
                       int64_t resolution_ns, struct finding *finding)
{
	struct nq_poll poll = {.duration_ns = duration_ns, .resolution_ns = resolution_ns, .timed = true};
	poll.style = action->poll.signal ? NQ_POLL_LEVEL : NQ_POLL_FRAMES;
	poll.expected_ns = nq_longest_ns(execution->session->profile, finding->symbol);
	if (!nq_poll_status(execution->session, &poll,
	                    (struct nq_frame_form){.qpi = action->poll.qpi, .mode3 = action->poll.mode3}))
		return true;
	finding->shown |= poll.seen_busy;
	finding->basis = poll.basis;
	if (poll.seen_busy)
		finding->bracket.low_ns = poll.since_mark.low_ns;
	if (poll.finished)
		finding->bracket.high_ns = poll.since_mark.high_ns;
	return poll.finished;
}

void nq_measure(struct nq_execution *execution, guint index)
{
	const struct nq_profile *profile = execution->session->profile;
	const struct nq_action *action = nq_action_at(execution->plan, index);
	guint origin = index;
	while (nq_action_at(execution->plan, origin)->kind != NQ_DO_FRAME)
		origin--;
	struct finding finding = {.symbol = action->poll.symbol,
	                          .bracket = {0, NQ_NO_TIME},
	                          .basis = "",
	                          .address = nq_frame_address(&nq_action_at(execution->plan, origin)->frame)};

	/* Fine polling goes well past the limit, so that a failure says by how much. */
	int64_t max_ns = profile->limit[finding.symbol].max_ns;
	int64_t longest_ns = nq_longest_ns(profile, finding.symbol);
	int64_t resolution_ns = MAX(max_ns == NQ_NO_TIME ? longest_ns / 20000 : max_ns / 1000, NQ_US);
	int64_t fine_ns = MAX(4 * longest_ns, MIN(10 * longest_ns + 2 * NQ_MS, 40 * NQ_MS));
	bool screened = action->poll.screen && poll_stage(execution, action, longest_ns / 4 * 3,
	                                                  MAX(longest_ns / 16, 10 * NQ_US), &finding);
	if (!screened && !poll_stage(execution, action, fine_ns, resolution_ns, &finding))
		poll_stage(execution, action, NQ_SECOND, MAX(resolution_ns, 20 * NQ_US), &finding);
	nq_judge_until(execution, index + 1);
	if (execution->ended)
		return;

	finding.shown = finding.shown || nq_effect_is_checked(profile, execution->plan, origin);
	if (screened && finding.shown && finding.bracket.high_ns <= longest_ns) {
		execution->screened++;
		execution->judged |= max_ns != NQ_NO_TIME;
	} else {
		judge(execution, index, &finding);
	}
}

/* Runs set-up, delay, probe and clean-up. Returns whether the probe's checks held. */
static bool try_delay(struct nq_execution *execution, guint index, int64_t delay_ns, struct finding *finding)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	struct nq_session *session = execution->session;
	guint probe = index + 1 + action->bisect.setup;
	guint cleanup = probe + action->bisect.probe;
	struct nq_bracket probed = {0};

	/* The frames since the last wait go with the probe, since they may depend on time themselves. */
	guint joined = probe - 1;
	while (joined > index + 1 && nq_action_at(execution->plan, joined - 1)->kind <= NQ_DO_PIN)
		joined--;
	nq_run_actions(execution, index + 1, joined);
	if (execution->ended)
		return true;
	for (guint i = joined; i < cleanup; i++) {
		nq_queue_delay(session, i == probe ? delay_ns : 0);
		nq_queue_action(execution, i, i == probe ? &probed : NULL);
	}
	bool held = nq_flush(session);
	for (guint i = probe; i < cleanup && !session->error; i++) {
		held &= nq_check_holds(execution, i);
		nq_keep_trace(execution, i);
	}
	nq_judge_until(execution, probe);
	nq_run_actions(execution, cleanup, cleanup + action->bisect.cleanup);

	/* The supply may come up as late as the board's switch allows. */
	const struct nq_action *origin = nq_action_at(execution->plan, probe - 1);
	if (origin->kind == NQ_DO_PIN && origin->pin.pin == NQ_PIN_VCC)
		finding->settle_ns = session->bus->board->power_settle_ns;
	struct nq_bracket *bracket = &finding->bracket;
	if (held && (bracket->high_ns == NQ_NO_TIME || probed.high_ns < bracket->high_ns))
		bracket->high_ns = probed.high_ns;
	if (!held)
		bracket->low_ns = MAX(bracket->low_ns, probed.low_ns - finding->settle_ns);
	return held || execution->ended;
}

void nq_bisect(struct nq_execution *execution, guint index)
{
	enum { Confirmations = 2, StepNs = 20 };
	struct finding finding = {.symbol = nq_action_at(execution->plan, index)->bisect.symbol,
	                          .bracket = {0, NQ_NO_TIME},
	                          .shown = true,
	                          .basis = "probe delay",
	                          .address = -1};
	int64_t longest_ns = nq_longest_ns(execution->session->profile, finding.symbol);
	int64_t give_up_ns = 16 * longest_ns + 10 * NQ_MS;
	int64_t too_short_ns = 0;
	int64_t enough_ns = 0;
	while (enough_ns <= give_up_ns && !try_delay(execution, index, enough_ns, &finding)) {
		too_short_ns = enough_ns;
		enough_ns = MAX(2 * enough_ns, longest_ns);
	}
	while (enough_ns <= give_up_ns && enough_ns - too_short_ns > StepNs && !execution->ended) {
		int64_t middle_ns = (enough_ns + too_short_ns) / 2;
		*(try_delay(execution, index, middle_ns, &finding) ? &enough_ns : &too_short_ns) = middle_ns;
	}
	/* A real chip is not the same each time, and it is the worst that counts. */
	for (int confirmed = 0; confirmed < Confirmations && enough_ns <= give_up_ns; confirmed++) {
		if (try_delay(execution, index, enough_ns, &finding))
			continue;
		enough_ns += MAX(enough_ns / 32, 10LL * StepNs);
		finding.bracket.high_ns = NQ_NO_TIME;
		confirmed = -1;
	}
	if (!execution->ended)
		judge(execution, index, &finding);
}
