/* What one test found: its verdict, and the times, observations and failures behind it. These are records, as
 * base/record.h describes. An integer that does not apply is NQ_UNSET, unless it is a count. */
#ifndef NQ_TEST_RESULT_H
#define NQ_TEST_RESULT_H

#include "result/verdict.h"

struct nq_measurement {
	const char *symbol;
	struct nq_bracket bracket;
	int64_t typical_ns, max_ns;
	enum nq_verdict verdict;
	bool marginal;     /* it passes within a tenth of its limit */
	const char *basis; /* what the top of the bracket rests on */
	int64_t address, cycle;
	int64_t start_ns; /* these two are for a capture */
	const char *opcode;
};

struct nq_observation {
	const char *id, *value;
};

/* What was on the pins near a failure: a frame, with the first bytes of each phase in hex, or a pause. */
struct nq_traced_action {
	const char *kind;
	const char *text; /* of a pause */
	const char *command, *lanes, *send, *data, *seen;
	int64_t send_bytes, dummy, data_bytes, seen_bytes, mode;
	int64_t clocks; /* of a frame that was cut short */
	bool failed;
};

struct nq_failure {
	const char *summary;
	const char *step, *where, *section; /* the place in the vector file, its loops, and the datasheet's */
	GPtrArray *frames;                  /* of struct nq_traced_action */
	int64_t address, offset;
	const char *seen, *expected, *mask;
};

struct nq_test_waiver {
	const char *reason, *expires;
};

struct nq_test_result {
	const char *id, *title;
	enum nq_verdict verdict;
	const char *reason;
	const char *cause, *blocked_by; /* see engine/blockers.h */
	GPtrArray *requirements;        /* of ids */
	bool names_requirements;        /* the tests of a capture do not */
	GPtrArray *measurements, *observations, *failures;
	GPtrArray *messages;   /* what a simulated chip said meanwhile */
	int64_t failure_count; /* with those that are not listed; may be unset if all are */
	int64_t screened, attempts, bench_ns, round_trips;
	bool observed_only, on_request, outside_suite;
	bool waived;
	struct nq_test_waiver waiver;
};

extern const struct nq_layout nq_observation_layout, nq_traced_action_layout, nq_failure_layout,
	nq_test_result_layout;

/* It passes until it is worsened. */
struct nq_test_result *nq_test_result_new(const char *id, const char *title);

/* A verdict that is no worse changes nothing. */
void nq_worsen_test(struct nq_test_result *test, enum nq_verdict verdict, const char *reason);

struct nq_measurement *nq_add_measurement(struct nq_test_result *test, const char *symbol,
                                          struct nq_bracket bracket, int64_t typical_ns, int64_t max_ns,
                                          enum nq_verdict verdict);

/* Whether `a` is worse than `b`: by verdict, then by time. */
bool nq_measurement_is_worse(const struct nq_measurement *a, const struct nq_measurement *b);

#endif
