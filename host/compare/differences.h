/* What a comparison found. These are records, as base/record.h describes; compare.json stores them. */
#ifndef NQ_DIFFERENCES_H
#define NQ_DIFFERENCES_H

#include "compare/lot_report.h"

enum nq_severity { NQ_BLOCKER, NQ_RISK, NQ_INFO, NQ_SEVERITIES };
extern const char *const nq_severity_names[NQ_SEVERITIES];

struct nq_listed_difference {
	const char *id;
	enum nq_severity severity;
	const char *summary, *reference, *candidate;
	const char *change; /* what the firmware should do about it */
	bool has_workload, in_workload, workload_unknown;
};

/* Something that could not be compared. */
struct nq_unknown {
	const char *id, *summary;
};

struct nq_compared_side {
	const char *part, *datasheet;
	struct nq_joint_scope scope;
	bool has_lot; /* it has several results */
	struct nq_lot_report lot;
};

struct nq_difference_counts {
	int64_t differences[NQ_SEVERITIES], unknown;
};

struct nq_differences {
	int64_t format;
	struct nq_compared_side reference, candidate;
	bool has_workload;
	struct nq_difference_counts counts;
	GPtrArray *differences; /* the most severe first */
	GPtrArray *unknown;
};

extern const struct nq_layout nq_listed_difference_layout, nq_unknown_layout, nq_differences_layout;
typedef struct nq_differences NqDifferences;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqDifferences, nq_record_free)

#endif
