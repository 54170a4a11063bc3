/* What an action of a plan may do to the chip, as far as the profile tells. These hold for a sound chip that
 * is listening; only a run can show that it was. */
#ifndef NQ_EFFECTS_H
#define NQ_EFFECTS_H

#include "vector/plan.h"

bool nq_has_role(const struct nq_action *action, enum nq_role role);
bool nq_switches_power(const struct nq_action *action);
bool nq_waits_for_ready(const struct nq_action *action);

/* A frame that the profile cannot explain, and that reads nothing, might start anything. */
bool nq_is_unknown_command(const struct nq_action *action);

/* The busy time that a frame starts, or NQ_NO_SYMBOL. */
enum nq_symbol nq_started_symbol(const struct nq_action *action);
bool nq_may_start_operation(const struct nq_action *action);

#endif
