/* The bus of an FTDI adapter in MPSSE mode. Opening claims the adapter, checks its wires for shorts and
 * leaves the chip powered and deselected. The board must outlive the bus. */
#ifndef NQ_MPSSE_H
#define NQ_MPSSE_H

#include "bus/bus.h"

struct nq_bus *nq_mpsse_open(struct nq_board *board, GError **error);

#endif
