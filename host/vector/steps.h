/* The kinds of step, and the checks on them that need no part. Internal to the vector reader.
 *
 * Errors stick in the suite's reader. Once the checks have passed, every step has a kind and only that kind's
 * keys, every expression parses, and every call names a procedure and gives its required arguments. */
#ifndef NQ_STEPS_H
#define NQ_STEPS_H

#include "vector/suite.h"

/* A step may have the names of two kinds as keys, as a "send" with an "observe" does. It is then of the
 * kind that is listed first. */
enum nq_step_kind {
	NQ_STEP_SEND,
	NQ_STEP_CMD,
	NQ_STEP_DO,
	NQ_STEP_WAIT,
	NQ_STEP_PIN,
	NQ_STEP_READY,
	NQ_STEP_MEASURE,
	NQ_STEP_BISECT,
	NQ_STEP_SET,
	NQ_STEP_CHECK,
	NQ_STEP_OBSERVE,
	NQ_STEP_ASSERT,
	NQ_STEP_BUS,
	NQ_STEP_LET,
	NQ_STEP_STEPS,
	NQ_STEP_KINDS,
};

/* NQ_STEP_KINDS when no key names a kind. */
enum nq_step_kind nq_step_kind(const cJSON *step);

/* The procedure that a "do" step calls while a test of `file` runs, or NULL. The file's own comes before a
 * shipped one of the same name. Those of roles.json are apart: only shipped procedures can call them, and no
 * file can replace them, so adding one cannot change a user's vector. */
const cJSON *nq_find_procedure(const struct nq_suite *suite, const cJSON *file, const cJSON *call);

/* Keys, types and expression syntax, also in branches that a part never takes. */
void nq_check_steps(struct nq_suite *suite, const cJSON *file, const cJSON *steps);
void nq_check_procedures(struct nq_suite *suite, const cJSON *file);
void nq_check_condition(struct nq_suite *suite, const cJSON *condition);
void nq_check_bindings(struct nq_suite *suite, const cJSON *bindings);

/* The text after "=", or NULL when `node` is not an expression. */
const char *nq_expression_in(const cJSON *node);

#endif
