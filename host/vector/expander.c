/* What every kind of step needs to add to the plan. */
#include "vector/expand.h"

struct nq_action *nq_add_action(struct nq_expander *expander, enum nq_action_kind kind)
{
	struct nq_action action = {.kind = kind, .step = expander->test_step, .scope = expander->test_scope};
	g_array_append_val(expander->plan->actions, action);
	return nq_action_at(expander->plan, expander->plan->actions->len - 1);
}

struct nq_check *nq_new_check(struct nq_expander *expander, const cJSON *step)
{
	struct nq_check *check = nq_arena_alloc(expander->context.arena, sizeof *check);
	check->otherwise =
		nq_read_choice(expander->reader, nq_member(step, "else"), NQ_NAMES(nq_otherwise_names), NQ_ELSE_FAIL);
	check->says = nq_argument_words(expander, nq_member(step, "says"), NULL);
	return check;
}

struct nq_action *nq_add_poll(struct nq_expander *expander, enum nq_action_kind kind, enum nq_symbol symbol)
{
	struct nq_action *action = nq_add_action(expander, kind);
	action->poll.symbol = symbol;
	action->poll.qpi = expander->form.qpi || expander->last_frame_qpi;
	action->poll.mode3 = expander->form.mode3;
	return action;
}

void nq_add_ready(struct nq_expander *expander)
{
	nq_add_poll(expander, NQ_DO_READY, expander->running);
}
