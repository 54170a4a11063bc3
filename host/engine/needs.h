/* What a test asks of the bench, worked out from its actions.
 * These only look at the plan, so they can be asked before any pin moves. */
#ifndef NQ_NEEDS_H
#define NQ_NEEDS_H

#include "bus/board.h"
#include "vector/plan.h"

/* Why the board cannot run the plan, or NULL. */
char *nq_board_lacks(const struct nq_board *board, const struct nq_plan *plan);

/* Whether the plan switches the chip's power. */
bool nq_plan_switches_power(const struct nq_plan *plan);

/* Whether the plan can run on a chip with a suspended write, and leave that write as it is. */
bool nq_plan_suits_suspend(const struct nq_plan *plan);

/* Whether any frame is given as bytes, and so may not follow the datasheet. */
bool nq_plan_is_literal(const struct nq_plan *plan);

#endif
