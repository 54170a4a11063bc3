/* A running vvp, as a chip of plug-in ABI 2. What the model prints becomes notes. A $finish, a $stop, a crash
 * and a hang are fatal, and the process is gone once one has been reported. */
#ifndef NQ_SIMULATION_H
#define NQ_SIMULATION_H

#include "model/norqual_dut.h"
#include "verilog/icarus.h"

struct nq_simulation_rules {
	int64_t hang_limit_us; /* of CPU time, with simulated time standing still. Time 0 may take twice that. */
	bool ignore_stop;
	unsigned missing_pins;
};

/* Starts what `icarus` has built, and runs its time 0. `icarus` may be closed afterwards. */
void *nq_simulation_start(struct nq_icarus *icarus, struct nq_simulation_rules rules, GError **error);

/* The calls for such a chip. It has no `open`. */
extern const struct norqual_dut2 nq_simulation_calls;

#endif
