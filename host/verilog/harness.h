/* Writes the Verilog module that holds the chip: the bench's drivers, the pull resistors, and the user's
 * parameters. verilog/vpi/simulate.c sets its registers. No text of the user's or the model's can become code
 * in it: names are escaped identifiers, and a value is a number or a string. */
#ifndef NQ_HARNESS_H
#define NQ_HARNESS_H

#include "verilog/wiring.h"

/* The Verilog for the VALUE of a NAME=VALUE that overrides a parameter of `top`. NULL, with an error, if
 * there is no such parameter or the value does not suit it. */
char *nq_parameter_value(const struct nq_hdl_module *top, const char *override, GError **error);

/* `parameters` may be NULL. */
char *nq_write_harness(const struct nq_wiring *wiring, char *const *parameters, uint32_t supply_mv,
                       GError **error);

#endif
