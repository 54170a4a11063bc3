/* Holds a physical bench against its board file. Where the file is too hopeful, these checks widen the
 * board's allowances for the rest of the run, and add a failed item to the checklist. They only read the
 * chip. */
#ifndef NQ_BENCH_CHECK_H
#define NQ_BENCH_CHECK_H

#include "result/checklist.h"
#include "safety/control.h"

/* How long each timed try takes: in every run, and in `norqual selftest`. */
#define NQ_QUICK_SPAN_NS (100 * NQ_MS)
#define NQ_THOROUGH_SPAN_NS (2 * NQ_SECOND)

/* The clock rate and the pauses. Fails for a clock so far off that the board is not the one described. */
bool nq_check_pace(struct nq_bus *bus, int64_t span_ns, GPtrArray *checklist, GError **error);

/* Cycles the chip's power. A switch that does not work is taken off the board. With `thorough`, the chip
 * must confirm the power-on reset even where the supply was seen to fall. */
void nq_check_switch(struct nq_session *session, bool thorough, GPtrArray *checklist);

#endif
