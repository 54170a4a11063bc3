/* Several results of one part, gathered one at a time, so that none has to stay in memory. A sample is known
 * by its lot and its name; runs that give no name are a sample each. docs/compare.md has the rules. */
#ifndef NQ_LOT_H
#define NQ_LOT_H

#include "compare/ledger.h"
#include "part/profile.h"
#include "result/result.h"
#include "result/scope.h"

struct nq_sample {
	char *lot, *name, *unique_id;
};

/* One sample's slowest bracket in one run. */
struct nq_lot_time {
	guint sample;
	struct nq_bracket bracket;
	bool is_data; /* the bench decided it, or there is no limit to decide by */
};

/* The times that may go into one statistic: one symbol, from the same tests, under the same conditions. */
struct nq_lot_series {
	enum nq_symbol symbol;
	char *conditions, *first_test;
	guint tests;
	GArray *times; /* of struct nq_lot_time */
};

/* Something to say about one result. */
struct nq_lot_remark {
	guint sample;
	const char *kind;
	char *text;
};

struct nq_lot {
	char *part, *limits, *profile_changes;
	bool simulated, partial, own_limits;
	guint results, altered, unsealed;
	bool failed, broke_down, undecided;
	char *least_extent;
	int64_t least_decided, most_decided;

	GArray *samples; /* of struct nq_sample */
	GHashTable *sample_numbers;
	guint latest_sample;
	GArray *remarks;   /* of struct nq_lot_remark */
	GPtrArray *series; /* of struct nq_lot_series */
	GHashTable *series_by_key;
	bool has_limit[NQ_SYMBOLS];
	int64_t max_ns[NQ_SYMBOLS];
	struct nq_bracket slowest[NQ_SYMBOLS]; /* of all data; NQ_NO_TIME twice where there is none */

	struct nq_ledger verdicts;     /* test id -> "pass" or "fail" */
	GHashTable *failures;          /* test id -> its first failure's title and reason, as two strings */
	struct nq_ledger observations; /* without what only tells the state in which a chip was found */
	struct nq_ledger chips;        /* "unique_id" and "registers" -> as the chips arrived */
};

struct nq_lot *nq_lot_new(void);
void nq_lot_free(struct nq_lot *lot);
typedef struct nq_lot NqLot;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqLot, nq_lot_free)

/* Refuses a result that does not belong with the others. `path` is for messages. */
bool nq_lot_add(struct nq_lot *lot, const struct nq_result *result, const char *path, GError **error);

/* A result that `latest`, the one just added, has replaced. It counts if the same chip failed in it. */
void nq_lot_add_earlier(struct nq_lot *lot, const struct nq_result *earlier, const char *path,
                        const struct nq_result *latest);

/* NQ_EXIT_BENCH or NQ_EXIT_INCONCLUSIVE if a result leaves something open, whatever the others say. */
enum nq_status nq_lot_doubt(const struct nq_lot *lot);

#endif
