/* The MPSSE command processor of a virtual FTDI chip (FTDI AN_108), wired to a socket:
 * pin 0 SCK, 1 IO0, 2 IO1, 3 CS#, 4 IO2 or WP#, 5 IO3 or HOLD#, 6 the power switch.
 * A resistor closes the switch while pin 6 is an input. */
#ifndef NQ_VIRTUAL_MPSSE_H
#define NQ_VIRTUAL_MPSSE_H

#include "emulate/channel.h"
#include "emulate/mishaps.h"
#include "sim/socket.h"

struct nq_virtual_mpsse {
	struct nq_channel *channel;
	struct nq_socket *socket; /* NULL when no chip is wired to this channel */
	uint64_t *socket_time_ps; /* shared by the channels, so that the chip's time never runs backwards */
	struct nq_mishaps *mishaps;

	uint16_t levels, outputs, divisor;
	bool prescaled, three_phase, loopback, late_bit;
	uint8_t opcode, arguments[2], argument_count;
	bool decoding;             /* an opcode is waiting for its arguments */
	uint32_t units_left;       /* of the running shift */
	uint64_t undefined_shifts; /* whose waveform FTDI does not document */
};

/* As on entering MPSSE or bit-bang mode: every pin becomes an input. */
void nq_virtual_mpsse_reset(struct nq_virtual_mpsse *mpsse);

/* The mode of an adapter that no program has open: pins 0, 2 and 4 are TXD, RTS# and DTR#, and driven high.
 */
void nq_virtual_mpsse_enter_uart(struct nq_virtual_mpsse *mpsse);

/* Runs commands from the FIFO until the goal is met. With nothing to do, it lets the time pass. */
void nq_virtual_mpsse_run(struct nq_virtual_mpsse *mpsse, struct nq_channel_goal goal);

/* The levels of all 16 pins. */
uint16_t nq_virtual_mpsse_pins(struct nq_virtual_mpsse *mpsse);

#endif
