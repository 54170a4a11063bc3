/* Runs a suite on a chip and records every verdict in the result.
 * A bench that breaks down is recorded there too, so the result is always fit to be saved. */
#ifndef NQ_RUN_H
#define NQ_RUN_H

#include "result/result.h"
#include "safety/backup.h"
#include "vector/suite.h"

#include <signal.h>

struct nq_run {
	struct nq_suite *suite;
	struct nq_bus *bus;
	struct nq_result *result; /* gains the chip, the tests and the verdict */

	enum nq_permission permission;
	const struct nq_backup_site *site; /* NULL for a chip that needs no backup */
	const GPtrArray *waivers;          /* or NULL */
	bool fail_fast;
	bool fresh; /* the chip has never been written */
	const volatile sig_atomic_t *stop;

	void *context;
	void (*on_phase)(void *context, const char *phase);
	void (*on_test)(void *context, const struct nq_test_result *test, guint done, guint total);
	/* A simulated bench's own check on the rules that it must keep. May be NULL. */
	char *(*take_violation)(void *context);
	/* Adds what a simulated chip has said since the last call, and returns an error among it. May be NULL. */
	char *(*take_messages)(void *context, GPtrArray *messages);
};

/* A suite whose tests can be checked before there is a chip: it assumes a new one. */
struct nq_suite *nq_suite_for(const struct nq_profile *profile, uint64_t seed, char *const *defines);

void nq_run_suite(const struct nq_run *run);

#endif
