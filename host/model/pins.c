/* From edges to the phases of a frame, and the timing rules that the bench must keep. */
#include "model/chip.h"

#include <string.h>

enum { LaneSi = 1, LaneSo = 2, LaneHold = 8, ContinuousMode = 0xA0 };

static void begin_data(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	const struct nq_command *command = transfer->command;
	transfer->lanes = model->qpi ? 4 : command->lanes.data;
	if (command->role == NQ_BUSY_SIGNAL)
		transfer->phase = NQ_PHASE_LEVEL;
	else if (nq_role_of(command)->replies)
		transfer->phase = NQ_PHASE_OUT;
	else
		transfer->phase = NQ_PHASE_IN;
	if (nq_takes_data(command))
		memset(model->buffer.filled, 0, model->profile->large_page);
}

static void begin_dummy(struct nq_model *model)
{
	model->transfer.dummy_left = nq_model_dummy_clocks(model, model->transfer.command);
	model->transfer.phase = NQ_PHASE_DUMMY;
	if (!model->transfer.dummy_left)
		begin_data(model);
}

static void begin_header(struct nq_model *model, const struct nq_command *command)
{
	struct nq_transfer *transfer = &model->transfer;
	transfer->command = command;
	transfer->phase = command ? NQ_PHASE_HEADER : NQ_PHASE_IGNORED;
	if (!command)
		return;
	transfer->lanes = model->qpi ? 4 : command->lanes.address;
	transfer->header_left = command->address_bytes + command->has_mode_byte;
	if (!transfer->header_left)
		begin_dummy(model);
}

static void take_header_byte(struct nq_model *model, uint8_t byte)
{
	struct nq_transfer *transfer = &model->transfer;
	const struct nq_command *command = transfer->command;
	transfer->header_left--;
	bool is_mode_byte = command->has_mode_byte && !transfer->header_left;
	if (!is_mode_byte)
		transfer->address = transfer->address << 8 | byte;
	else if (command->continuous)
		model->continuous = (byte ^ ContinuousMode) & model->rules.continuous_mask ? NULL : command;
	if (!transfer->header_left)
		begin_dummy(model);
}

void nq_model_take_byte(struct nq_model *model, uint8_t byte)
{
	if (model->transfer.phase == NQ_PHASE_OPCODE)
		begin_header(model, model->now_ps < model->deaf_until_ps ? NULL : nq_model_decode(model, byte));
	else if (model->transfer.phase == NQ_PHASE_HEADER)
		take_header_byte(model, byte);
	else
		nq_model_take_data(model, byte);
}

static inline void count_clock(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	transfer->shortest_period_ps = MIN(transfer->shortest_period_ps, model->now_ps - transfer->last_rise_ps);
	transfer->last_rise_ps = model->now_ps;
	transfer->clocks++;
}

static inline uint8_t lane_mask(unsigned lanes)
{
	return (uint8_t)((1U << lanes) - 1);
}

static void shift_in(struct nq_model *model, uint8_t io)
{
	struct nq_transfer *transfer = &model->transfer;
	transfer->all_ones &= io & LaneSi;
	transfer->byte = (uint8_t)(transfer->byte << transfer->lanes | (io & lane_mask(transfer->lanes)));
	transfer->bits = (transfer->bits + transfer->lanes) % 8;
	if (transfer->bits == 0)
		model->hooks.take_byte(model, transfer->byte);
}

/* The chip samples its inputs on the rising edge. */
static void rise(struct nq_model *model, uint8_t io)
{
	struct nq_transfer *transfer = &model->transfer;
	count_clock(model);
	switch (transfer->phase) {
	case NQ_PHASE_OPCODE:
	case NQ_PHASE_HEADER:
	case NQ_PHASE_IN:
		shift_in(model, io);
		break;
	case NQ_PHASE_DUMMY:
		if (--transfer->dummy_left == 0)
			begin_data(model);
		break;
	default:
		break;
	}
}

static inline void shift_out(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	if (transfer->bits == 0) {
		transfer->byte = model->hooks.reply(model);
		transfer->bits = 8;
	} else if (transfer->command->role == NQ_READ_REGISTER && model->options.variation[NQ_LATCH_LATE]) {
		transfer->byte = nq_model_register(model, transfer->command->first_register);
	}
	transfer->bits -= transfer->lanes;
}

/* It changes its outputs on the falling edge. */
static void fall(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	transfer->driving = transfer->phase == NQ_PHASE_OUT || transfer->phase == NQ_PHASE_LEVEL;
	if (transfer->phase == NQ_PHASE_OUT)
		shift_out(model);
}

static inline struct norqual_drive data_outputs(const struct nq_transfer *transfer)
{
	uint8_t mask = lane_mask(transfer->lanes);
	uint8_t bits = (transfer->byte >> transfer->bits) & mask;
	/* A single lane goes out on SO, which is IO1. */
	if (transfer->lanes == 1)
		return (struct norqual_drive){bits << 1, LaneSo};
	return (struct norqual_drive){bits, mask};
}

static struct norqual_drive outputs(struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	const struct norqual_drive released = {0, 0};
	if (!transfer->driving)
		return released;
	struct norqual_drive drive;
	if (transfer->phase == NQ_PHASE_LEVEL)
		drive = (struct norqual_drive){model->hooks.shows_busy(model) ? LaneSo : 0, LaneSo};
	else
		drive = data_outputs(transfer);
	return transfer->held ? released : drive;
}

void nq_model_select(struct nq_model *model)
{
	uint64_t high_ps = model->now_ps - model->deselected_ps;
	if (high_ps < nq_ps(model->profile->wait_ns[NQ_CS_HIGH]) && !model->violation)
		model->violation = g_strdup_printf("CS# was high for %s, but the part needs %s",
		                                   nq_format_time((int64_t)(high_ps / 1000)).text,
		                                   nq_format_time(model->profile->wait_ns[NQ_CS_HIGH]).text);
	model->transfer = (struct nq_transfer){
		.phase = NQ_PHASE_OPCODE,
		.lanes = model->qpi ? 4 : 1,
		.all_ones = true,
		.continued = model->continuous != NULL,
		.shortest_period_ps = NQ_NEVER,
	};
	if (model->now_ps < model->deaf_until_ps && model->options.variation[NQ_DEAF_AT_SELECT])
		model->transfer.phase = NQ_PHASE_IGNORED;
	else if (model->continuous)
		begin_header(model, model->continuous);
}

static uint32_t clock_limit_hz(const struct nq_model *model, const struct nq_command *command)
{
	if (!command)
		return model->profile->max_hz;
	if (model->high_speed)
		return command->high_speed_hz;
	return nq_bit(model, NQ_DC) ? command->long_dummy_hz : command->max_hz;
}

static void police_clock(struct nq_model *model)
{
	const struct nq_command *command = model->transfer.command;
	uint64_t max_hz = clock_limit_hz(model, command);
	uint64_t period_ps = model->transfer.shortest_period_ps;
	/* Edge times are rounded, so a period may be one picosecond short. */
	bool too_fast = model->transfer.clocks > 1 && period_ps + 1 < nq_ps(NQ_SECOND) / max_hz;
	if (!too_fast || model->violation)
		return;
	unsigned seen_mhz = (unsigned)(nq_ps(NQ_US) / MAX(period_ps, 1));
	model->violation = g_strdup_printf("SCK ran at %u MHz, above the limit of %u MHz for %s", seen_mhz,
	                                   (unsigned)(max_hz / 1000000), command ? command->key : "the part");
}

/* In a continuous read the chip takes FFh for part of an address. In QPI mode it still knows the frame by
 * its length, sent on four lanes or on one, and leaves both modes. */
static bool is_qpi_mode_reset(const struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	bool one_byte = transfer->clocks == nq_clocks_per_byte(4) || transfer->clocks == nq_clocks_per_byte(1);
	return model->qpi && transfer->continued && transfer->all_ones && one_byte;
}

static void deselect_chip(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	police_clock(model);
	if (is_qpi_mode_reset(model)) {
		model->continuous = NULL;
		model->hooks.execute(model, NQ_MODE_RESET);
	} else if (transfer->command && !(transfer->held && model->rules.hold_drops_command)) {
		nq_model_end_frame(model);
	}
	*transfer = (struct nq_transfer){.phase = NQ_PHASE_IGNORED};
	model->deselected_ps = model->now_ps;
}

/* With QE set, in QPI mode and in a phase on four lanes, the pin is the data line IO3. */
static bool hold_is_low(const struct nq_model *model, uint8_t io)
{
	bool is_data_line = nq_bit(model, NQ_QE) || model->qpi || model->transfer.lanes == 4;
	return !(io & LaneHold) && !is_data_line && model->profile->promise[NQ_HOLD_PIN];
}

static G_GNUC_NO_INLINE struct norqual_drive handle_any_change(struct nq_model *model,
                                                               struct norqual_pins pins)
{
	struct norqual_pins before = model->pins;
	model->pins = pins;
	if (model->now_ps >= model->next_event_ps)
		nq_model_advance(model);
	bool clocked = pins.sck != before.sck && !pins.cs_n && !model->transfer.held;
	if (pins.vcc != before.vcc)
		model->hooks.power(model, pins.vcc);
	else if (pins.vcc && pins.cs_n && !before.cs_n)
		deselect_chip(model);
	else if (pins.vcc && !pins.cs_n && before.cs_n)
		model->hooks.select(model);
	else if (clocked && pins.sck)
		rise(model, pins.io);
	else if (clocked)
		fall(model);
	/* HOLD# starts and ends only while SCK is low. */
	if (!pins.sck && !pins.cs_n)
		model->transfer.held = hold_is_low(model, pins.io);
	model->steady = pins.vcc && !pins.cs_n && model->transfer.phase == NQ_PHASE_OUT &&
	                model->transfer.driving && !model->transfer.held && !hold_is_low(model, pins.io);
	model->drive = outputs(model);
	return model->drive;
}

/* Most calls come during a read, where nothing but SCK changes. */
struct norqual_drive nq_model_step(void *chip, uint64_t time_ps, struct norqual_pins pins)
{
	struct nq_model *model = chip;
	model->now_ps = time_ps;
	if (!model->steady || time_ps >= model->next_event_ps || pins.cs_n || !pins.vcc ||
	    pins.io != model->pins.io)
		return handle_any_change(model, pins);
	if (pins.sck == model->pins.sck)
		return model->drive;
	model->pins.sck = pins.sck;
	if (pins.sck) {
		count_clock(model);
	} else {
		shift_out(model);
		model->drive = data_outputs(&model->transfer);
	}
	return model->drive;
}
