/* Which module is the chip, and which of its ports is which pin. What the user has named is taken as it is,
 * and the rest is guessed. A guess is made only where there is one candidate; an error lists them otherwise.
 */
#ifndef NQ_WIRING_H
#define NQ_WIRING_H

#include "result/verilog.h"
#include "verilog/choice.h"
#include "verilog/port_names.h"

struct nq_connection {
	const struct nq_hdl_port *port; /* NULL if the chip has no such pin */
	int bit;                        /* of a vector port, as Verilog numbers it */
	bool named;                     /* by the user */
};

/* It points into the design. */
struct nq_wiring {
	const struct nq_hdl_module *top;
	struct nq_connection pins[NQ_HDL_PINS];
	char *const *ties;
};

const struct nq_hdl_module *nq_choose_top(const struct nq_hdl_design *design,
                                          const struct nq_verilog_choice *choice, GError **error);

/* Afterwards cs, sck, io0 and io1 are connected, and no bit of a port has two pins. */
bool nq_wire(struct nq_wiring *wiring, const struct nq_hdl_module *top,
             const struct nq_verilog_choice *choice, GError **error);

/* The pin on a bit of a port, or NQ_HDL_PINS. */
enum nq_hdl_pin nq_pin_at(const struct nq_wiring *wiring, const struct nq_hdl_port *port, int bit);

enum nq_port_use { NQ_PORT_HAS_PINS, NQ_PORT_SUPPLY, NQ_PORT_LOW, NQ_PORT_HIGH, NQ_PORT_OPEN };
enum nq_port_use nq_use_of(const struct nq_wiring *wiring, const struct nq_hdl_port *port);

/* Adds a struct nq_verilog_port for each port. */
void nq_describe_wiring(const struct nq_wiring *wiring, uint32_t supply_mv, GPtrArray *ports);

#endif
