/* X cannot pass through a sequencer, whose bits are 0 or 1. So a simulated bench lists the lanes that were X
 * at each sample, and this finds the bits of a program's reads and looks that those samples became. */
#ifndef NQ_UNKNOWN_H
#define NQ_UNKNOWN_H

#include "bus/bus.h"

/* `samples` has a byte for each sample that `ops` took, with bit n set if IOn was X. */
void nq_mark_unknown(const struct nq_op *ops, size_t count, const GByteArray *samples);

#endif
