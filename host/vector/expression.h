/* The expressions of the vector language. docs/vectors.md lists operators and functions.
 *
 * An expression has no side effects: the same text, scope, facts and seed give the same value, in any order.
 * The value lives as long as the context's arena. After an error it is NQ_NONE. */
#ifndef NQ_EXPRESSION_H
#define NQ_EXPRESSION_H

#include "vector/value.h"

struct nq_context {
	struct nq_arena *arena;
	const cJSON *facts; /* the names that are not in the scope */
	uint64_t seed;
};

/* With no `context`, checks the syntax alone. */
struct nq_value nq_evaluate(const struct nq_context *context, const struct nq_scope *scope, const char *text,
                            GError **error);

/* A condition is an expression with or without "=" in front. */
static inline const char *nq_without_equals_sign(const char *condition)
{
	return condition[0] == '=' ? condition + 1 : condition;
}

/* Replaces each {expression} in `text`. */
const char *nq_interpolate(const struct nq_context *context, const struct nq_scope *scope, const char *text,
                           GError **error);

#endif
