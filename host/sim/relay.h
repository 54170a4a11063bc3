/* Stands in a socket for a chip of plug-in ABI 2, for which a call is dear. It gathers the bench's steps, and
 * hands them over when one is sampled. It also keeps what such a chip can say beyond its lines: X, messages
 * and errors. After a fatal error every line reads X, and the chip is not called again. */
#ifndef NQ_RELAY_H
#define NQ_RELAY_H

#include "base/error.h"
#include "sim/socket.h"

/* Puts the relay in `socket`, which must outlive it. The caller keeps `chip`, and closes it afterwards. */
struct nq_relay *nq_relay_new(struct nq_socket *socket, const struct norqual_dut2 *dut, void *chip);
void nq_relay_free(struct nq_relay *relay);

/* Hands over the steps that are still waiting. */
void nq_relay_flush(struct nq_relay *relay);

/* False, with a bench error, once the chip has failed for good. */
bool nq_relay_check(const struct nq_relay *relay, GError **error);

/* For a bench that has no way to pass on an X or an error: each is fatal from now on. */
void nq_relay_make_strict(struct nq_relay *relay);

/* The lanes that were X, as one byte for each sample since the last call. NULL if there was no X. */
GByteArray *nq_relay_take_unknown(struct nq_relay *relay);

/* Adds the chip's messages since the last call to a record's list of texts, up to a bound.
 * Returns the first error among them, or NULL. */
char *nq_relay_take_messages(struct nq_relay *relay, GPtrArray *messages);

#endif
