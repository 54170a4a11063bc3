/* Makes a chip of the user's Verilog files: finds the top module and its pins, builds it with a harness, and
 * starts it under Icarus. No temporary file is left when this returns. */
#ifndef NQ_VERILOG_CHIP_H
#define NQ_VERILOG_CHIP_H

#include "result/verilog.h"
#include "verilog/simulation.h"

/* Returns a chip for nq_simulation_calls, or NULL. Fills in `setup`, a record that was empty. */
void *nq_verilog_open(const struct nq_verilog_choice *choice, struct nq_verilog_setup *setup, GError **error);

/* Whether any option for a Verilog chip was given. */
bool nq_verilog_is_chosen(const struct nq_verilog_choice *choice);

void nq_verilog_choice_clear(struct nq_verilog_choice *choice);

#endif
