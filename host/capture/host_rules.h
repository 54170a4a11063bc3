/* Follows the chip's state through a capture: brackets its busy periods, and finds the host's mistakes.
 * Frames and status bytes must come in the order of their times. */
#ifndef NQ_HOST_RULES_H
#define NQ_HOST_RULES_H

#include "capture/decoder.h"
#include "result/result.h"

struct nq_host_rules {
	const struct nq_profile *part; /* or NULL, and then nothing is judged */
	GPtrArray *tests;              /* the result's */

	enum { NQ_WEL_UNKNOWN, NQ_WEL_CLEAR, NQ_WEL_SET } wel;
	bool busy;      /* a write may be running */
	bool seen_busy; /* in this period */
	bool asleep, volatile_enabled;
	const struct nq_command *running; /* NULL if the period cannot be timed */
	const struct nq_command *suspended;
	bool partial;        /* the period is only a part of the write, so it can fail but not pass */
	uint8_t other_id[3]; /* an ID that is not the part's */
	uint32_t address;
	int64_t origin_ns, low_ns, recorded, untimed;
	struct nq_bracket slowest[NQ_SYMBOLS];
	int intruder; /* opcode of the first command since the last look, or -1 */
	int64_t intruder_ns;
	enum nq_symbol pause; /* the wait that the last command asks for */
	int64_t pause_from_ns;
};

void nq_host_rules_start(struct nq_host_rules *rules, const struct nq_profile *part, GPtrArray *tests);
void nq_host_rules_status(struct nq_host_rules *rules, uint8_t status, struct nq_bracket when);
void nq_host_rules_frame(struct nq_host_rules *rules, const struct nq_decoded_frame *frame);
void nq_host_rules_finish(struct nq_host_rules *rules);

/* The test of that id, which is made as a pass if there is none. */
struct nq_test_result *nq_capture_test(GPtrArray *tests, const char *id, const char *title);

#endif
