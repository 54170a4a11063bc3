/* `norqual selftest`: is this bench fit to be trusted? It needs a chip in the socket, and only reads it. */
#ifndef NQ_SELFTEST_H
#define NQ_SELFTEST_H

#include "bus/bus.h"
#include "result/checklist.h"

/* `profile` is NULL for whichever chip is there. What was checked before a failure stays in the checklist. */
bool nq_selftest(struct nq_bus *bus, const struct nq_profile *profile, GPtrArray *checklist, GError **error);

#endif
