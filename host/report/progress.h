/* How far a run has got, and how long the rest may take. The estimate takes the remaining tests to be as slow
 * as the earlier ones, so it is rough, and it is left out of a run that is quick anyway. */
#ifndef NQ_PROGRESS_H
#define NQ_PROGRESS_H

#include "base/units.h"

struct nq_progress {
	guint done, total;
	struct nq_label time_left; /* as in ", about 3 min left", or "" */
	bool is_news;              /* worth a line of its own in a log */

	bool is_slow;
	int64_t started_us, last_news_us;
};

/* `is_slow` says beforehand that the chip is a slow one. */
struct nq_progress nq_progress_start(bool is_slow);
void nq_progress_advance(struct nq_progress *progress, guint done, guint total);

#endif
