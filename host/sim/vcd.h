/* Writes the pins as a Value Change Dump. nq_vcd_record() is in socket.h. */
#ifndef NQ_VCD_H
#define NQ_VCD_H

#include "base/error.h"
#include "sim/socket.h"

struct nq_vcd *nq_vcd_open(const char *path, GError **error);

/* False if any write failed. */
bool nq_vcd_close(struct nq_vcd *vcd, GError **error);

#endif
