/* Runs a command with virtual adapters in the place of libusb, and serves them until it ends. Where the
 * stand-in for libusb is missing, the command is not started, because it would find real hardware. */
#ifndef NQ_SERVER_H
#define NQ_SERVER_H

#include "emulate/adapter.h"

#include <signal.h>

/* Returns the command's exit status, or 128 plus the signal that ended it. A signal in *stop is passed on. */
int nq_serve_command(struct nq_adapter *adapters, int count, char **command, volatile sig_atomic_t *stop,
                     GError **error);

#endif
