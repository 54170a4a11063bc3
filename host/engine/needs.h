/* What a test asks of the bench, worked out from its actions. */
#ifndef NQ_NEEDS_H
#define NQ_NEEDS_H

#include "spec/plan.h"

/* Why the board cannot run the plan, or NULL. */
char *nq_board_lacks(const struct nq_board *board, const struct nq_plan *plan);

/* Whether any frame is given as bytes, and so may not follow the datasheet. */
bool nq_plan_is_literal(const struct nq_plan *plan);

#endif
