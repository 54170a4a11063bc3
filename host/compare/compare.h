/* What firmware written for a reference part would meet on a candidate. docs/compare.md has the rules. */
#ifndef NQ_COMPARE_H
#define NQ_COMPARE_H

#include "compare/comparison.h"

/* `usage` is NULL where there is no workload. */
struct nq_differences *nq_compare(struct nq_side reference, struct nq_side candidate,
                                  const struct nq_usage *usage);

#endif
