/* The socket while its supply is off or rising. A pin that is driven then feeds the chip through its
 * protection diode, above the absolute maximum of every datasheet. */
#include "sim/socket.h"

void nq_socket_switch(struct nq_socket *socket, uint64_t time_ps)
{
	if (socket->supply.bypassed) {
		socket->bench.pins.vcc = 1;
		return;
	}
	socket->supply.settled = false;
	socket->supply.closed_at_ps = time_ps;
}

/* The supply rises evenly, and an input reads 1 from half of it. */
bool nq_socket_pulls_up(const struct nq_socket *socket, uint64_t time_ps)
{
	const struct nq_supply *supply = &socket->supply;
	return supply->settled ||
	       (socket->bench.pins.vcc && time_ps >= supply->closed_at_ps + supply->rise_ps / 2);
}

uint8_t nq_socket_advance_unsettled(struct nq_socket *socket, uint64_t time_ps, nq_chip_step *step)
{
	struct nq_supply *supply = &socket->supply;
	struct norqual_pins pins = socket->bench.pins;
	uint64_t risen_at_ps = supply->closed_at_ps + supply->rise_ps;
	if (pins.vcc && time_ps > risen_at_ps) {
		if (!supply->last_seen.vcc) {
			supply->last_seen.vcc = 1;
			socket->step(socket->chip, risen_at_ps, supply->last_seen);
		}
		supply->settled = true;
		return nq_socket_advance(socket, time_ps, step);
	}
	supply->driven_early |= socket->bench.drives_control || pins.io_enable;
	supply->last_seen = pins;
	supply->last_seen.vcc = pins.vcc && time_ps == risen_at_ps;
	socket->drive = step(socket->chip, time_ps, supply->last_seen);
	uint8_t lines = nq_socket_lines(socket);
	if (socket->vcd)
		nq_vcd_record(socket->vcd, time_ps, pins, lines, socket->unknown);
	if (nq_socket_pulls_up(socket, time_ps))
		return lines;
	/* Without a supply, the resistors on WP# and HOLD# pull those lines low. */
	uint8_t pulled_low = NQ_WP_AND_HOLD_LANES & ~pins.io_enable;
	return lines & ~pulled_low;
}
