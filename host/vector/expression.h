/* The expressions of the vector language. docs/vectors.md lists operators and functions. */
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

/* Replaces each {expression} in `text`. */
const char *nq_interpolate(const struct nq_context *context, const struct nq_scope *scope, const char *text,
                           GError **error);

#endif
