/* The two things that the module can do inside vvp; verilog/protocol.h describes their messages. Each
 * registers its callbacks and returns. The module is loaded into another program, so it uses libc alone. */
#ifndef NQ_VPI_TASKS_H
#define NQ_VPI_TASKS_H

#include "verilog/protocol.h"
#include "verilog/vpi/vpi.h"

void nq_vpi_describe(void);
void nq_vpi_simulate(void);

#endif
