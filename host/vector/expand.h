/* From the steps of a test to its plan. Internal to the vector reader; errors stick in its reader. */
#ifndef NQ_EXPAND_H
#define NQ_EXPAND_H

#include "vector/expression.h"
#include "vector/steps.h"

struct nq_expander {
	struct nq_suite *suite;
	struct nq_reader *reader;
	const struct nq_test *test;
	struct nq_plan *plan;
	struct nq_context context;
	const struct nq_scope *scope;
	int depth, procedure_depth;
	const cJSON *test_step; /* the step of the test itself that is being expanded, and its scope */
	const struct nq_scope *test_scope;
	guint *turns; /* steps and loop turns so far */

	/* What the steps so far have told about the chip. */
	struct nq_frame_form form;
	uint32_t registers;
	enum nq_symbol running, suspended;
	bool last_frame_qpi;
	guint after_bisect;           /* the first action after the latest bisect */
	const struct nq_scope *saved; /* the length of each saved reply, by name */
};

void nq_expand_steps(struct nq_expander *expander, const cJSON *steps);

/* Calls `body` for each combination of the "for" of `node`, or once, wherever its "if" holds. */
void nq_expand_loop(struct nq_expander *expander, const cJSON *node,
                    void (*body)(struct nq_expander *, const cJSON *));

/* expander.c: an action is valid until the next one is added. */
struct nq_action *nq_add_action(struct nq_expander *expander, enum nq_action_kind kind);
struct nq_action *nq_add_poll(struct nq_expander *expander, enum nq_action_kind kind, enum nq_symbol symbol);
void nq_add_ready(struct nq_expander *expander);
struct nq_check *nq_new_check(struct nq_expander *expander, const cJSON *step);

/* expand_frames.c */
void nq_expand_send(struct nq_expander *expander, const cJSON *step);
void nq_expand_cmd(struct nq_expander *expander, const cJSON *step);
struct nq_frame nq_command_frame(struct nq_expander *expander, const struct nq_command *command,
                                 uint32_t address);
void nq_add_frame(struct nq_expander *expander, const struct nq_frame *frame, const struct nq_check *check);

/* expand_registers.c */
void nq_expand_set(struct nq_expander *expander, const cJSON *step);
void nq_expand_check(struct nq_expander *expander, const cJSON *step);
void nq_expand_observed_fields(struct nq_expander *expander, const cJSON *step, const char *name);

/* arguments.c: a JSON value, or an "=expression", as one type. A NULL node gives the fallback. */
struct nq_value nq_argument(struct nq_expander *expander, const cJSON *node);
bool nq_argument_condition(struct nq_expander *expander, const cJSON *node);
bool nq_argument_flag(struct nq_expander *expander, const cJSON *node, bool fallback);
int64_t nq_argument_int(struct nq_expander *expander, const cJSON *node, int64_t min, int64_t max,
                        int64_t fallback);
int64_t nq_argument_hex_number(struct nq_expander *expander, const cJSON *node, int64_t max,
                               int64_t fallback);
int64_t nq_argument_time(struct nq_expander *expander, const cJSON *node);
const char *nq_argument_name(struct nq_expander *expander, const cJSON *node);
int nq_argument_choice(struct nq_expander *expander, const cJSON *node, struct nq_names choices);
const char *nq_argument_words(struct nq_expander *expander, const cJSON *node, const char *fallback);

/* With `care`, wildcards are allowed and *care becomes their mask, if there are any. */
struct nq_bytes nq_argument_bytes(struct nq_expander *expander, const cJSON *node, const uint8_t **care);

#endif
