#include "safety/wire.h"

static uint32_t frame_clocks(const struct nq_frame *frame)
{
	return frame->clocks == NQ_WHOLE_FRAME ? nq_frame_clocks(frame) : (uint32_t)frame->clocks;
}

uint32_t nq_wire_clocks_left(const struct nq_wire *wire)
{
	uint32_t total = frame_clocks(wire->frame) + (wire->hears_hold ? wire->frame->hold_clocks : 0);
	return total - MIN(total, wire->clock);
}

static struct nq_bits driven(const uint8_t *bytes, uint32_t clock, unsigned lanes)
{
	uint32_t mask = (1U << lanes) - 1;
	size_t bit = (size_t)clock * lanes;
	return (struct nq_bits){bytes ? bytes[bit / 8] >> (8 - lanes - bit % 8) & mask : 0, 0x0F & ~mask};
}

/* IO3 to IO0 at one clock, as session.c lays a frame out. */
static struct nq_bits lanes_at(const struct nq_frame *frame, uint32_t clock)
{
	static const struct nq_bits released = {0, 0x0F};
	struct nq_lanes lanes = frame->lanes;
	uint32_t opcode_clocks = lanes.opcode ? 8 / lanes.opcode : 0;
	uint32_t data_clocks = frame->data.size * 8 / lanes.data;
	uint32_t data_start = nq_frame_clocks_before_read(frame) - data_clocks;
	if (clock < opcode_clocks)
		return driven(frame->send.data, clock, lanes.opcode);
	if (clock < data_start - frame->dummy)
		return driven(frame->send.data + (lanes.opcode ? 1 : 0), clock - opcode_clocks, lanes.address);
	if (clock >= data_start && clock < data_start + data_clocks)
		return driven(frame->data.data, clock - data_start, lanes.data);
	if (clock < nq_frame_clocks(frame) || !nq_frame_pads_with_zeros(frame))
		return released;
	return driven(NULL, 0, nq_frame_last_lanes(frame));
}

static struct nq_bits heard_at(const struct nq_wire *wire, uint32_t clock)
{
	const struct nq_frame *frame = wire->frame;
	/* A hold starts at the next byte boundary, so nothing is certain from its earliest clock on. */
	if (wire->hears_hold && clock >= frame->hold_after)
		return (struct nq_bits){0, 0x0F};
	struct nq_bits bits = lanes_at(frame, clock);
	if (frame->lanes.opcode < 4 && frame->lanes.address < 4 && frame->lanes.data < 4)
		bits = (struct nq_bits){bits.value | wire->side_levels, bits.unknown & 0x03};
	return bits;
}

struct nq_bits nq_wire_take(struct nq_wire *wire, unsigned lanes, unsigned bits)
{
	struct nq_bits taken = {0, 0};
	uint32_t mask = (1U << lanes) - 1;
	for (unsigned i = 0; i < bits; i += lanes) {
		struct nq_bits heard =
			nq_wire_clocks_left(wire) ? heard_at(wire, wire->clock++) : (struct nq_bits){0, 0};
		taken = (struct nq_bits){taken.value << lanes | (heard.value & mask),
		                         taken.unknown << lanes | (heard.unknown & mask)};
	}
	return taken;
}
