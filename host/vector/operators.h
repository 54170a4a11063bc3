/* What the operators and functions of an expression compute. For expression.c alone.
 *
 * They accept any values: a wrong type, an overflow or a size beyond the limits is an input error, and the
 * result must then not be used. Operands are never changed, and new data goes in the context's arena. */
#ifndef NQ_OPERATORS_H
#define NQ_OPERATORS_H

#include "vector/expression.h"

enum { NQ_MAX_ARGUMENTS = 3 };

struct nq_value nq_apply_unary(const struct nq_context *context, char symbol, struct nq_value operand,
                               GError **error);
struct nq_value nq_apply_binary(const struct nq_context *context, const char *symbol, struct nq_value left,
                                struct nq_value right, GError **error);

/* With no `context`, checks the name and the number of arguments alone. */
struct nq_value nq_apply_function(const struct nq_context *context, const char *name,
                                  const struct nq_value *arguments, size_t count, GError **error);

#endif
