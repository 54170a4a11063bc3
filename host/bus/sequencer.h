/* The bus of the FPGA sequencer, on a board or under Verilator. Its times come from the sequencer's own
 * counter, so the host's delays do not enter them. The board must outlive the bus. */
#ifndef NQ_SEQUENCER_H
#define NQ_SEQUENCER_H

#include "bus/bus.h"
#include "bus/link.h"

/* Takes over `transport`, even when it fails. */
struct nq_bus *nq_sequencer_open(struct nq_board *board, struct nq_transport *transport, GError **error);

#endif
