/* The engine's own dealings with a chip: finding it, and bringing it to a known state. */
#ifndef NQ_CONTROL_H
#define NQ_CONTROL_H

#include "engine/session.h"

enum nq_presence { NQ_PRESENT, NQ_OTHER_CHIP, NQ_STAYS_BUSY, NQ_SILENT };

/* Leaves continuous read, QPI and power-down, waits for the chip, and reads its ID. Writes nothing. */
enum nq_presence nq_find_chip(struct nq_session *session, uint8_t jedec_id[3]);

/* Finishes a suspended operation, resets the chip and reads its registers. Only for the right chip. */
void nq_settle_chip(struct nq_session *session);

bool nq_can_cycle_power(const struct nq_session *session);
void nq_cycle_power(struct nq_session *session);

/* Also left in session->registers. */
uint32_t nq_read_registers(struct nq_session *session);

/* Gives the writable bits these values, and never sets a lock that cannot be undone. */
bool nq_write_registers(struct nq_session *session, uint32_t wanted);

/* The bits that nq_write_registers() cares about. */
uint32_t nq_restorable_mask(const struct nq_profile *profile);

/* Reads with any command that takes an address. Flushes and forgets what the session read before. */
bool nq_read_memory(struct nq_session *session, const struct nq_command *command, uint32_t address,
                    uint8_t *bytes, size_t count);

/* True for what an undriven line gives. */
bool nq_is_floating(const uint8_t *bytes, size_t count);

#endif
