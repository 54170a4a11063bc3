/* Writes the pins as a Value Change Dump, in steps of 1 ns. A failed write shows only when the file is
 * closed. nq_vcd_record() is declared in socket.h, whose inline functions call it. */
#ifndef NQ_VCD_H
#define NQ_VCD_H

#include "base/error.h"
#include "sim/socket.h"

struct nq_vcd *nq_vcd_open(const char *path, GError **error);

/* False if any write failed. */
bool nq_vcd_close(struct nq_vcd *vcd, GError **error);

#endif
