/* Measures how fast a board really runs, by the host's clock. Every bracket rests on what the board file says
 * of that, so the bench check compares the two. Each result comes with its uncertainty. */
#ifndef NQ_PACE_H
#define NQ_PACE_H

#include "base/error.h"

/* The true value is within `doubt` of `value`. Where the host was too unsteady it is not `known`, and `value`
 * is only a bound: the board is no slower than that. */
struct nq_estimate {
	bool known;
	double value, doubt;
};

struct nq_pace {
	struct nq_estimate clock_error_ppm;             /* positive for a fast clock */
	struct nq_estimate byte_gap_ns, command_gap_ns; /* means, on an MPSSE */
};

/* A host's delays only ever add to a time. So this calls `take_ns` until most results agree with the least,
 * and gives that. `frame_ns` is the step in which USB schedules transfers. */
struct nq_estimate nq_least_time_ns(int64_t (*take_ns)(void *context), void *context, int64_t frame_ns);

/* From how much longer than it should the board took for `nominal_ns` of its own. */
struct nq_estimate nq_clock_error_ppm(int64_t nominal_ns, struct nq_estimate excess_ns);

/* The time `a` less the time `b`. Where `b` is not known, `a` alone is the bound. */
struct nq_estimate nq_estimate_difference(struct nq_estimate a, struct nq_estimate b);

#endif
