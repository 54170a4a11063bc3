#include "vector/effects.h"

bool nq_has_role(const struct nq_action *action, enum nq_role role)
{
	return action->kind == NQ_DO_FRAME && action->frame.command && action->frame.command->role == role;
}

bool nq_switches_power(const struct nq_action *action)
{
	return action->kind == NQ_DO_PIN && action->pin.pin == NQ_PIN_VCC;
}

bool nq_waits_for_ready(const struct nq_action *action)
{
	return action->kind == NQ_DO_READY || action->kind == NQ_DO_MEASURE;
}

bool nq_is_unknown_command(const struct nq_action *action)
{
	return action->kind == NQ_DO_FRAME && !action->frame.command && !action->frame.read_count;
}

enum nq_symbol nq_started_symbol(const struct nq_action *action)
{
	if (action->kind != NQ_DO_FRAME || !action->frame.command || nq_has_role(action, NQ_SUSPEND))
		return NQ_NO_SYMBOL;
	return action->frame.command->symbol;
}

bool nq_may_start_operation(const struct nq_action *action)
{
	return nq_started_symbol(action) != NQ_NO_SYMBOL || nq_is_unknown_command(action);
}
