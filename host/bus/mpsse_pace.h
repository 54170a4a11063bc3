/* Times an MPSSE's clock and its pauses against the host's clock. CS# stays high, so the chip ignores it. */
#ifndef NQ_MPSSE_PACE_H
#define NQ_MPSSE_PACE_H

#include "bus/mpsse_pins.h"

/* An error stays in the queue. */
struct nq_pace nq_mpsse_measure_pace(struct nq_mpsse_pins *pins, int64_t span_ns);

#endif
