/* The `sim` board: a byte stream to the sequencer under Verilator. It never fails, and its time is the
 * design's. The socket must outlive the transport. */
#ifndef NQ_SIM_H
#define NQ_SIM_H

#include "bus/link.h"
#include "sim/rtl.h"

struct nq_transport *nq_sim_transport_new(enum nq_design design, struct nq_socket *socket, bool skip_idle);

#endif
