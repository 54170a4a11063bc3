#include "bus/bus.h"

struct nq_bracket nq_widen(const struct nq_board *board, struct nq_bracket nominal)
{
	double tolerance = board->tolerance_ppm * 1e-6;
	/* The last nanoseconds allow for the rounding down of the nominal times and of these divisions. */
	int64_t low_ns = (int64_t)((double)nominal.low_ns / (1 + tolerance)) - board->skew_ns - 1;
	int64_t high_ns = (int64_t)((double)nominal.high_ns / (1 - tolerance)) + board->skew_ns + 2;
	return (struct nq_bracket){MAX(low_ns, 0), high_ns};
}
