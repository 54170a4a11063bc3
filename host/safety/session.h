/* One chip on one bus: frames are queued, then run as one program.
 * The first bus error sticks in the session, and later calls do nothing. */
#ifndef NQ_SESSION_H
#define NQ_SESSION_H

#include "bus/bus.h"
#include "safety/guard.h"

struct nq_session {
	const struct nq_profile *profile;
	struct nq_bus *bus;
	GError *error;

	/* Every frame passes the guard, and one that needs more than the permission is an error. */
	struct nq_guard guard;
	enum nq_permission permission;
	struct nq_footprint footprint;
	uint32_t max_hz; /* lowered while the wiring is unproven */

	GArray *ops; /* of struct nq_op, not yet run */
	size_t queued_bytes;
	struct nq_arena arena; /* what the queued frames send and read */
	bool power_changed;    /* the chip may still be starting */
	uint32_t registers;    /* as last read */
	uint32_t
		undriven_bits;     /* of registers that were found not to answer; they are taken to be as delivered */
	uint32_t unknown_bits; /* of `registers`, that read X; they too are taken to be as delivered */
	char *unknown_look;    /* describes the first look or poll that read X, until the caller clears it */
	char *unknown_id;      /* the bytes of the ID, if the last search for the chip read an X in them */
	GArray *looks;         /* queued, and still to be searched for an X */
	bool writes_bytewise;  /* the chip has shown that it does not take long register writes */
	bool keeps_suspend;    /* the chip came with a suspended write, which is not ours to finish or to spoil */
};

void nq_session_init(struct nq_session *session, const struct nq_profile *profile, struct nq_bus *bus);
void nq_session_clear(struct nq_session *session);

/* Optional timing of a frame: it becomes the origin of times, or is timed from that origin. */
struct nq_frame_timing {
	bool mark;
	struct nq_bracket *since_mark;
};

/* Returns where the bytes will be after a flush; they stay until nq_session_forget(). */
const uint8_t *nq_queue_frame(struct nq_session *session, const struct nq_frame *frame,
                              struct nq_frame_timing timing);

/* The bits that were X among all `count` bytes that a frame read, or NULL if none was. Only a simulated chip
 * can drive X. It reads as 0, so whoever relies on the bytes must ask. */
const uint8_t *nq_unknown_bits(const struct nq_session *session, const uint8_t *seen, size_t count);

/* A command of the profile in SPI mode. `command` may be NULL, and then nothing is queued. */
const uint8_t *nq_queue_command(struct nq_session *session, const struct nq_command *command,
                                uint32_t address, struct nq_bytes data, uint32_t read_count);
void nq_queue_role(struct nq_session *session, enum nq_role role);

/* A command with no address that reads, such as 05h or 9Fh, in either mode. `since_mark` may be NULL.
 * An X in its reply is noted in `unknown_look`. */
const uint8_t *nq_queue_look(struct nq_session *session, const struct nq_command *command,
                             struct nq_frame_form form, uint32_t read_count, struct nq_bracket *since_mark);

void nq_queue_delay(struct nq_session *session, int64_t delay_ns);
void nq_queue_pin(struct nq_session *session, enum nq_pin pin, bool level, bool mark);

/* For a power-up that nothing is timed from: it does not rely on the board file's `power_settle`. */
void nq_queue_slow_power_up(struct nq_session *session);

bool nq_flush(struct nq_session *session);

/* Frees what was read. Nothing may be queued. */
void nq_session_forget(struct nq_session *session);

/* Flushes, then polls WIP. The caller fills in the poll's duration, resolution and `timed`, and may ask for
 * NQ_POLL_LEVEL. */
bool nq_poll_status(struct nq_session *session, struct nq_poll *poll, struct nq_frame_form form);

/* Waits for the end of the operation that `symbol` times, or of any. False on timeout or error. */
bool nq_wait_ready(struct nq_session *session, enum nq_symbol symbol, struct nq_frame_form form);

/* How long the engine waits for an operation before it calls the chip stuck. */
int64_t nq_patience_ns(const struct nq_profile *profile, enum nq_symbol symbol);

#endif
