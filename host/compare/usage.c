#include "compare/usage.h"

#include "vector/register_use.h"

struct nq_usage *nq_usage_new(void)
{
	struct nq_usage *usage = g_new0(struct nq_usage, 1);
	usage->protections = g_hash_table_new(NULL, NULL);
	return usage;
}

void nq_usage_free(struct nq_usage *usage)
{
	if (usage)
		g_hash_table_unref(usage->protections);
	g_free(usage);
}

/* The state in which the reference part would be. */
struct walk {
	struct nq_usage *usage;
	const struct nq_profile *profile;
	const struct nq_command *running, *suspended;
	int64_t busy_ns, suspending_ns; /* how much longer these may last */
	bool asleep;
	uint32_t registers;
};

static void pass_time(struct walk *walk, int64_t time_ns)
{
	walk->busy_ns = MAX(walk->busy_ns - time_ns, 0);
	walk->suspending_ns = MAX(walk->suspending_ns - time_ns, 0);
}

static void note_states(const struct walk *walk, const struct nq_frame *frame, struct nq_opcode_use *use)
{
	bool is_suspended = walk->suspended && !walk->suspending_ns;
	use->in_state[NQ_IN_BUSY] |= walk->busy_ns > 0;
	use->in_state[NQ_IN_SUSPENDING] |= walk->suspending_ns > 0;
	use->in_state[NQ_IN_ERASE_SUSPEND] |= is_suspended && !nq_takes_data(walk->suspended);
	use->in_state[NQ_IN_PROGRAM_SUSPEND] |= is_suspended && nq_takes_data(walk->suspended);
	use->in_state[NQ_IN_POWER_DOWN] |= walk->asleep;
	use->in_state[NQ_IN_QPI] |= frame->lanes.opcode == 4;
}

static void note_register_write(struct walk *walk, const struct nq_frame *frame)
{
	struct nq_usage *usage = walk->usage;
	struct nq_register_write write = nq_register_write_in(frame);
	uint32_t protection = walk->profile->mask[NQ_BP] | walk->profile->mask[NQ_CMP];
	walk->registers = (walk->registers & ~write.carried) | write.value;
	usage->bits_written |= write.carried;
	usage->ones_written |= write.value;
	if (write.carried & protection)
		g_hash_table_add(usage->protections, GUINT_TO_POINTER(walk->registers & protection));
}

static void follow_command(struct walk *walk, const struct nq_command *command)
{
	if (command->role == NQ_SUSPEND && walk->busy_ns && walk->running) {
		walk->usage->opcode[walk->running->opcode].suspended = true;
		walk->suspended = walk->running;
		walk->suspending_ns = nq_longest_ns(walk->profile, NQ_TSUS);
		walk->busy_ns = 0;
	} else if (command->role == NQ_RESUME && walk->suspended) {
		walk->running = g_steal_pointer(&walk->suspended);
		walk->busy_ns = nq_longest_ns(walk->profile, walk->running->symbol);
	} else if (command->role == NQ_RESET) {
		walk->suspended = NULL;
		walk->busy_ns = 0;
	} else if (command->role == NQ_POWER_DOWN || command->role == NQ_WAKE) {
		walk->asleep = command->role == NQ_POWER_DOWN;
	} else if (command->role != NQ_SUSPEND && command->symbol != NQ_NO_SYMBOL) {
		walk->running = command;
		walk->busy_ns = nq_longest_ns(walk->profile, command->symbol);
	}
}

static void note_command(struct walk *walk, const struct nq_frame *frame, struct nq_opcode_use *use)
{
	const struct nq_command *command = frame->command;
	struct nq_usage *usage = walk->usage;
	size_t mode_at = 1 + command->address_bytes;
	use->mode_bits_10 |=
		command->has_mode_byte && frame->send.size > mode_at && (frame->send.data[mode_at] & 0x30) == 0x20;
	use->long_dummy |= command->long_dummy != command->dummy && frame->dummy == command->long_dummy;
	usage->relies_on_quad_enable |= (nq_needs_quad_enable(command) || command->role == NQ_ENTER_QPI) &&
	                                !(usage->ones_written & walk->profile->mask[NQ_QE]);
	if (nq_frame_address(frame) >= 0)
		usage->highest_address =
			MAX(usage->highest_address, (uint32_t)nq_frame_address(frame) + MAX(frame->read_count, 1) - 1);
	if (command->role == NQ_READ_REGISTER)
		usage->bits_read |= nq_written_bits(command);
	if (command->role == NQ_WRITE_REGISTER)
		note_register_write(walk, frame);
	follow_command(walk, command);
}

static void note_frame(struct walk *walk, const struct nq_frame *frame)
{
	walk->usage->continuous |= !frame->lanes.opcode;
	if (!frame->lanes.opcode || !frame->send.size)
		return;
	struct nq_opcode_use *use = &walk->usage->opcode[frame->send.data[0]];
	use->sent = true;
	use->short_write |= frame->send.size + frame->data.size == 2;
	note_states(walk, frame, use);
	if (frame->command)
		note_command(walk, frame, use);
}

void nq_usage_add(struct nq_usage *usage, const struct nq_profile *profile, const struct nq_plan *plan)
{
	struct walk walk = {.usage = usage, .profile = profile, .registers = profile->delivery};
	for (guint i = 0; i < plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		/* A capture's own set-up is not the firmware's. */
		if (nq_json_is(action->step, "note", "set-up"))
			continue;
		if (action->kind == NQ_DO_FRAME)
			note_frame(&walk, &action->frame);
		else if (action->kind == NQ_DO_WAIT)
			pass_time(&walk, action->wait_ns);
		else if (action->kind == NQ_DO_READY || action->kind == NQ_DO_MEASURE)
			pass_time(&walk, INT64_MAX);
		else if (action->kind == NQ_DO_PIN)
			usage->switches_power |= action->pin.pin == NQ_PIN_VCC;
	}
}
