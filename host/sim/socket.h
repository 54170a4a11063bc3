/* The socket of a simulated bench: a chip, pull resistors and a probe on the lines. A bench applies its pins
 * and samples the lines, at times that never run backwards. The socket notes contention, and pins that are
 * driven without a supply, until the caller clears them. */
#ifndef NQ_SOCKET_H
#define NQ_SOCKET_H

#include "model/norqual_dut.h"

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

struct nq_relay;
struct nq_vcd;

/* Sets of lanes, with bit n for IOn. */
enum { NQ_ALL_LANES = 0x0F, NQ_WP_AND_HOLD_LANES = 0x0C };

/* The bench's pins with the pull resistors applied. A whole word, so that it is copied in one move. */
union nq_socket_pins {
	uint64_t word;
	struct {
		struct norqual_pins pins;
		bool drives_control; /* CS# or SCK */
	};
};

/* The chip's supply, behind the bench's power switch. */
struct nq_supply {
	uint64_t rise_ps; /* from the switch's closing until the chip has its voltage */
	bool bypassed;    /* there is no switch, whatever the bench believes */

	bool settled;
	uint64_t closed_at_ps;
	struct norqual_pins last_seen; /* by the chip, before the supply had settled */
	bool driven_early;             /* the bench drove a pin of a chip without a settled supply */
};

typedef struct norqual_drive nq_chip_step(void *chip, uint64_t time_ps, struct norqual_pins pins);

struct nq_socket {
	nq_chip_step *step;   /* for a change of the pins */
	nq_chip_step *sample; /* for a look at the lines; may be the same function */
	void *chip;
	struct nq_relay *relay; /* the same as `chip` if that takes its steps in batches, or else NULL */
	union nq_socket_pins bench;
	struct norqual_drive drive;
	struct nq_supply supply;
	uint8_t pulls;
	uint8_t contended; /* lanes that bench and chip have both driven */
	uint8_t unknown;   /* lanes that were X at the last sample */
	uint64_t sck_cycles;
	struct nq_vcd *vcd; /* or NULL */
};

void nq_vcd_record(struct nq_vcd *vcd, uint64_t time_ps, struct norqual_pins pins, uint8_t lines,
                   uint8_t unknown);

/* How many steps the bench should now foresee for a relay, if it can; see sim/relay.h. */
size_t nq_relay_wants_steps(const struct nq_relay *relay);

/* Runs steps that the bench is certain to make next. When it makes them, they cost the chip nothing. */
void nq_relay_foresee(struct nq_relay *relay, const struct norqual_step *steps, size_t count);

/* The levels of IO3 to IO0. */
static inline uint8_t nq_socket_lines(const struct nq_socket *socket)
{
	uint8_t chip_lanes = socket->drive.io_enable & ~socket->bench.pins.io_enable;
	return ((socket->bench.pins.io & ~chip_lanes) | (socket->drive.io & chip_lanes)) & NQ_ALL_LANES;
}

/* Whether the resistors to the chip's supply, on CS#, WP# and HOLD#, pull their lines high. */
bool nq_socket_pulls_up(const struct nq_socket *socket, uint64_t time_ps);

/* The rare cases of the functions below. */
uint8_t nq_socket_advance_unsettled(struct nq_socket *socket, uint64_t time_ps, nq_chip_step *step);
void nq_socket_switch(struct nq_socket *socket, uint64_t time_ps);

/* Lets the chip catch up to `time_ps`, and returns the lines. */
static inline uint8_t nq_socket_advance(struct nq_socket *socket, uint64_t time_ps, nq_chip_step *step)
{
	if (!socket->supply.settled)
		return nq_socket_advance_unsettled(socket, time_ps, step);
	socket->drive = step(socket->chip, time_ps, socket->bench.pins);
	socket->contended |= socket->drive.io_enable & socket->bench.pins.io_enable;
	uint8_t lines = nq_socket_lines(socket);
	if (socket->vcd)
		nq_vcd_record(socket->vcd, time_ps, socket->bench.pins, lines, socket->unknown);
	return lines;
}

static inline uint8_t nq_socket_sample(struct nq_socket *socket, uint64_t time_ps)
{
	return nq_socket_advance(socket, time_ps, socket->sample);
}

/* Gives each lane that the bench does not drive the level of its resistor. */
static inline union nq_socket_pins nq_socket_pull(const struct nq_socket *socket, struct norqual_pins pins,
                                                  bool drives_control)
{
	union nq_socket_pins pulled = {0};
	pins.io = (pins.io & pins.io_enable) | (socket->pulls & ~pins.io_enable);
	pulled.pins = pins;
	pulled.drives_control = drives_control;
	return pulled;
}

static inline void nq_socket_apply(struct nq_socket *socket, uint64_t time_ps, union nq_socket_pins bench)
{
	bool sck_rises = bench.pins.sck > socket->bench.pins.sck;
	socket->sck_cycles += sck_rises;
	bool switched = bench.pins.vcc != socket->bench.pins.vcc;
	socket->bench = bench;
	if (switched)
		nq_socket_switch(socket, time_ps);
	nq_socket_advance(socket, time_ps, socket->step);
}

#ifdef __cplusplus
}
#endif

#endif
