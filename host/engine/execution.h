/* One attempt at one test. execute.c runs it; each of the other files named below calls only those that
 * follow it. A bench error sticks in the session, and ends the attempt at the next judgement. */
#ifndef NQ_EXECUTION_H
#define NQ_EXECUTION_H

#include "result/result.h"
#include "safety/session.h"
#include "vector/suite.h"

#include <signal.h>

enum { NQ_TRACED_BYTES = 8 };

/* What an action left behind. */
struct nq_trace {
	const uint8_t *seen;          /* until it is judged */
	const uint8_t *status_before; /* likewise, for a frame with a presumed state */
	GBytes *earlier;              /* what its "same" names, as saved when it ran */
	GBytes *earlier_unknown;      /* the bits of that which were X, or NULL */
	int64_t queued_ns;            /* by the bench's clock, for a frame that a time counts from */
	uint8_t head[NQ_TRACED_BYTES], head_unknown[NQ_TRACED_BYTES];
	bool ran, mark;
	bool kept;             /* nq_keep_trace() has seen its latest run */
	bool against_presumed; /* the chip was not in the presumed state */
};

struct nq_execution {
	struct nq_session *session;
	const struct nq_suite *suite;
	const struct nq_test *test;
	const struct nq_plan *plan;
	const volatile sig_atomic_t *stop;
	struct nq_test_result *record;

	bool ended;       /* no further action is to run */
	bool wants_retry; /* the bench, not the chip, spoilt this attempt */
	bool judged;      /* something was checked, not only observed */
	unsigned failures;

	struct nq_trace *traces;   /* one for each action */
	guint unjudged;            /* the first action that is queued but not judged */
	GHashTable *saved;         /* name -> GBytes */
	GHashTable *saved_unknown; /* the same, for the bits that were X, where any was */
};

/* Fills in `record`. The caller has set the first group of members. */
void nq_execute(struct nq_execution *execution);

/* bisect.c */
void nq_bisect(struct nq_execution *execution, guint index);

/* walk.c: runs and judges the actions from `first` up to `end`, among which there is no bisect. */
void nq_run_actions(struct nq_execution *execution, guint first, guint end);

/* measure.c */
void nq_measure(struct nq_execution *execution, guint index);

/* batch.c: queues a frame, a wait or a pin. */
void nq_queue_action(struct nq_execution *execution, guint index, struct nq_bracket *since_mark);

/* Keeps what later steps need of a frame's reply. Must be called in the order in which the actions ran. */
void nq_keep_trace(struct nq_execution *execution, guint index);

/* Judges what has run, up to `end`. The session must have been flushed. */
void nq_judge_until(struct nq_execution *execution, guint end);

bool nq_may_start_timed_state(const struct nq_action *action);

/* checks.c */
bool nq_check_holds(const struct nq_execution *execution, guint index);
void nq_judge_action(struct nq_execution *execution, guint index);

/* A time that was measured, before it is judged. */
struct nq_finding {
	enum nq_symbol symbol;
	struct nq_bracket bracket;
	const char *doubt; /* why it cannot be a pass, or NULL */
	const char *basis;
	int32_t address;
	int64_t settle_ns; /* of the power switch, for a time that counts from it */
};

/* finding.c: records the time at an action, and worsens the test's verdict if need be. */
void nq_judge_finding(struct nq_execution *execution, guint index, const struct nq_finding *finding);

/* failure.c: keeps the reason of the worst verdict so far. */
void nq_worsen(struct nq_execution *execution, enum nq_verdict verdict, const char *format, ...)
	G_GNUC_PRINTF(3, 4);

/* Records a failure at an action, with its place and the frames around it. NULL once too many are listed. */
struct nq_failure *nq_add_failure(struct nq_execution *execution, guint index, const char *summary);

/* evidence.c: whether the test's other checks show that the command in frame `origin` ran. */
bool nq_effect_is_checked(const struct nq_profile *profile, const struct nq_plan *plan, guint origin);

/* Whether the action fails unless WIP reads 0. */
bool nq_requires_ready(const struct nq_profile *profile, const struct nq_action *action);

/* Whether it fails unless WEL reads 1 and WIP 0, which no undriven line does. */
bool nq_requires_write_enabled(const struct nq_profile *profile, const struct nq_action *action);

#endif
