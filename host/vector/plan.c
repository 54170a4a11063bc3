#include "vector/plan.h"

const char *const nq_otherwise_names[NQ_ELSE_KINDS] = {
	[NQ_ELSE_FAIL] = "fail",
	[NQ_ELSE_SKIP] = "skip",
	[NQ_ELSE_RETRY] = "retry",
};

void nq_plan_free(struct nq_plan *plan)
{
	if (!plan)
		return;
	nq_arena_clear(&plan->arena);
	g_array_unref(plan->actions);
	g_free(plan);
}

struct nq_frame nq_frame_for(const struct nq_profile *profile, const struct nq_command *command,
                             uint32_t address, struct nq_frame_form form, uint8_t header[NQ_HEADER_BYTES])
{
	size_t size = 0;
	header[size++] = command->opcode;
	for (int i = command->address_bytes - 1; i >= 0; i--)
		header[size++] = (uint8_t)(address >> (8 * i));
	if (command->has_mode_byte)
		header[size++] = command->mode_byte;
	struct nq_frame frame = {
		.command = command,
		.send = {header, size},
		.dummy = profile->delivery & profile->mask[NQ_DC] ? command->long_dummy : command->dummy,
		.clocks = NQ_WHOLE_FRAME,
		.max_hz = command->role == NQ_MODE_RESET ? nq_slowest_hz(profile) : command->max_hz,
		.lanes = command->lanes,
		.mode3 = form.mode3,
	};
	if (form.qpi) {
		frame.dummy = nq_qpi_dummy(profile, command, form.read_parameters);
		frame.lanes = (struct nq_lanes){4, 4, 4};
	}
	return frame;
}

uint32_t nq_frame_clocks_before_read(const struct nq_frame *frame)
{
	size_t opcode_bytes = frame->lanes.opcode && frame->send.size ? 1 : 0;
	uint32_t clocks = opcode_bytes ? 8 / frame->lanes.opcode : 0;
	clocks += (frame->send.size - opcode_bytes) * 8 / frame->lanes.address;
	return clocks + frame->dummy + frame->data.size * 8 / frame->lanes.data;
}

uint32_t nq_frame_clocks(const struct nq_frame *frame)
{
	return nq_frame_clocks_before_read(frame) + frame->read_count * 8 / frame->lanes.data;
}

bool nq_frame_pads_with_zeros(const struct nq_frame *frame)
{
	return !frame->read_count && (frame->data.size || !frame->dummy);
}

uint8_t nq_frame_last_lanes(const struct nq_frame *frame)
{
	return frame->data.size || frame->dummy || frame->read_count ? frame->lanes.data : frame->lanes.address;
}

int32_t nq_frame_address(const struct nq_frame *frame)
{
	size_t first = frame->lanes.opcode ? 1 : 0;
	if (!frame->command || !frame->command->address_bytes || frame->send.size < first + 3)
		return -1;
	const uint8_t *bytes = frame->send.data + first;
	return bytes[0] << 16 | bytes[1] << 8 | bytes[2];
}
