/* What makers call a flash's pins. A name is taken as words, in any letter case: HOLD_DQ3 is "hold" and
 * "dq3". */
#ifndef NQ_PORT_NAMES_H
#define NQ_PORT_NAMES_H

#include "verilog/design.h"

enum nq_hdl_pin {
	NQ_HDL_IO0,
	NQ_HDL_IO1,
	NQ_HDL_IO2,
	NQ_HDL_IO3,
	NQ_HDL_CS,
	NQ_HDL_SCK,
	NQ_HDL_VCC,
	NQ_HDL_PINS
};

/* As --pins spells them. */
extern const char *const nq_hdl_pin_names[NQ_HDL_PINS];

/* A single letter, such as C for the clock, counts only where no port has a fuller name. */
enum nq_resemblance { NQ_UNLIKE, NQ_LIKE_BY_LETTER, NQ_LIKE_BY_NAME };

/* For a lane, a vector port that holds all lanes resembles each of them. */
enum nq_resemblance nq_port_resembles(const struct nq_hdl_port *port, enum nq_hdl_pin pin);

/* Whether a port that is no pin of the bench is a further supply, such as VCCQ. */
bool nq_port_is_supply(const struct nq_hdl_port *port);
bool nq_port_is_ground(const struct nq_hdl_port *port);

/* Whether it is at rest when high, as RESET# is. */
bool nq_port_is_active_low(const struct nq_hdl_port *port);

#endif
