/* The RTL under Verilator, with a socket on its pins. Its time passes only inside nq_rtl_send() and
 * nq_rtl_receive(), and the socket must outlive it. rtl.cpp is the only C++ in the program. */
#ifndef NQ_RTL_H
#define NQ_RTL_H

#include "sim/socket.h"

#ifdef __cplusplus
extern "C" {
#endif

enum nq_design {
	NQ_DESIGN_SIM,    /* 96 MHz, fed with bytes */
	NQ_DESIGN_SERIAL, /* the iCEBreaker's: 48 MHz, behind its UART */
};

struct nq_rtl;

/* With `skip_idle`, the cycles of a wait pass in one step, and resting blocks are not clocked. */
struct nq_rtl *nq_rtl_new(enum nq_design design, struct nq_socket *socket, bool skip_idle);
void nq_rtl_free(struct nq_rtl *rtl);
uint64_t nq_rtl_time_ps(const struct nq_rtl *rtl);

/* Sets the rate of the host's end of the UART. It starts at 12 Mbaud. */
void nq_rtl_set_baud(struct nq_rtl *rtl, uint32_t baud);

/* Positive for a fast clock. Only before the first tick. */
void nq_rtl_set_clock_error(struct nq_rtl *rtl, int ppm);

void nq_rtl_send(struct nq_rtl *rtl, const uint8_t *bytes, size_t count);

/* Runs until a whole reply is out, `capacity` is full or the time has come. Returns the count. */
size_t nq_rtl_receive(struct nq_rtl *rtl, uint8_t *bytes, size_t capacity, uint64_t until_ps);

#ifdef __cplusplus
}
#endif

#endif
