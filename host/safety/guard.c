#include "safety/guard.h"

#include "safety/wire.h"

#include <string.h>

enum { Spi, Qpi };
enum { DualContinuous, QuadContinuous, QpiContinuous };
enum { ContinuousMask = 0x30, ContinuousValue = 0x20, OpcodeWake = 0xAB };

/* One frame, as a chip in one of its modes would decode it. */
struct decoding {
	struct nq_guard *next; /* gains the states that this decoding may lead to */
	struct nq_wire wire;
	bool qpi;
	bool in_intended_mode; /* the frame was made for this mode, so every doubt counts against it */
	struct nq_ruling *ruling;
};

void nq_footprint_init(struct nq_footprint *footprint, const struct nq_profile *profile)
{
	*footprint = (struct nq_footprint){.erases = g_new0(uint32_t, profile->size / profile->sector),
	                                   .programmed = g_new0(bool, profile->size / profile->page),
	                                   .read = g_new0(bool, profile->size / profile->sector)};
}

void nq_footprint_clear(struct nq_footprint *footprint)
{
	g_free(footprint->erases);
	g_free(footprint->programmed);
	g_free(footprint->read);
}

void nq_guard_init(struct nq_guard *guard, const struct nq_profile *profile, const struct nq_board *board,
                   struct nq_footprint *footprint)
{
	bool has_qpi = nq_command_for_role(profile, NQ_ENTER_QPI) != NULL;
	*guard = (struct nq_guard){.profile = profile,
	                           .board = board,
	                           .footprint = footprint,
	                           .in_mode = {true, has_qpi},
	                           .in_continuous = {true, true, has_qpi},
	                           .maybe_set = UINT32_MAX};
}

void nq_guard_learn(struct nq_guard *guard, uint32_t registers)
{
	memset(guard->in_continuous, 0, sizeof guard->in_continuous);
	guard->in_mode[Spi] = true;
	guard->in_mode[Qpi] = false;
	guard->maybe_set = registers;
}

void nq_guard_pin(struct nq_guard *guard, enum nq_pin pin, bool level)
{
	guard->pin_low[pin] = !level;
	guard->in_mode[Spi] |= pin == NQ_PIN_VCC;
}

static void demand(struct decoding *decoding, enum nq_permission needs, uint8_t opcode, const char *because)
{
	if (needs > decoding->ruling->needs)
		*decoding->ruling = (struct nq_ruling){needs, because, opcode};
}

static bool may_be(struct nq_bits bits, uint32_t mask, uint32_t value)
{
	return ((bits.value ^ value) & mask & ~bits.unknown) == 0;
}

static unsigned lanes_for(const struct decoding *decoding, unsigned in_spi)
{
	return decoding->qpi ? 4 : in_spi;
}

static void decode_register_write(struct decoding *decoding, const struct nq_command *command)
{
	struct nq_guard *guard = decoding->next;
	const struct nq_profile *profile = guard->profile;
	unsigned lanes = lanes_for(decoding, 1);
	/* A sound chip drops an overlong write, and frames for the other mode are mostly that. */
	if (!decoding->in_intended_mode && nq_wire_clocks_left(&decoding->wire) > 8 * NQ_REGISTERS / lanes)
		return;
	uint32_t ones = 0;
	bool stray_ones = false;
	for (unsigned i = 0; nq_wire_clocks_left(&decoding->wire); i++) {
		struct nq_bits byte = nq_wire_take(&decoding->wire, lanes, 8);
		if (i < command->register_count)
			ones |= (byte.value | byte.unknown) << (8 * (command->first_register + i));
		else
			stray_ones |= byte.value || byte.unknown;
	}
	guard->maybe_set |= ones;
	guard->in_mode[Spi] |= decoding->qpi; /* by clearing QE */
	if (guard->footprint && decoding->in_intended_mode && guard->write_enabled)
		guard->footprint->register_writes++;

	bool locks =
		guard->maybe_set & profile->mask[NQ_SRP1] && ones & (profile->mask[NQ_SRP0] | profile->mask[NQ_SRP1]);
	if (ones & profile->kind_mask[NQ_ONE_TIME] & ~guard->set_before)
		demand(decoding, NQ_MAY_DAMAGE, command->opcode, "may set a one-time bit");
	else if (ones & ~nq_known_mask(profile) || stray_ones)
		demand(decoding, NQ_MAY_DAMAGE, command->opcode,
		       "may set a register bit that the profile does not know");
	else if (ones & nq_unwritten_mask(profile))
		demand(decoding, NQ_MAY_DAMAGE, command->opcode,
		       "writes 1 to a read-only bit, which may be a one-time lock on this chip");
	else if (locks && guard->maybe_set & profile->mask[NQ_SRP0])
		demand(decoding, NQ_MAY_DAMAGE, command->opcode, "may lock the registers for good");
	else if (locks && !guard->board->has_pin[NQ_PIN_VCC])
		demand(decoding, NQ_MAY_DAMAGE, command->opcode,
		       "locks the registers until a power cycle, which this board cannot do");
}

static bool is_security_address(const struct nq_profile *profile, struct nq_bits address)
{
	for (uint32_t i = 0; i < profile->security_count; i++)
		if (address.value - profile->security_address[i] < profile->security_size &&
		    address.unknown < profile->security_size)
			return true;
	return false;
}

static void mark_footprint(struct decoding *decoding, const struct nq_command *command,
                           struct nq_bits address)
{
	const struct nq_guard *guard = decoding->next;
	const struct nq_profile *profile = guard->profile;
	bool programs = nq_takes_data(command);
	uint32_t size = programs || command->size == profile->page ? profile->large_page : command->size;
	size = address.unknown >= size ? profile->size : size;
	uint32_t first = address.value & (profile->size - 1) & ~(size - 1);
	for (uint32_t at = first; programs && at < first + size; at += profile->page)
		guard->footprint->programmed[at / profile->page] = true;
	/* A page write erases inside the chip. */
	if (command->role != NQ_PROGRAM && guard->write_enabled &&
	    (programs || !nq_wire_clocks_left(&decoding->wire)))
		for (uint32_t at = first; at < first + size; at += profile->sector)
			guard->footprint->erases[at / profile->sector]++;
}

static void decode_memory_write(struct decoding *decoding, const struct nq_command *command)
{
	struct nq_guard *guard = decoding->next;
	const struct nq_profile *profile = guard->profile;
	unsigned lanes = lanes_for(decoding, command->lanes.address);
	bool complete = nq_wire_clocks_left(&decoding->wire) >= 8U * command->address_bytes / lanes;
	struct nq_bits address = nq_wire_take(&decoding->wire, lanes, 8 * command->address_bytes);
	bool secure = nq_role_of(command)->target == NQ_TO_SECURITY;
	if (!complete || !decoding->in_intended_mode)
		return;
	if (secure && !is_security_address(profile, address))
		demand(decoding, NQ_MAY_DAMAGE, command->opcode, "writes outside the known security registers");
	if (command->role == NQ_ERASE_CHIP && profile->full_size > profile->size)
		demand(decoding, NQ_MAY_DAMAGE, command->opcode,
		       "erases more than the first 16 MiB, which is all that is backed up");
	if (guard->footprint && secure) {
		guard->footprint->writes_security = true;
		guard->footprint->security_erases += command->role == NQ_ERASE_SECURITY && guard->write_enabled;
	} else if (guard->footprint) {
		guard->footprint->writes_above_array |= (address.value | address.unknown) >= profile->size;
		mark_footprint(decoding, command, address);
	}
}

static void decode_mode_bits(struct decoding *decoding, unsigned lanes)
{
	nq_wire_take(&decoding->wire, lanes, 24);
	bool complete = nq_wire_clocks_left(&decoding->wire) >= 8 / lanes;
	bool stays =
		!complete || may_be(nq_wire_take(&decoding->wire, lanes, 8), ContinuousMask, ContinuousValue);
	int kind = lanes == 4 ? QuadContinuous : DualContinuous;
	decoding->next->in_continuous[decoding->qpi ? QpiContinuous : kind] |= stays;
}

static void decode_command(struct decoding decoding, const struct nq_command *command)
{
	struct nq_guard *guard = decoding.next;
	const struct nq_profile *profile = guard->profile;
	bool needs_bytes = nq_takes_data(command) || command->address_bytes;
	if (nq_role_of(command)->hazard == NQ_IRREVERSIBLE)
		demand(&decoding, NQ_MAY_DAMAGE, command->opcode, "has a role that is not known to be reversible");
	/* A chip in QPI mode decodes an SPI frame as noise, and the reverse. Such noise is refused only if it is
	 * a complete write. */
	if (nq_role_of(command)->hazard == NQ_UNDOABLE &&
	    (decoding.in_intended_mode || needs_bytes || !nq_wire_clocks_left(&decoding.wire)))
		demand(&decoding, NQ_MAY_WRITE, command->opcode, "writes to the chip");
	if (command->role == NQ_WRITE_REGISTER)
		decode_register_write(&decoding, command);
	else if (nq_writes_memory(command))
		decode_memory_write(&decoding, command);
	else if (command->has_mode_byte && lanes_for(&decoding, command->lanes.address) > 1)
		decode_mode_bits(&decoding, lanes_for(&decoding, command->lanes.address));
	else if (command->role == NQ_ENTER_QPI)
		guard->in_mode[Qpi] |= !profile->mask[NQ_QE] || guard->maybe_set & profile->mask[NQ_QE];
	else if (command->role == NQ_MODE_RESET || command->role == NQ_RESET)
		guard->in_mode[Spi] = true;
	if (decoding.in_intended_mode &&
	    (nq_role_of(command)->hazard != NQ_HARMLESS || command->role == NQ_WRITE_DISABLE))
		guard->write_enabled = command->role == NQ_WRITE_ENABLE;
}

/* What recovery sends to a chip that it does not know yet: ABh, and one level for a whole frame. */
static bool is_universal(struct nq_wire wire, unsigned lanes, uint8_t opcode)
{
	while ((opcode == 0x00 || opcode == 0xFF) && nq_wire_clocks_left(&wire)) {
		struct nq_bits bits = nq_wire_take(&wire, lanes, lanes);
		if (bits.unknown || (bits.value & 1) != (opcode & 1))
			return false;
	}
	return opcode == 0x00 || opcode == 0xFF || opcode == OpcodeWake;
}

static void decode_opcode(struct decoding decoding)
{
	unsigned lanes = lanes_for(&decoding, 1);
	if (nq_wire_clocks_left(&decoding.wire) < 8 / lanes)
		return;
	struct nq_bits bits = nq_wire_take(&decoding.wire, lanes, 8);
	/* Every value that the undriven bits allow. */
	for (uint32_t undriven = bits.unknown;; undriven = (undriven - 1) & bits.unknown) {
		uint8_t opcode = (uint8_t)(bits.value | undriven);
		const struct nq_command *command = nq_command_for_opcode(decoding.next->profile, opcode);
		if (command)
			decode_command(decoding, command);
		else if (decoding.in_intended_mode && !is_universal(decoding.wire, lanes, opcode))
			demand(&decoding, NQ_MAY_DAMAGE, opcode, "is a command that the profile does not know");
		if (undriven == 0)
			return;
	}
}

static void decode_in_every_state(const struct nq_guard *guard, struct decoding decoding)
{
	const struct nq_frame *frame = decoding.wire.frame;
	unsigned first_lanes = frame->lanes.opcode ? frame->lanes.opcode : frame->lanes.address;
	bool continues = !frame->lanes.opcode && (first_lanes == 4 ? guard->in_continuous[QuadContinuous] ||
	                                                                 guard->in_continuous[QpiContinuous]
	                                                           : guard->in_continuous[DualContinuous]);
	bool fits[] = {first_lanes == 1 && guard->in_mode[Spi], first_lanes == 4 && guard->in_mode[Qpi]};
	for (int mode = Spi; mode <= Qpi; mode++) {
		decoding.qpi = mode == Qpi;
		decoding.in_intended_mode = !continues && (fits[mode] || (!fits[Spi] && !fits[Qpi]));
		if (guard->in_mode[mode])
			decode_opcode(decoding);
	}
	for (int kind = DualContinuous; kind <= QpiContinuous; kind++) {
		struct decoding continued = decoding;
		continued.qpi = kind == QpiContinuous;
		if (guard->in_continuous[kind])
			decode_mode_bits(&continued, kind == DualContinuous ? 2 : 4);
	}
}

/* Any frame may be ignored, so a mode stays possible until the chip is seen to be in another. */
struct nq_ruling nq_guard_frame(struct nq_guard *guard, const struct nq_frame *frame)
{
	struct nq_ruling ruling = {NQ_MAY_READ, "", 0};
	const struct nq_guard before = *guard;
	enum { WpLane = 2, HoldLane = 3 };
	uint8_t side_levels = !guard->pin_low[NQ_PIN_WP] << WpLane | !guard->pin_low[NQ_PIN_HOLD] << HoldLane;
	memset(guard->in_continuous, 0, sizeof guard->in_continuous);
	decode_in_every_state(
		&before, (struct decoding){.next = guard, .wire = {frame, side_levels, false, 0}, .ruling = &ruling});
	if (frame->hold_clocks)
		decode_in_every_state(
			&before,
			(struct decoding){.next = guard, .wire = {frame, side_levels, true, 0}, .ruling = &ruling});
	return ruling;
}

static void mark_read(const struct nq_profile *profile, const struct nq_frame *frame,
                      struct nq_footprint *footprint)
{
	int32_t address = nq_frame_address(frame);
	if (address < 0 || frame->command->role != NQ_READ)
		return;
	uint32_t sectors = profile->size / profile->sector;
	uint32_t last = (address + frame->read_count) / profile->sector;
	for (uint32_t sector = address / profile->sector; sector <= last; sector++)
		footprint->read[sector % sectors] = true;
}

static struct nq_ruling decode_plan(const struct nq_profile *profile, const struct nq_board *board,
                                    const struct nq_plan *plan, struct nq_footprint *footprint,
                                    uint32_t registers)
{
	struct nq_ruling gravest = {NQ_MAY_READ, "", 0};
	struct nq_guard guard;
	nq_guard_init(&guard, profile, board, footprint);
	nq_guard_learn(&guard, registers);
	for (guint i = 0; i < plan->actions->len; i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		if (action->kind == NQ_DO_PIN)
			nq_guard_pin(&guard, action->pin.pin, action->pin.level);
		if (action->kind != NQ_DO_FRAME)
			continue;
		if (footprint)
			mark_read(profile, &action->frame, footprint);
		struct nq_ruling ruling = nq_guard_frame(&guard, &action->frame);
		gravest = ruling.needs > gravest.needs ? ruling : gravest;
	}
	return gravest;
}

/* A test that only reads meets the registers as they were found, so QE may be either way. */
struct nq_ruling nq_guard_plan(const struct nq_profile *profile, const struct nq_board *board,
                               const struct nq_plan *plan, struct nq_footprint *footprint)
{
	struct nq_ruling with =
		decode_plan(profile, board, plan, footprint, profile->delivery | profile->mask[NQ_QE]);
	if (!nq_command_for_role(profile, NQ_ENTER_QPI))
		return with;
	struct nq_ruling without = decode_plan(profile, board, plan, NULL, profile->delivery);
	return without.needs > with.needs ? without : with;
}

char *nq_describe_ruling(struct nq_ruling ruling)
{
	if (ruling.needs == NQ_MAY_WRITE)
		return g_strdup("needs --allow write");
	return g_strdup_printf("needs --allow irreversible: %02Xh %s", ruling.opcode, ruling.because);
}
