/* Vectors see what the chip held on arrival as facts, such as `chip.registers`, and a fact cannot be X. This
 * finds the tests that rest on such an X, so that none of them passes. */
#ifndef NQ_UNKNOWN_ARRIVAL_H
#define NQ_UNKNOWN_ARRIVAL_H

#include "engine/run.h"
#include "safety/identify.h"

/* Expands the test again, with other values for the X. Returns NQ_PASS if that changes nothing, and NQ_FAIL
 * if it changes what is sent or asserted. If only observations change, they become "X" in `plan`, and the
 * verdict is NQ_INCONCLUSIVE. */
enum nq_verdict nq_weigh_unknown_arrival(const struct nq_run *run, const struct nq_identity *identity,
                                         const struct nq_test *test, struct nq_plan *plan);

#endif
