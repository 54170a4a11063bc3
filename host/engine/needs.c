#include "engine/needs.h"

#include "vector/effects.h"

static unsigned lanes_used(const struct nq_frame *frame)
{
	unsigned lanes = frame->lanes.opcode;
	if (frame->send.size > (frame->lanes.opcode ? 1 : 0))
		lanes = MAX(lanes, frame->lanes.address);
	return frame->data.size || frame->read_count || frame->dummy ? MAX(lanes, frame->lanes.data) : lanes;
}

static unsigned lanes_needed(const struct nq_action *action)
{
	if (action->kind == NQ_DO_FRAME)
		return lanes_used(&action->frame);
	return nq_waits_for_ready(action) && action->poll.qpi ? 4 : 1;
}

/* -1 for none. */
static int pin_needed(const struct nq_action *action)
{
	if (action->kind == NQ_DO_PIN)
		return (int)action->pin.pin;
	bool holds = action->kind == NQ_DO_FRAME && (action->frame.hold_clocks || action->frame.ends_held);
	return holds ? NQ_PIN_HOLD : -1;
}

/* NULL unless the action needs a pin that a simulated chip does not have. */
static const char *chip_lacks(const struct nq_board *board, unsigned lanes, int pin)
{
	static const char *const reasons[NQ_PINS] = {
		[NQ_PIN_WP] = "needs WP#, and the simulated chip has no such pin",
		[NQ_PIN_HOLD] = "needs HOLD#, and the simulated chip has no such pin",
		[NQ_PIN_VCC] = "needs control of the chip's power, and the simulated chip has no supply pin"};
	if (lanes == 4 && board->chip_lacks & (1U << NQ_PIN_WP | 1U << NQ_PIN_HOLD))
		return "needs 4 lanes, and the simulated chip lacks an IO2 or IO3 pin";
	return pin >= 0 && board->chip_lacks >> pin & 1 ? reasons[pin] : NULL;
}

char *nq_board_lacks(const struct nq_board *board, const struct nq_plan *plan)
{
	static const char *const pin_names[NQ_PINS] = {
		[NQ_PIN_WP] = "WP#", [NQ_PIN_HOLD] = "HOLD#", [NQ_PIN_VCC] = "the chip's power"};
	for (guint i = 0; i < plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		unsigned lanes = lanes_needed(action);
		int pin = pin_needed(action);
		if (chip_lacks(board, lanes, pin))
			return g_strdup(chip_lacks(board, lanes, pin));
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
		if (nq_switches_power(nq_action_at(plan, i)))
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
