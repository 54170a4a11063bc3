/* One cause, one failure. Most tests set registers on their way, so a chip that will not take a register
 * write would fail them all. Such a cause is found once, failed once, and the tests that it stops are
 * skipped. */
#ifndef NQ_BLOCKERS_H
#define NQ_BLOCKERS_H

#include "result/result.h"
#include "safety/session.h"
#include "vector/register_use.h"

struct nq_blocker {
	char *name; /* what the test that was written for it says it "finds" */
	char *summary;
	enum nq_verdict verdict;
	uint32_t bits;         /* that cannot be set as wanted */
	bool stops_reads;      /* those bits cannot be read either */
	bool stops_long_write; /* registers are then set one byte at a time */
	const char *owner;     /* the id of the test that carries the failure, or NULL until one is chosen */
	bool reported;
};

struct nq_blockers {
	GPtrArray *found;  /* of struct nq_blocker */
	uint32_t examined; /* the bits that have been tried */
};

struct nq_blockers nq_blockers_new(void);

/* Tries those of `bits` that have not been tried, on a chip that is idle, and adds what it finds. May switch
 * the session to one-byte writes. Returns whether it found anything. */
bool nq_examine_registers(struct nq_blockers *blockers, struct nq_session *session, uint32_t bits);

/* A register that cannot be read may still have taken what was written. Gives it its delivery value. */
void nq_clear_hidden_bits(struct nq_session *session);

/* What stands in the way of such writes, or NULL. */
struct nq_blocker *nq_find_blocker(const struct nq_blockers *blockers, struct nq_register_use use);

#endif
