/* One test from start to end: setting the chip up, running it, repeating it if need be, and recovering.
 * After each test the chip is idle and answers, or the runner or its session says why not. */
#ifndef NQ_TRIAL_H
#define NQ_TRIAL_H

#include "engine/blockers.h"
#include "engine/run.h"

struct nq_runner {
	const struct nq_run *run;
	struct nq_session session;
	struct nq_identity identity;
	struct nq_blockers blockers;
	const GPtrArray *selected; /* of struct nq_test */
	guint started;             /* how many of those have begun */
	bool finished;             /* every selected test has run */
	bool unfit;                /* the fitness check has stopped all writing */
	bool waited_in_vain;       /* for registers that could not be written */
	const char *halted;        /* why the remaining tests are skipped */
};

/* Why the test cannot run on this bench with this permission, or NULL. *ruling is the guard's. */
char *nq_reason_to_skip(const struct nq_runner *runner, const struct nq_plan *plan, struct nq_ruling *ruling);

/* Calls the run's `take_messages`, if it has one. */
char *nq_take_messages(const struct nq_run *run, GPtrArray *messages);

/* Runs the next selected test, and returns its entry for the result. */
struct nq_test_result *nq_run_next_test(struct nq_runner *runner);

/* Adds an entry for each blocker that no test has failed for. */
void nq_report_blockers(struct nq_runner *runner);

/* Adds an entry for something that is no test of the suite. */
void nq_add_own_test(struct nq_result *result, const char *id, const char *title, enum nq_verdict verdict,
                     const char *reason);

#endif
