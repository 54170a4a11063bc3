/* The FPGA boards: a byte stream to the sequencer through an FT2232H's UART. It may lose or damage bytes,
 * which link.h mends. The adapter stays claimed until the transport is closed. */
#ifndef NQ_UART_H
#define NQ_UART_H

#include "bus/board.h"
#include "bus/link.h"

struct nq_transport *nq_uart_transport_open(const struct nq_board *board, GError **error);

#endif
