#include "bus/pace.h"

struct nq_estimate nq_least_time_ns(int64_t (*take_ns)(void *context), void *context, int64_t frame_ns)
{
	enum { LeastTries = 3, UsualTries = 7, MostTries = 24 };
	int64_t times_ns[MostTries];
	int64_t least_ns = INT64_MAX;
	for (int tries = 1; tries <= MostTries; tries++) {
		times_ns[tries - 1] = take_ns(context);
		least_ns = MIN(least_ns, times_ns[tries - 1]);
		int agreeing = 0;
		int64_t spread_ns = 0;
		for (int i = 0; i < tries; i++) {
			if (times_ns[i] - least_ns <= 2 * frame_ns) {
				agreeing++;
				spread_ns = MAX(spread_ns, times_ns[i] - least_ns);
			}
		}
		bool most_agree = 2 * agreeing > tries;
		if (agreeing >= LeastTries && (most_agree || tries > UsualTries))
			return (struct nq_estimate){true, (double)least_ns, (double)(frame_ns + spread_ns) / 2};
	}
	return (struct nq_estimate){false, (double)least_ns, (double)frame_ns};
}

struct nq_estimate nq_clock_error_ppm(int64_t nominal_ns, struct nq_estimate excess_ns)
{
	double true_ns = (double)nominal_ns + excess_ns.value;
	return (struct nq_estimate){excess_ns.known, -1e6 * excess_ns.value / true_ns,
	                            1e6 * excess_ns.doubt / true_ns};
}

struct nq_estimate nq_estimate_difference(struct nq_estimate a, struct nq_estimate b)
{
	if (!b.known)
		return (struct nq_estimate){false, a.value, a.doubt};
	return (struct nq_estimate){a.known, a.value - b.value, a.doubt + b.doubt};
}
