#include "capture/decoder.h"

#include "base/bounds.h"
#include "vector/plan.h"

static int64_t to_ns(const struct nq_decoder *decoder, int64_t tick)
{
	return (int64_t)((double)tick * decoder->recording->tick_ns);
}

void nq_decoder_start(struct nq_decoder *decoder)
{
	decoder->frame.send = g_byte_array_new();
	decoder->frame.data = g_byte_array_new();
	decoder->shortest_phase_ticks = INT64_MAX;
	for (int opcode = 0; opcode < 256; opcode++) {
		const struct nq_command *own = decoder->part ? nq_command_for_opcode(decoder->part, opcode) : NULL;
		decoder->by_opcode[opcode] = own ? own : nq_command_for_opcode(decoder->generic, opcode);
	}
}

static void advance(struct nq_decoder *decoder)
{
	const struct nq_decoded_frame *frame = &decoder->frame;
	const struct nq_command *command = frame->command;
	bool in_header = !command || frame->send->len < (unsigned)(frame->lanes.opcode != 0) +
	                                                    command->address_bytes + command->has_mode_byte;
	if (in_header)
		decoder->phase = NQ_IN_HEADER;
	else
		decoder->phase = decoder->dummy_left ? NQ_IN_DUMMY : NQ_IN_DATA;
}

static unsigned lanes_of_phase(const struct nq_decoder *decoder)
{
	if (decoder->phase == NQ_IN_OPCODE)
		return decoder->qpi ? 4 : 1;
	return decoder->phase == NQ_IN_HEADER ? decoder->frame.lanes.address : decoder->frame.lanes.data;
}

static void begin_command(struct nq_decoder *decoder, const struct nq_command *command, bool has_opcode)
{
	struct nq_decoded_frame *frame = &decoder->frame;
	frame->command = command;
	frame->lanes = decoder->qpi ? (struct nq_lanes){4, 4, 4}
	               : command    ? command->lanes
	                            : (struct nq_lanes){1, 1, 1};
	frame->lanes.opcode *= has_opcode;
	frame->blind = frame->lanes.data == 4 && !decoder->recording->channels[NQ_IO3];
	if (command)
		decoder->dummy_left =
			decoder->qpi ? nq_qpi_dummy(decoder->part, command, decoder->read_parameters) : command->dummy;
	advance(decoder);
}

static void take_byte(struct nq_decoder *decoder, int64_t tick)
{
	struct nq_decoded_frame *frame = &decoder->frame;
	const struct nq_command *command = frame->command;
	uint8_t byte = (uint8_t)decoder->byte;
	GByteArray *bytes = decoder->phase == NQ_IN_DATA ? frame->data : frame->send;
	bool is_status =
		decoder->phase == NQ_IN_DATA && command->role == NQ_READ_REGISTER && command->first_register == 0;
	/* Each edge came up to a sample before it was seen. */
	int64_t slack = decoder->recording->sample_ticks;
	if (is_status)
		decoder->on_status(decoder->context, byte,
		                   (struct nq_bracket){to_ns(decoder, decoder->byte_tick - slack),
		                                       to_ns(decoder, tick + slack) + 1});
	if (bytes->len < (is_status ? 4 : NQ_MAX_DATA_BYTES / 2))
		g_byte_array_append(bytes, &byte, 1);
	if (decoder->phase == NQ_IN_OPCODE) {
		begin_command(decoder, decoder->by_opcode[byte], true);
	} else if (decoder->phase == NQ_IN_HEADER) {
		if (command && frame->send->len - (frame->lanes.opcode != 0) <= command->address_bytes)
			frame->address = frame->address << 8 | byte;
		else if (command)
			decoder->continued = command->continuous && (byte & 0x30) == 0x20 ? command : NULL;
		advance(decoder);
	}
}

static void take_clock(struct nq_decoder *decoder, int64_t tick, unsigned levels)
{
	struct nq_decoded_frame *frame = &decoder->frame;
	if (decoder->phase == NQ_IN_DUMMY) {
		frame->dummy++;
		decoder->dummy_left--;
		advance(decoder);
		return;
	}
	unsigned lanes = lanes_of_phase(decoder);
	bool on_so = lanes == 1 && decoder->phase == NQ_IN_DATA && nq_role_of(frame->command)->replies;
	if (decoder->bits == 0)
		decoder->byte_tick = decoder->fall_tick;
	unsigned first_lane = on_so ? NQ_IO1 : NQ_IO0;
	unsigned lane_mask = (1U << lanes) - 1;
	decoder->byte = decoder->byte << lanes | (levels >> first_lane & lane_mask);
	decoder->bits = (decoder->bits + lanes) % 8;
	if (decoder->bits == 0)
		take_byte(decoder, tick);
}

static void begin_frame(struct nq_decoder *decoder, int64_t tick)
{
	struct nq_decoded_frame *frame = &decoder->frame;
	*frame = (struct nq_decoded_frame){.send = g_byte_array_set_size(frame->send, 0),
	                                   .data = g_byte_array_set_size(frame->data, 0),
	                                   .start_ns = to_ns(decoder, tick)};
	decoder->phase = NQ_IN_OPCODE;
	decoder->bits = decoder->dummy_left = 0;
	decoder->fall_tick = tick;
	if (decoder->continued)
		begin_command(decoder, decoder->continued, false);
}

static void follow_mode(struct nq_decoder *decoder, const struct nq_decoded_frame *frame)
{
	enum nq_role role = frame->command && frame->whole ? frame->command->role : NQ_NOP;
	if (role == NQ_ENTER_QPI || role == NQ_MODE_RESET || role == NQ_RESET)
		decoder->qpi = role == NQ_ENTER_QPI;
	if (role == NQ_SET_READ_PARAMETERS && frame->data->len)
		decoder->read_parameters = frame->data->data[0] >> 4 & 3;
}

static void end_frame(struct nq_decoder *decoder, int64_t tick)
{
	struct nq_decoded_frame *frame = &decoder->frame;
	frame->end_ns = to_ns(decoder, tick);
	frame->whole = decoder->bits == 0 && decoder->phase == (frame->command ? NQ_IN_DATA : NQ_IN_HEADER);
	/* Hosts send whole bytes, so anything else on one lane means lost or extra clocks. */
	frame->damaged = decoder->phase == NQ_IN_OPCODE || (decoder->bits && frame->lanes.data == 1);
	decoder->phase = NQ_OUTSIDE;
	if (frame->send->len == 0 && decoder->bits == 0) {
		decoder->empty_frames++;
		return;
	}
	decoder->frames++;
	decoder->damaged_frames += frame->damaged;
	decoder->blind_frames += frame->blind;
	/* An idle line reads as 00h or FFh, which some parts have as commands. */
	bool is_idle = !frame->damaged && frame->lanes.opcode &&
	               (frame->send->data[0] == 0x00 || frame->send->data[0] == 0xFF);
	decoder->idle_frames += is_idle;
	decoder->unknown_frames += !frame->command && !frame->damaged && !is_idle;
	decoder->on_frame(decoder->context, frame);
	follow_mode(decoder, frame);
}

void nq_decoder_change(void *context, int64_t tick, unsigned levels)
{
	struct nq_decoder *decoder = context;
	unsigned changed = decoder->started ? levels ^ decoder->levels : 0;
	bool selected = !(levels >> NQ_CS & 1);
	decoder->started_in_frame |= !decoder->started && selected;
	decoder->started = true;
	decoder->levels = levels;
	if (changed >> NQ_CS & 1 && selected)
		begin_frame(decoder, tick);
	/* A slow analyser may see the last rising edge in the same sample as CS#. It belongs to an open byte. */
	if (changed >> NQ_SCK & 1 && decoder->phase != NQ_OUTSIDE && (selected || decoder->bits)) {
		decoder->shortest_phase_ticks = MIN(decoder->shortest_phase_ticks, tick - decoder->edge_tick);
		decoder->edge_tick = tick;
		if (levels >> NQ_SCK & 1)
			take_clock(decoder, tick, levels);
		else
			decoder->fall_tick = tick;
	}
	if (!selected && decoder->phase != NQ_OUTSIDE)
		end_frame(decoder, tick);
}

void nq_decoder_finish(struct nq_decoder *decoder)
{
	/* A read that is cut off still shows what it read. A write has not happened yet. */
	const struct nq_command *command = decoder->frame.command;
	decoder->ended_in_frame = decoder->phase != NQ_OUTSIDE;
	decoder->bits = 0;
	if (decoder->phase == NQ_IN_DATA && nq_role_of(command)->replies)
		end_frame(decoder, decoder->edge_tick);
	g_byte_array_unref(decoder->frame.send);
	g_byte_array_unref(decoder->frame.data);
}
