/* The UART of a virtual FTDI chip, wired to the iCEBreaker's design under Verilator. It has no flow control,
 * so replies that find the FIFO full are lost. */
#ifndef NQ_VIRTUAL_UART_H
#define NQ_VIRTUAL_UART_H

#include "emulate/channel.h"
#include "emulate/mishaps.h"
#include "sim/rtl.h"

/* The rate that a SetBaud request asks of a Hi-Speed chip (FTDI AN232B-05). */
uint32_t nq_virtual_baud(uint16_t value, uint16_t index);

/* Carries bytes both ways until the goal is met. */
void nq_virtual_uart_run(struct nq_rtl *fpga, struct nq_channel *channel, struct nq_mishaps *mishaps,
                         struct nq_channel_goal goal);

#endif
