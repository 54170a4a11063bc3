#include "vector/register_use.h"

struct nq_register_write nq_register_write_in(const struct nq_frame *frame)
{
	const struct nq_command *writer = frame->command;
	struct nq_register_write write = {0};
	size_t in_send = frame->send.size - 1;
	for (size_t n = 0; n < MIN(in_send + frame->data.size, writer->register_count); n++) {
		uint32_t byte = n < in_send ? frame->send.data[1 + n] : frame->data.data[n - in_send];
		size_t shift = 8 * (writer->first_register + n);
		write.carried |= 0xFFU << shift;
		write.value |= byte << shift;
	}
	return write;
}

struct nq_register_use nq_register_use_of(const struct nq_profile *profile, const struct nq_plan *plan)
{
	struct nq_register_use use = {0};
	for (guint i = 0; i < plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		const struct nq_command *command = nq_command_of(action);
		if (command && command->role == NQ_READ_REGISTER)
			use.checked |= nq_written_bits(command);
		if (!command || command->role != NQ_WRITE_REGISTER || !action->frame.lanes.opcode)
			continue;
		struct nq_register_write write = nq_register_write_in(&action->frame);
		use.changed |= (write.value ^ profile->delivery) & write.carried;
		if (write.carried >> (8 * command->first_register) > 0xFF)
			use.long_writer = command;
	}
	return use;
}

bool nq_find_byte_writer(const struct nq_profile *profile, unsigned index, struct nq_command *writer)
{
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == NQ_WRITE_REGISTER && command->first_register == index) {
			*writer = nq_one_byte_writer(command);
			return true;
		}
	}
	return false;
}
