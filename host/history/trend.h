/* What has changed on each bench of a history. These are records, as base/record.h describes; trend.json
 * stores them, and docs/nightly.md gives the rules. */
#ifndef NQ_TREND_H
#define NQ_TREND_H

#include "history/history.h"
#include "result/scope.h"

enum nq_event_kind {
	NQ_EVENT_NEWLY_FAILING,
	NQ_EVENT_FAILING,
	NQ_EVENT_FIXED,
	NQ_EVENT_FLAKY,
	NQ_EVENT_STOPPED,
	NQ_EVENT_COVERAGE,
	NQ_EVENT_STEP,
	NQ_EVENT_DRIFT,
	NQ_EVENT_BENCH_ERROR,
	NQ_EVENT_KINDS
};
enum nq_event_severity { NQ_EVENT_ALARM, NQ_EVENT_RISK, NQ_EVENT_INFO, NQ_EVENT_ERROR, NQ_EVENT_SEVERITIES };

struct nq_event {
	enum nq_event_kind kind;
	enum nq_event_severity severity;
	const char *subject, *summary;
};

/* One time over the nights, with its SVG geometry. */
struct nq_plot {
	const char *symbol, *test, *path;
	int64_t points, latest_ns;
	const char *latest, *limit, *limit_y;
	const char *alarm;
};

/* The runs that make one trend. The verdict, the integrity and most of the scope are the latest run's. */
struct nq_trend_bench {
	const char *part, *sample, *board, *lot, *conditions;
	int64_t runs;
	const char *latest;
	enum nq_verdict verdict;
	enum nq_integrity integrity;
	struct nq_joint_scope scope;
	GPtrArray *events, *plots;
};

struct nq_trend {
	int64_t format;
	int64_t alarms, still_failing, bench_errors, partial_benches, altered_benches;
	GPtrArray *benches;
	const char *headline, *tone; /* left to the caller */
};

extern const struct nq_layout nq_event_layout, nq_plot_layout, nq_trend_bench_layout, nq_trend_layout;
typedef struct nq_trend NqTrend;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqTrend, nq_record_free)

/* Its kind decides its severity. */
void nq_add_event(struct nq_trend_bench *bench, enum nq_event_kind kind, const char *subject,
                  const char *summary);

enum nq_status nq_trend_status(const struct nq_trend *trend);

#endif
