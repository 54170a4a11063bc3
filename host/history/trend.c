#include "history/trend.h"

static const char *const kind_names[NQ_EVENT_KINDS] = {
	[NQ_EVENT_NEWLY_FAILING] = "newly-failing",
	[NQ_EVENT_FAILING] = "failing",
	[NQ_EVENT_FIXED] = "fixed",
	[NQ_EVENT_FLAKY] = "flaky",
	[NQ_EVENT_STOPPED] = "stopped",
	[NQ_EVENT_COVERAGE] = "coverage",
	[NQ_EVENT_STEP] = "step",
	[NQ_EVENT_DRIFT] = "drift",
	[NQ_EVENT_BENCH_ERROR] = "bench-error",
};

static const char *const severity_names[NQ_EVENT_SEVERITIES] = {
	[NQ_EVENT_ALARM] = "blocker",
	[NQ_EVENT_RISK] = "risk",
	[NQ_EVENT_INFO] = "info",
	[NQ_EVENT_ERROR] = "error",
};

static const struct nq_member event_members[] = {
	{NQ_MEMBER(nq_event, kind), NQ_NAMED_BY(kind_names)},
	{NQ_MEMBER(nq_event, severity), NQ_NAMED_BY(severity_names)},
	{NQ_MEMBER(nq_event, subject)},
	{NQ_MEMBER(nq_event, summary)},
};
const struct nq_layout nq_event_layout = NQ_LAYOUT(nq_event, event_members);

static const struct nq_member plot_members[] = {
	{NQ_MEMBER(nq_plot, symbol)},
	{NQ_MEMBER(nq_plot, test)},
	{NQ_MEMBER(nq_plot, path)},
	{NQ_MEMBER(nq_plot, points)},
	{NQ_MEMBER(nq_plot, latest_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_plot, latest)},
	{NQ_MEMBER(nq_plot, limit)},
	{NQ_MEMBER(nq_plot, limit_y)},
	{NQ_MEMBER(nq_plot, alarm)},
};
const struct nq_layout nq_plot_layout = NQ_LAYOUT(nq_plot, plot_members);

static const struct nq_member trend_bench_members[] = {
	{NQ_MEMBER(nq_trend_bench, part)},
	{NQ_MEMBER(nq_trend_bench, sample)},
	{NQ_MEMBER(nq_trend_bench, board)},
	{NQ_MEMBER(nq_trend_bench, lot)},
	{NQ_MEMBER(nq_trend_bench, conditions)},
	{NQ_MEMBER(nq_trend_bench, runs)},
	{NQ_MEMBER(nq_trend_bench, latest)},
	{NQ_MEMBER(nq_trend_bench, verdict), NQ_AS_VERDICT},
	{NQ_MEMBER(nq_trend_bench, integrity), NQ_NAMED_BY(nq_integrity_names)},
	{NQ_OBJECT_AS("", nq_trend_bench, scope, nq_joint_scope_layout)},
	{NQ_MEMBER(nq_trend_bench, events), .always = true, .layout = &nq_event_layout},
	{NQ_MEMBER(nq_trend_bench, plots), .always = true, .layout = &nq_plot_layout},
};
const struct nq_layout nq_trend_bench_layout = NQ_LAYOUT(nq_trend_bench, trend_bench_members);

static const struct nq_member trend_members[] = {
	{NQ_MEMBER(nq_trend, format)},
	{NQ_MEMBER(nq_trend, alarms), .always = true},
	{NQ_MEMBER(nq_trend, still_failing), .always = true},
	{NQ_MEMBER(nq_trend, bench_errors), .always = true},
	{NQ_MEMBER(nq_trend, partial_benches), .always = true},
	{NQ_MEMBER(nq_trend, altered_benches), .always = true},
	{NQ_MEMBER(nq_trend, benches), .always = true, .layout = &nq_trend_bench_layout},
	{NQ_MEMBER(nq_trend, headline)},
	{NQ_MEMBER(nq_trend, tone)},
};
const struct nq_layout nq_trend_layout = NQ_LAYOUT(nq_trend, trend_members);

void nq_add_event(struct nq_trend_bench *bench, enum nq_event_kind kind, const char *subject,
                  const char *summary)
{
	/* A kind that is left out raises an alarm. */
	static const enum nq_event_severity severities[NQ_EVENT_KINDS] = {
		[NQ_EVENT_FAILING] = NQ_EVENT_RISK,      [NQ_EVENT_FLAKY] = NQ_EVENT_RISK,
		[NQ_EVENT_STOPPED] = NQ_EVENT_RISK,      [NQ_EVENT_FIXED] = NQ_EVENT_INFO,
		[NQ_EVENT_BENCH_ERROR] = NQ_EVENT_ERROR,
	};
	struct nq_event *event = nq_record_append(bench->events, &nq_event_layout);
	event->kind = kind;
	event->severity = severities[kind];
	nq_set_text(&event->subject, subject);
	nq_set_text(&event->summary, summary);
}

enum nq_status nq_trend_status(const struct nq_trend *trend)
{
	if (trend->alarms)
		return NQ_EXIT_CHIP;
	if (trend->bench_errors)
		return NQ_EXIT_BENCH;
	const struct nq_trend_bench *bench = NULL;
	NQ_FOR_EACH (bench, trend->benches)
		if (bench->verdict == NQ_INCONCLUSIVE ||
		    (bench->verdict != NQ_FAIL && bench->integrity == NQ_ALTERED))
			return NQ_EXIT_INCONCLUSIVE;
	return NQ_EXIT_OK;
}
