/* The bus of an FTDI adapter in MPSSE mode. */
#ifndef NQ_MPSSE_H
#define NQ_MPSSE_H

#include "bus/bus.h"

struct nq_bus *nq_mpsse_open(struct nq_board *board, GError **error);

#endif
