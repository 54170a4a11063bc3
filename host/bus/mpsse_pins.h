/* SPI on an MPSSE's pins. One lane in mode 0 uses its shifter; everything else is bit-banged. These calls
 * queue commands: what they read is valid after nq_mpsse_exchange(), and an error stays in the queue. */
#ifndef NQ_MPSSE_PINS_H
#define NQ_MPSSE_PINS_H

#include "bus/mpsse_queue.h"

struct nq_mpsse_pins {
	struct nq_mpsse_queue queue;
	uint16_t levels, outputs; /* as last sent */
	bool side[NQ_PINS];       /* WP#, HOLD# and power, as wanted */
	bool settled;             /* the chip's supply has risen, so its pins may be driven */
	bool selected, mode3, sck, quad;
	uint8_t lanes, driven_lanes; /* the levels of IO3 to IO0, and which are driven as data */
	uint32_t divisor, frame_divisor;
};

/* Checks that the adapter is synchronised and that no wire is shorted, then leaves the pins idle. */
void nq_mpsse_start(struct nq_mpsse_pins *pins);

uint32_t nq_mpsse_divisor_for(uint32_t hz);
int64_t nq_mpsse_period_ps(uint32_t divisor);
void nq_mpsse_set_divisor(struct nq_mpsse_pins *pins, uint32_t divisor);

/* In each of these, the last command makes the edge. After a deselect, call nq_mpsse_idle(). */
void nq_mpsse_select(struct nq_mpsse_pins *pins, uint32_t max_hz, bool mode3);
void nq_mpsse_deselect(struct nq_mpsse_pins *pins);
void nq_mpsse_set_pin(struct nq_mpsse_pins *pins, enum nq_pin pin, bool level);
void nq_mpsse_idle(struct nq_mpsse_pins *pins);

/* After power has been switched on, no pin is driven until this has waited. */
void nq_mpsse_settle(struct nq_mpsse_pins *pins, int64_t settle_ns);

/* A pin command that changes nothing. */
void nq_mpsse_repeat_pins(struct nq_mpsse_pins *pins);

/* *levels receives pins 0 to 7 with the next exchange. */
void nq_mpsse_read_pins(struct nq_mpsse_pins *pins, uint8_t *levels);

/* A WRITE, DUMMY or READ. */
void nq_mpsse_shift(struct nq_mpsse_pins *pins, const struct nq_op *op);

/* A WRITE that ends its frame. */
void nq_mpsse_write_last(struct nq_mpsse_pins *pins, const struct nq_op *op);

/* With CS# high. */
void nq_mpsse_delay(struct nq_mpsse_pins *pins, int64_t delay_ns);

#endif
