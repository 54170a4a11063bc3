/* The FPGA boards: a byte stream to the sequencer through an FT2232H's UART. */
#ifndef NQ_UART_H
#define NQ_UART_H

#include "bus/board.h"
#include "bus/link.h"

struct nq_transport *nq_uart_transport_open(const struct nq_board *board, GError **error);

#endif
