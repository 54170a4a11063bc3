#include "engine/needs.h"

static unsigned lanes_used(const struct nq_frame *frame)
{
	unsigned lanes = frame->lanes.opcode;
	if (frame->send.size > (frame->lanes.opcode ? 1 : 0))
		lanes = MAX(lanes, frame->lanes.address);
	return frame->data.size || frame->read_count || frame->dummy ? MAX(lanes, frame->lanes.data) : lanes;
}

char *nq_board_lacks(const struct nq_board *board, const struct nq_plan *plan)
{
	static const char *const pin_names[NQ_PINS] = {"WP#", "HOLD#", "the chip's power"};
	for (guint i = 0; i < plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		const struct nq_frame *frame = action->kind == NQ_DO_FRAME ? &action->frame : NULL;
		bool qpi_poll = (action->kind == NQ_DO_READY || action->kind == NQ_DO_MEASURE) && action->poll.qpi;
		unsigned lanes = frame ? lanes_used(frame) : qpi_poll ? 4 : 1;
		int pin = action->kind == NQ_DO_PIN     ? (int)action->pin.pin
		          : frame && frame->hold_clocks ? NQ_PIN_HOLD
		                                        : -1;
		if (lanes > board->lanes)
			return g_strdup_printf("needs %u lanes, and the %s board is wired for %u", lanes, board->name,
			                       board->lanes);
		if (pin >= 0 && !board->has_pin[pin])
			return g_strdup_printf("needs control of %s, which the %s board lacks", pin_names[pin],
			                       board->name);
	}
	return NULL;
}

bool nq_plan_is_literal(const struct nq_plan *plan)
{
	for (guint i = 0; i < plan->actions->len; i++)
		if (nq_action_at(plan, i)->kind == NQ_DO_FRAME && nq_action_at(plan, i)->frame.literal)
			return true;
	return false;
}

bool nq_plan_switches_power(const struct nq_plan *plan)
{
	for (guint i = 0; i < plan->actions->len; i++)
		if (nq_action_at(plan, i)->kind == NQ_DO_PIN && nq_action_at(plan, i)->pin.pin == NQ_PIN_VCC)
			return true;
	return false;
}

static bool suits_suspend(const struct nq_command *command)
{
	uint32_t both = 1U << NQ_IN_ERASE_SUSPEND | 1U << NQ_IN_PROGRAM_SUSPEND;
	return command && (command->accepted & ~command->unstated & both) == both && command->role != NQ_RESUME &&
	       command->role != NQ_RESET;
}

bool nq_plan_suits_suspend(const struct nq_plan *plan)
{
	for (guint i = 0; i < plan->actions->len; i++)
		if (nq_action_at(plan, i)->kind == NQ_DO_FRAME &&
		    !suits_suspend(nq_action_at(plan, i)->frame.command))
			return false;
	return !nq_plan_switches_power(plan);
}
