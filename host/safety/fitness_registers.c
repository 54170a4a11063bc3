#include "safety/fitness_registers.h"

#include <string.h>

static const struct nq_bytes no_data = {0};

/* The whole registers that these bits are in. */
static uint32_t registers_of(uint32_t bits)
{
	uint32_t registers = 0;
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		if (bits & nq_register_mask(index))
			registers |= nq_register_mask(index);
	return registers;
}

static const struct nq_command *reader_of(const struct nq_profile *profile, uint32_t bits)
{
	return nq_register_reader(profile, g_bit_nth_lsf(bits, -1) / 8);
}

static void fail_bits(struct nq_fitness *fitness, uint32_t bits, const char *what)
{
	g_autofree char *names = nq_describe_bits(fitness->session->profile, bits);
	nq_checklist_add(fitness->checklist, "registers", NQ_FAIL, "%s %s", names, what);
}

/* An undriven line may also keep its last level, so it is looked at on both sides of the read. */
static void check_register_is_driven(struct nq_fitness *fitness, unsigned index)
{
	enum { Reads = 3 };
	struct nq_session *session = fitness->session;
	const struct nq_command *reader = nq_register_reader(session->profile, index);
	const uint8_t *values[Reads];
	const uint8_t *before = nq_queue_idle_look(session);
	for (int i = 0; i < Reads; i++)
		values[i] = nq_queue_command(session, reader, 0, no_data, 1);
	const uint8_t *after = nq_queue_idle_look(session);
	if (!nq_flush(session))
		return;
	uint8_t value = *values[0];
	bool rests_high = *before == 0xFF && *after == 0xFF;
	if (*values[1] != value || *values[2] != value)
		nq_checklist_add(fitness->checklist, "registers", NQ_FAIL,
		                 "%02Xh reads %02Xh, %02Xh and %02Xh in turn, so it is not driven, or not a register",
		                 reader->opcode, value, *values[1], *values[2]);
	else if (value == 0xFF)
		nq_checklist_add(fitness->checklist, "registers", NQ_FAIL,
		                 "%02Xh reads FFh, as an undriven line does, so that register cannot be backed up",
		                 reader->opcode);
	else if (value == 0x00 && !rests_high)
		fitness->unshown_bits |= nq_register_mask(index);
}

void nq_check_registers_by_reading(struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	for (unsigned index = 0; index < NQ_REGISTERS && nq_fit_so_far(fitness); index++)
		if (nq_register_reader(profile, index))
			check_register_is_driven(fitness, index);
	if (!nq_fit_so_far(fitness))
		return;
	if (fitness->unshown_bits)
		nq_checklist_add(
			fitness->checklist, "registers", NQ_SKIP,
			"SO rests low here, so reads cannot tell a register of 00h from one that is not driven");
	else
		nq_checklist_add(fitness->checklist, "registers", NQ_PASS,
		                 "every register read is driven, and steady");
}

/* A volatile write is safe to try only where something undoes it. */
static bool can_rehearse(const struct nq_session *session)
{
	return nq_command_for_role(session->profile, NQ_VOLATILE_ENABLE) &&
	       (nq_command_for_role(session->profile, NQ_RESET) || nq_can_cycle_power(session));
}

/* Bits that read 1, and that every register write carries as 0. */
static uint32_t stray_ones(const struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	uint32_t flags = profile->mask[NQ_WIP] | profile->mask[NQ_WEL];
	return fitness->session->registers & nq_carried_bits(profile, UINT32_MAX) & nq_unwritten_mask(profile) &
	       ~flags;
}

static const char stray_one[] =
	"reads 1, but is reserved or read-only in the profile. A register write could clear it, and nothing may set it again";

void nq_check_unwritten_bits(struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	uint32_t unfixed = ~fitness->session->registers & profile->delivery & profile->kind_mask[NQ_FIXED];
	if (unfixed)
		fail_bits(fitness, unfixed,
		          "reads 0, but is fixed at 1 in the profile, so every register write would set it");
	else if (stray_ones(fitness) && !can_rehearse(fitness->session))
		fail_bits(fitness, stray_ones(fitness), stray_one);
}

uint32_t nq_untouchable_bits(const struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	uint32_t flags = profile->mask[NQ_WIP] | profile->mask[NQ_WEL];
	uint32_t strays =
		fitness->identity->registers & nq_unwritten_mask(profile) & ~flags & ~profile->mask[NQ_EP_FAIL];
	if (fitness->stored_bits_unknown)
		return UINT32_MAX;
	return fitness->unshown_bits | (strays & ~fitness->volatile_bits);
}

void nq_check_write_enable(struct nq_fitness *fitness)
{
	struct nq_session *session = fitness->session;
	uint32_t latch = session->profile->mask[NQ_WEL];
	uint32_t before = nq_read_registers(session);
	nq_queue_role(session, NQ_WRITE_ENABLE);
	uint32_t enabled = nq_read_registers(session);
	nq_queue_role(session, NQ_WRITE_DISABLE);
	nq_read_registers(session);
	if (session->error)
		return;
	if (!(enabled & latch))
		fail_bits(
			fitness, latch,
			"does not follow a write enable, so the status register is not driven, or not laid out as in the profile");
	else if ((enabled ^ before) & ~latch)
		fail_bits(fitness, (enabled ^ before) & ~latch,
		          "changed with a write enable, so the registers are not laid out as in the profile");
	else
		fitness->unshown_bits &= ~registers_of(latch);
}

static void fail_undriven(struct nq_fitness *fitness, uint32_t bits, const char *trial)
{
	nq_checklist_add(
		fitness->checklist, "registers", NQ_FAIL,
		"%02Xh reads 00h, as an undriven line does here, even %s. That register cannot be backed up",
		reader_of(fitness->session->profile, bits)->opcode, trial);
}

bool nq_suspend_would_show(const struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	return registers_of(profile->mask[NQ_SUS]) & fitness->unshown_bits &&
	       nq_sector_eraser(profile)->suspendable && nq_command_for_role(profile, NQ_SUSPEND) &&
	       nq_command_for_role(profile, NQ_RESUME);
}

/* Of all ways to make a register show a 1, only this one writes no register. */
bool nq_show_register_by_suspend(struct nq_fitness *fitness, uint32_t sector)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	const struct nq_command *eraser = nq_sector_eraser(profile);
	uint32_t hidden = registers_of(profile->mask[NQ_SUS]) & fitness->unshown_bits;
	nq_queue_role(session, NQ_WRITE_ENABLE);
	nq_queue_command(session, eraser, sector, no_data, 0);
	nq_queue_delay(session, 100 * NQ_US);
	nq_queue_role(session, NQ_SUSPEND);
	nq_queue_delay(session, nq_longest_ns(profile, NQ_TSUS));
	nq_wait_ready(session, NQ_TSUS, (struct nq_frame_form){0});
	uint32_t suspended = nq_read_registers(session);
	nq_queue_role(session, NQ_RESUME);
	nq_queue_delay(session, NQ_US + profile->wait_ns[NQ_RESUME_TO_BUSY]);
	const uint8_t *status = nq_queue_command(session, nq_register_reader(profile, 0), 0, no_data, 1);
	bool ended = nq_wait_ready(session, eraser->symbol, (struct nq_frame_form){0});
	if (suspended & hidden)
		fitness->unshown_bits &= ~hidden;
	else if (ended && *status & profile->mask[NQ_WIP])
		fail_undriven(fitness, hidden, "while an erase is suspended");
	if (ended && !nq_chip_answers(session))
		nq_queue_delay(session, 2 * nq_longest_ns(profile, eraser->symbol));
	nq_read_registers(session);
	return ended;
}

static void undo_volatile_writes(struct nq_session *session)
{
	if (!nq_command_for_role(session->profile, NQ_RESET))
		nq_cycle_power(session);
	nq_settle_chip(session);
}

/* A one-time bit ignores a volatile write, so this finds one where the profile has an ordinary bit, and does
 * not set it. */
static void rehearse_writer(struct nq_fitness *fitness, const struct nq_command *writer)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	uint32_t before = session->registers;
	uint32_t flipped = nq_restorable_mask(profile) & ~profile->mask[NQ_SRP0] & nq_written_bits(writer);
	uint32_t changed =
		nq_write_register(session, NQ_VOLATILE_ENABLE, writer, nq_register_value(profile, before ^ flipped)) ^
		before;
	if (!nq_chip_answers(session) && !session->error) {
		nq_checklist_add(
			fitness->checklist, "registers", NQ_ERRORED,
			"the chip stopped answering after a volatile write with %02Xh. With QE clear, HOLD# must be high. Switch the power off and on",
			writer->opcode);
		return;
	}
	undo_volatile_writes(session);
	uint32_t flags = profile->mask[NQ_WIP] | profile->mask[NQ_WEL] | profile->mask[NQ_EP_FAIL];
	uint32_t left_changed = (session->registers ^ before) & ~flags;
	if (left_changed)
		nq_write_register(session, NQ_VOLATILE_ENABLE, writer, nq_register_value(profile, before));
	fitness->stored_bits_unknown |= left_changed && !((session->registers ^ before) & ~flags);
	changed &= ~(profile->mask[NQ_WIP] | profile->mask[NQ_WEL]);
	uint32_t unmoved = flipped & ~changed;
	g_autofree char *elsewhere = g_strdup_printf(
		"changed with a volatile %02Xh, which should leave it alone: the registers are not laid out as in the profile",
		writer->opcode);
	if (session->error || !changed)
		return;
	if (changed & ~flipped)
		fail_bits(fitness, changed & ~flipped, elsewhere);
	else if (registers_of(unmoved) & fitness->unshown_bits & ~registers_of(changed))
		fail_undriven(fitness, registers_of(unmoved) & fitness->unshown_bits & ~registers_of(changed),
		              "after a volatile write");
	else if (unmoved)
		fail_bits(
			fitness, unmoved,
			"did not follow a volatile write as other bits did, so it may be a one-time bit on this chip");
	else if (left_changed)
		fail_bits(fitness, left_changed,
		          "kept a volatile write through a reset, so what the registers store cannot be backed up");
	if (nq_unfit(fitness))
		return;
	fitness->volatile_bits |= nq_written_bits(writer);
	fitness->unshown_bits &= ~registers_of(changed);
}

static void rehearse_writers(struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	if (fitness->volatile_tried || !can_rehearse(fitness->session))
		return;
	fitness->volatile_tried = true;
	for (guint i = 0; i < profile->commands->len && nq_fit_so_far(fitness); i++)
		if (nq_command_at(profile, i)->role == NQ_WRITE_REGISTER)
			rehearse_writer(fitness, nq_command_at(profile, i));
}

/* For a bench on which SO rests low: with QE set, a quad read of FFh would drive it high. That takes one lane
 * to see, and every lane that the bench may drive is high too. */
static bool quad_read_is_ignored(struct nq_session *session, const uint8_t *array)
{
	const struct nq_profile *profile = session->profile;
	const struct nq_command *quad = nq_output_read(profile, 4);
	const uint8_t *ones = memchr(array, 0xFF, profile->size);
	if (!quad || quad->dummy != 8 || !ones)
		return false;
	uint32_t at = ones - array;
	const uint8_t send[] = {quad->opcode, (uint8_t)(at >> 16), (uint8_t)(at >> 8), (uint8_t)at, 0xFF};
	struct nq_frame frame = {.send = {send, sizeof send},
	                         .read_count = 1,
	                         .clocks = 8 * sizeof send + 1,
	                         .max_hz = quad->max_hz,
	                         .lanes = {1, 1, 1}};
	const uint8_t *seen = nq_queue_frame(session, &frame, (struct nq_frame_timing){0});
	return nq_flush(session) && !(*seen & 0x80);
}

/* The last resort. It loses nothing only if behaviour has shown that all the bits it replaces are really 0.
 */
static void show_register_by_writing(struct nq_fitness *fitness, unsigned index, const uint8_t *array)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	const struct nq_command *writer = nq_register_writer(profile, index);
	uint32_t replaced = nq_restorable_mask(profile) & fitness->unshown_bits & nq_written_bits(writer);
	uint32_t trial = replaced & nq_register_mask(index) & ~(profile->mask[NQ_SRP0] | profile->mask[NQ_QE]);
	if (replaced & profile->mask[NQ_QE] && quad_read_is_ignored(session, array))
		fitness->behaviour_shows |= profile->mask[NQ_QE];
	if (!trial)
		trial = replaced & nq_register_mask(index) & profile->mask[NQ_QE];
	if (!trial || replaced & ~fitness->behaviour_shows) {
		nq_checklist_add(
			fitness->checklist, "registers", NQ_ERRORED,
			"%02Xh reads 00h, as an undriven line does here, and no harmless write could tell the two apart. Pull SO up with 100 kΩ",
			nq_register_reader(profile, index)->opcode);
		return;
	}
	uint32_t before = session->registers;
	bool shown =
		nq_write_register(session, NQ_WRITE_ENABLE, writer, nq_register_value(profile, before | trial)) &
		nq_register_mask(index);
	nq_write_register(session, NQ_WRITE_ENABLE, writer, nq_register_value(profile, before));
	if (shown)
		fitness->unshown_bits &= ~nq_register_mask(index);
	else if (!session->error)
		fail_undriven(fitness, nq_register_mask(index), "after a write");
}

void nq_check_before_register_write(struct nq_fitness *fitness, uint32_t bits, const uint8_t *array)
{
	const struct nq_profile *profile = fitness->session->profile;
	nq_read_registers(fitness->session);
	rehearse_writers(fitness);
	if (nq_fit_so_far(fitness) && stray_ones(fitness) & ~fitness->volatile_bits)
		fail_bits(fitness, stray_ones(fitness) & ~fitness->volatile_bits, stray_one);
	for (unsigned index = 0; index < NQ_REGISTERS && nq_fit_so_far(fitness); index++) {
		if (!(bits & fitness->unshown_bits & nq_register_mask(index)))
			continue;
		if (nq_register_writer(profile, index) && nq_restorable_mask(profile) & nq_register_mask(index))
			show_register_by_writing(fitness, index, array);
		else
			fitness->unshown_bits &= ~nq_register_mask(index); /* it holds nothing that a write could lose */
	}
}

void nq_check_registers_take(struct nq_fitness *fitness, uint32_t wanted)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	uint32_t before = session->registers;
	if (nq_write_registers(session, wanted) || session->error)
		return;
	bool ignored = !((session->registers ^ before) & nq_restorable_mask(profile));
	if (ignored && before & profile->mask[NQ_SRP0])
		nq_checklist_add(fitness->checklist, "locks", NQ_ERRORED,
		                 "the registers are locked: SRP0 is set, and WP# seems to be low. Pull WP# high");
	else
		fail_bits(fitness, (session->registers ^ wanted) & nq_restorable_mask(profile),
		          "did not take the value that was written");
}

/* Sets a lock bit in the working copy alone. False if it stays 0, as a one-time bit would. */
static bool rehearse_lock(struct nq_fitness *fitness, uint32_t lock)
{
	struct nq_session *session = fitness->session;
	const struct nq_command *writer = nq_register_writer(session->profile, g_bit_nth_lsf(lock, -1) / 8);
	uint32_t value = nq_register_value(session->profile, session->registers) | lock;
	if (nq_write_register(session, NQ_VOLATILE_ENABLE, writer, value) & lock)
		return true;
	if (!session->error)
		fail_bits(
			fitness, lock,
			"did not follow a volatile write as other bits did, so it may be a one-time bit on this chip");
	return false;
}

void nq_rehearse_locks(struct nq_fitness *fitness)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	uint32_t rehearsable = nq_writable_mask(profile) & fitness->volatile_bits;
	uint32_t by_pin = profile->mask[NQ_SRP0];
	uint32_t lock_down = profile->mask[NQ_SRP1];
	uint32_t unlocked = session->registers;
	if (!(by_pin & rehearsable)) {
		if (by_pin)
			nq_checklist_add(fitness->checklist, "locks", NQ_SKIP,
			                 "without a volatile write, nothing harmless shows that WP# is high");
		return;
	}
	if (rehearse_lock(fitness, by_pin)) {
		const struct nq_command *writer = nq_register_writer(profile, g_bit_nth_lsf(by_pin, -1) / 8);
		if (nq_write_register(session, NQ_VOLATILE_ENABLE, writer, nq_register_value(profile, unlocked)) &
		    by_pin)
			nq_checklist_add(
				fitness->checklist, "locks", NQ_ERRORED,
				"WP# seems to be low, so a test that set SRP0 would lock the registers. Pull WP# high");
	}
	undo_volatile_writes(session);
	if (nq_fit_so_far(fitness) && lock_down & rehearsable && nq_can_cycle_power(session) &&
	    !(session->registers & by_pin) && rehearse_lock(fitness, lock_down)) {
		nq_end_lock_down(session);
		if (session->registers & lock_down)
			fail_bits(fitness, lock_down, "stayed set through a power cycle, after a volatile write");
	}
	if (nq_fit_so_far(fitness))
		nq_checklist_add(fitness->checklist, "locks", NQ_PASS,
		                 "each lock that a test may set was set as a volatile bit, and came off again");
}
