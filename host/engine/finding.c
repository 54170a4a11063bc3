/* The verdict on a bracket, and the words for it. */
#include "engine/execution.h"

#include "engine/needs.h"

#include <string.h>

static char *explain(const struct nq_finding *finding, enum nq_verdict verdict, int64_t max_ns,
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
		return g_strdup_printf("%s is not shown: %s", symbol, finding->doubt);
	return g_strdup_printf("%s is %s to %s, and its limit of %s lies inside that bracket", symbol, low.text,
	                       high.text, limit.text);
}

/* A probe that reads X has not held. Returns "" unless that was so in a bisection's last trial. */
static char *describe_unknown_probe(const struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	if (action->kind != NQ_DO_BISECT)
		return g_strdup("");
	guint probe = index + 1 + action->bisect.setup;
	const struct nq_trace *trace = &execution->traces[probe];
	size_t count = MIN(nq_action_at(execution->plan, probe)->frame.read_count, NQ_TRACED_BYTES);
	g_autofree char *seen = nq_format_seen(trace->head, NULL, trace->head_unknown, count);
	return strchr(seen, 'X') ? g_strconcat("; the chip drove X: the probe saw ", seen, NULL) : g_strdup("");
}

void nq_judge_finding(struct nq_execution *execution, guint index, const struct nq_finding *finding)
{
	/* A time that rests on an X is no time. The X fails the test when its batch is judged. */
	if (execution->session->unknown_look)
		return;
	const struct nq_limit *limit = &execution->session->profile->limit[finding->symbol];
	const struct nq_bus *bus = execution->session->bus;
	/* The switch's time counts twice, as the bus's own delays do: it must fit beside a typical time. */
	int64_t finest_ns = bus->calls->finest_ns(bus) + 2 * finding->settle_ns;
	bool endless = finding->bracket.high_ns == NQ_NO_TIME;
	enum nq_verdict verdict = endless ? NQ_FAIL : nq_judge_time(finding->bracket, limit->max_ns);
	if (verdict == NQ_INCONCLUSIVE && limit->max_ns < finest_ns)
		verdict = NQ_SKIP;
	if (verdict == NQ_PASS && finding->doubt)
		verdict = NQ_INCONCLUSIVE;

	struct nq_measurement *measurement =
		nq_add_measurement(execution->record, nq_symbol_name(finding->symbol), finding->bracket,
	                       limit->typical_ns, limit->max_ns, verdict);
	nq_set_text(&measurement->basis, finding->basis);
	if (finding->address >= 0)
		measurement->address = finding->address;
	const struct nq_action *action = nq_action_at(execution->plan, index);
	if (action->kind == NQ_DO_MEASURE && action->poll.cycle)
		measurement->cycle = action->poll.cycle;
	execution->judged = true;
	execution->ended |= endless;
	if (verdict == NQ_PASS)
		return;
	/* A stall on the host may have widened the bracket. */
	execution->wants_retry |= verdict == NQ_INCONCLUSIVE &&
	                          g_strcmp0(finding->basis, NQ_HOST_CLOCK_BASIS) == 0 &&
	                          !nq_plan_is_literal(execution->plan);
	g_autofree char *explanation = explain(finding, verdict, limit->max_ns, finest_ns);
	g_autofree char *unknown = describe_unknown_probe(execution, index);
	g_autofree char *reason = g_strconcat(explanation, unknown, NULL);
	if (verdict == NQ_FAIL)
		nq_add_failure(execution, index, reason);
	else
		nq_worsen(execution, verdict, "%s", reason);
}
