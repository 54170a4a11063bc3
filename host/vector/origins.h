/* Finds the action that a measured time counts from. Other frames may stand between a command and its
 * `measure` or its probe. The time still counts from the command, because counting from a later frame would
 * pass a slow chip. Both functions return true only with an origin found; anything else is an input error. */
#ifndef NQ_ORIGINS_H
#define NQ_ORIGINS_H

#include "vector/plan.h"

/* Fills in `poll.origin` and `poll.resumed` of the plan's last action, a measurement, and the `presumed`
 * state of the frames that could confuse it. Actions before `floor` are out of its reach. */
bool nq_find_measure_origin(const struct nq_profile *profile, struct nq_plan *plan, guint floor,
                            GError **error);

/* bisect_origin.c: fills in `bisect.origin`, `bisect.origin_is_known` and `bisect.cause`. */
bool nq_find_bisect_origin(struct nq_plan *plan, guint index, GError **error);

#endif
