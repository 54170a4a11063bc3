/* From edges to the phases of a frame, and the timing rules that the bench must keep. */
#include "model/chip.h"

#include <string.h>

enum { LaneSo = 2, LaneHold = 8, ContinuousMask = 0x30, ContinuousValue = 0x20 };

static void begin_data(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	const struct nq_command *command = transfer->command;
	transfer->lanes = model->qpi ? 4 : command->lanes.data;
	transfer->phase = command->role == NQ_BUSY_SIGNAL ? NQ_PHASE_LEVEL
	                  : nq_role_of(command)->replies  ? NQ_PHASE_OUT
	                                                  : NQ_PHASE_IN;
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

/* SFDP and the ID commands keep three address bytes in either mode. */
static unsigned address_bytes(const struct nq_model *model, const struct nq_command *command)
{
	bool addresses_memory = command->address_bytes && command->role != NQ_READ_SFDP &&
	                        command->role != NQ_READ_MAKER_DEVICE && command->role != NQ_SET_WRAP &&
	                        command->role != NQ_HIGH_SPEED;
	return addresses_memory && FAULTY(model, FOUR_BYTE_ADDRESSES) ? 4 : command->address_bytes;
}

static void begin_header(struct nq_model *model, const struct nq_command *command)
{
	struct nq_transfer *transfer = &model->transfer;
	transfer->command = command;
	transfer->phase = command ? NQ_PHASE_HEADER : NQ_PHASE_IGNORED;
	if (!command)
		return;
	transfer->lanes = model->qpi ? 4 : command->lanes.address;
	transfer->header_left = address_bytes(model, command) + command->has_mode_byte;
	if (!transfer->header_left)
		begin_dummy(model);
}

static void take_header_byte(struct nq_model *model, uint8_t byte)
{
	struct nq_transfer *transfer = &model->transfer;
	const struct nq_command *command = transfer->command;
	if (--transfer->header_left || !command->has_mode_byte) {
		transfer->address = transfer->address << 8 | byte;
	} else if (command->continuous && !(FAULTY(model, MODE_RESET_IGNORED) && transfer->all_ones)) {
		bool stays = (byte & ContinuousMask) == ContinuousValue && !FAULTY(model, CONTINUOUS_READ_MISSING);
		model->continuous = stays ? command : NULL;
	}
	if (!transfer->header_left)
		begin_dummy(model);
}

static void take_byte(struct nq_model *model, uint8_t byte)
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

static void rise(struct nq_model *model, uint8_t io)
{
	struct nq_transfer *transfer = &model->transfer;
	count_clock(model);
	if (transfer->phase >= NQ_PHASE_OUT || transfer->phase == NQ_PHASE_IGNORED)
		return;
	if (transfer->skip_clock) {
		transfer->skip_clock = false;
	} else if (transfer->phase == NQ_PHASE_DUMMY) {
		if (--transfer->dummy_left == 0)
			begin_data(model);
	} else {
		transfer->all_ones &= io & 1;
		transfer->byte = (uint8_t)(transfer->byte << transfer->lanes | (io & ((1U << transfer->lanes) - 1)));
		transfer->bits = (transfer->bits + transfer->lanes) % 8;
		if (transfer->bits == 0)
			take_byte(model, transfer->byte);
	}
}

static inline void shift_out(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	if (transfer->bits == 0) {
		transfer->byte = nq_model_next_reply(model);
		transfer->bits = 8;
	} else if (transfer->command->role == NQ_READ_REGISTER && model->options.variation[NQ_LATCH_LATE] &&
	           !FAULTY(model, STATUS_STALE)) {
		transfer->byte = nq_model_register(model, transfer->command->first_register);
	}
	transfer->bits -= transfer->lanes;
}

static void fall(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	transfer->driving = transfer->phase >= NQ_PHASE_OUT;
	if (transfer->phase == NQ_PHASE_OUT)
		shift_out(model);
	else if (transfer->phase == NQ_PHASE_LEVEL && transfer->count++ == 0)
		transfer->first_reply = nq_model_shows_busy(model);
}

static inline struct norqual_drive data_outputs(const struct nq_transfer *transfer)
{
	uint8_t mask = (uint8_t)((1U << transfer->lanes) - 1);
	uint8_t bits = transfer->byte >> transfer->bits & mask;
	return transfer->lanes == 1 ? (struct norqual_drive){bits << 1, LaneSo}
	                            : (struct norqual_drive){bits, mask};
}

static struct norqual_drive outputs(const struct nq_model *model)
{
	const struct nq_transfer *transfer = &model->transfer;
	if (!transfer->driving || transfer->held)
		return (struct norqual_drive){0, 0};
	if (transfer->phase == NQ_PHASE_LEVEL) {
		bool busy = FAULTY(model, BUSY_SIGNAL_STUCK) ? transfer->first_reply : nq_model_shows_busy(model);
		return (struct norqual_drive){busy ? LaneSo : 0, LaneSo};
	}
	return data_outputs(transfer);
}

static void select_chip(struct nq_model *model, bool sck_high)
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
		.skip_clock = sck_high && FAULTY(model, MODE_3_BROKEN),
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
	/* One picosecond allows for the rounding of edge times. */
	if (model->transfer.clocks > 1 && model->transfer.shortest_period_ps + 1 < nq_ps(NQ_SECOND) / max_hz &&
	    !model->violation)
		model->violation = g_strdup_printf("SCK ran at %u MHz, above the limit of %u MHz for %s",
		                                   (unsigned)(1000000 / MAX(model->transfer.shortest_period_ps, 1)),
		                                   (unsigned)(max_hz / 1000000), command ? command->key : "the part");
}

static void deselect_chip(struct nq_model *model)
{
	struct nq_transfer *transfer = &model->transfer;
	police_clock(model);
	/* In a continuous read in QPI mode, FFh ends both. */
	if (transfer->continued && transfer->all_ones && model->qpi &&
	    (transfer->clocks == 2 || transfer->clocks == 8) && !FAULTY(model, MODE_RESET_IGNORED)) {
		model->continuous = NULL;
		model->qpi = FAULTY(model, QPI_EXIT_IGNORED);
	} else if (transfer->command && !transfer->held) {
		nq_model_execute(model);
	}
	*transfer = (struct nq_transfer){.phase = NQ_PHASE_IGNORED};
	model->deselected_ps = model->now_ps;
}

static bool hold_is_low(const struct nq_model *model, uint8_t io)
{
	return !(io & LaneHold) && !nq_bit(model, NQ_QE) && !model->qpi && model->profile->promise[NQ_HOLD_PIN] &&
	       !FAULTY(model, HOLD_IGNORED) && !FAULTY(model, QUAD_WITHOUT_QE);
}

static G_GNUC_NO_INLINE struct norqual_drive handle_any_change(struct nq_model *model,
                                                               struct norqual_pins pins)
{
	struct norqual_pins before = model->pins;
	model->pins = pins;
	if (model->now_ps >= model->next_event_ps)
		nq_model_advance(model);
	if (pins.vcc != before.vcc)
		nq_model_power(model, pins.vcc);
	else if (pins.vcc && pins.cs_n && !before.cs_n)
		deselect_chip(model);
	else if (pins.vcc && !pins.cs_n && before.cs_n)
		select_chip(model, pins.sck);
	else if (pins.sck != before.sck && !pins.cs_n && !model->transfer.held)
		pins.sck ? rise(model, pins.io) : fall(model);
	/* HOLD# starts and ends only while SCK is low. */
	if (!pins.sck && !pins.cs_n)
		model->transfer.held = hold_is_low(model, pins.io);
	model->steady = pins.vcc && !pins.cs_n && model->transfer.phase == NQ_PHASE_OUT &&
	                model->transfer.driving && !model->transfer.held && !hold_is_low(model, pins.io);
	return model->drive = outputs(model);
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
