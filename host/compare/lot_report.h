/* The statistics and findings of a lot. These are records, as base/record.h describes; lot.json stores them.
 */
#ifndef NQ_LOT_REPORT_H
#define NQ_LOT_REPORT_H

#include "compare/lot.h"

struct nq_shown_time {
	int64_t ns;
	const char *text;
};

struct nq_lot_row {
	const char *symbol;
	const char *group; /* what tells the row from the others of its symbol */
	int64_t samples;
	struct nq_shown_time min, median, max, limit;
	double cpk; /* NAN with too few samples, no spread or no limit */
};

struct nq_lot_finding {
	const char *kind, *summary;
};

struct nq_lot_report {
	int64_t format;
	const char *part;
	int64_t samples;
	struct nq_joint_scope scope;
	GPtrArray *findings, *times;
	enum nq_verdict verdict;
};
extern const struct nq_layout nq_lot_report_layout;
typedef struct nq_lot_report NqLotReport;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqLotReport, nq_record_free)

/* These fill in a record that is still unset. */
void nq_report_lot(const struct nq_lot *lot, struct nq_lot_report *summary);
void nq_lot_describe_scope(const struct nq_lot *lot, struct nq_joint_scope *scope);

#endif
