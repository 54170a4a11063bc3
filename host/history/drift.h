/* Whether the latest of a series of brackets has stepped or drifted. docs/nightly.md gives the rules. */
#ifndef NQ_DRIFT_H
#define NQ_DRIFT_H

#include "base/units.h"

struct nq_shift {
	const char *kind; /* "step", "drift", or NULL for a steady series */
	int64_t from_ns, to_ns;
};

/* The oldest comes first. */
struct nq_shift nq_find_shift(const struct nq_bracket *series, size_t count);

#endif
