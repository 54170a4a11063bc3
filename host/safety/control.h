/* The engine's own dealings with a chip: finding it, and bringing it to a known state.
 * A bus error sticks in the session, so check it before trusting what was read. */
#ifndef NQ_CONTROL_H
#define NQ_CONTROL_H

#include "safety/session.h"

enum nq_presence { NQ_PRESENT, NQ_OTHER_CHIP, NQ_STAYS_BUSY, NQ_SILENT };

/* Leaves continuous read, QPI and power-down, waits for the chip, and reads its ID. Writes nothing. */
enum nq_presence nq_find_chip(struct nq_session *session, uint8_t jedec_id[3]);

/* The level at which SO rests, by a read that ends inside its address, where no chip drives it. */
const uint8_t *nq_queue_idle_look(struct nq_session *session);

/* Whether 9Fh gives the profile's ID now. */
bool nq_chip_answers(struct nq_session *session);

/* Not for a register that reads FFh, as an undriven line does. */
bool nq_shows_suspend(const struct nq_profile *profile, uint32_t registers);

/* Finishes a suspended operation, resets the chip and reads its registers. Only for the right chip. */
void nq_settle_chip(struct nq_session *session);

bool nq_can_cycle_power(const struct nq_session *session);
int64_t nq_power_off_ns(const struct nq_profile *profile);
void nq_cycle_power(struct nq_session *session);

/* Also left in session->registers. */
uint32_t nq_read_registers(struct nq_session *session);

/* Six hex digits, with X for each that has a bit of `unknown`. */
struct nq_label nq_format_registers(uint32_t registers, uint32_t unknown);

/* Cycles the power, where the board can, if SRP1 locks the registers. */
void nq_end_lock_down(struct nq_session *session);

/* One write, after the command with the role `enable`. `value` holds all registers. Reads them back. */
uint32_t nq_write_register(struct nq_session *session, enum nq_role enable, const struct nq_command *writer,
                           uint32_t value);

/* What is written so that the writable bits become those of `wanted`: 0 in all others but the fixed ones. */
uint32_t nq_register_value(const struct nq_profile *profile, uint32_t wanted);

/* Gives the writable bits these values, and never sets a lock that cannot be undone. */
bool nq_write_registers(struct nq_session *session, uint32_t wanted);

/* The bits that nq_write_registers() cares about. */
uint32_t nq_restorable_mask(const struct nq_profile *profile);

/* Reads with any command that takes an address. Flushes and forgets what the session read before. */
bool nq_read_memory(struct nq_session *session, const struct nq_command *command, uint32_t address,
                    uint8_t *bytes, size_t count);

/* One program or erase, to its end. False if the chip stays busy. Forgets what the session read before. */
bool nq_write_memory(struct nq_session *session, const struct nq_command *command, uint32_t address,
                     struct nq_bytes data);

/* True for what an undriven line gives. */
bool nq_is_floating(const uint8_t *bytes, size_t count);

#endif
