#include "safety/control.h"

#include "vector/register_use.h"

#include <string.h>

enum { AnyChipHz = 24000000 };

static const struct nq_bytes no_data = {0};
static const struct nq_frame_form spi = {0};

bool nq_is_floating(const uint8_t *bytes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (bytes[i] != bytes[0] || (bytes[0] != 0x00 && bytes[0] != 0xFF))
			return false;
	return true;
}

static void queue_raw(struct nq_session *session, const uint8_t *bytes, uint8_t lanes, uint32_t clocks)
{
	lanes = MIN(lanes, session->bus->board->lanes);
	struct nq_frame frame = {.send = {bytes, (clocks * lanes + 7) / 8},
	                         .clocks = (int32_t)clocks,
	                         .max_hz = MIN(nq_slowest_hz(session->profile), AnyChipHz),
	                         .lanes = {0, lanes, lanes}};
	nq_queue_frame(session, &frame, (struct nq_frame_timing){0});
}

/* Twice the limits, so that a chip that is a little slow fails its timing test and no other. */
static void queue_settling(struct nq_session *session)
{
	int64_t longest_ns = 0;
	static const enum nq_symbol symbols[] = {NQ_TDP, NQ_TRES1, NQ_TRES2, NQ_TRST};
	for (size_t i = 0; i < G_N_ELEMENTS(symbols); i++)
		longest_ns = MAX(longest_ns, session->profile->limit[symbols[i]].max_ns);
	nq_queue_delay(session, MAX(2 * longest_ns, 100 * NQ_US));
}

/* These frames mean the same to every SPI NOR flash, which matters while its identity is unknown. */
static void queue_mode_exits(struct nq_session *session)
{
	static const uint8_t ones[] = {0xFF, 0xFF, 0xFF, 0xFF};
	static const uint8_t wake[] = {0xAB};
	queue_settling(session);
	queue_raw(session, ones, 4, 8); /* reaches the mode bits of a quad read */
	if (session->bus->board->lanes == 4) {
		queue_raw(session, wake, 4, 2);
		queue_settling(session);
	}
	queue_raw(session, ones, 4, 2);  /* leaves QPI */
	queue_raw(session, ones, 2, 16); /* reaches the mode bits of a dual read */
	queue_raw(session, wake, 1, 8);
	queue_settling(session);
}

/* For a chip that ignores FFh. Left to the last, because a reset may cut a write short. */
static void queue_last_resorts(struct nq_session *session)
{
	static const uint8_t zeros[] = {0x00, 0x00, 0x00, 0x00};
	static const uint8_t wake_and_ones[] = {0xAB, 0xFF};
	static const uint8_t reset[] = {0x66, 0x99};
	queue_raw(session, zeros, 4, 8);
	/* Puts a 1 in M4 of a dual read. Zeros on two lanes would be an unknown opcode to a chip in QPI mode. */
	queue_raw(session, wake_and_ones, 1, 16);
	/* For a chip that wakes only when its device ID is read. */
	queue_settling(session);
	nq_queue_command(session, nq_command_for_role(session->profile, NQ_WAKE), 0, no_data, 1);
	if (session->bus->board->lanes == 4) {
		queue_raw(session, reset, 4, 2);
		queue_raw(session, reset + 1, 4, 2);
	}
}

static void queue_idle_pins(struct nq_session *session)
{
	const struct nq_profile *profile = session->profile;
	const bool *has_pin = session->bus->board->has_pin;
	if (has_pin[NQ_PIN_WP])
		nq_queue_pin(session, NQ_PIN_WP, true, false);
	if (has_pin[NQ_PIN_HOLD])
		nq_queue_pin(session, NQ_PIN_HOLD, true, false);
	if (has_pin[NQ_PIN_VCC] && session->power_changed)
		nq_queue_slow_power_up(session);
	if (session->power_changed)
		nq_queue_delay(session, 2 * MAX(nq_longest_ns(profile, NQ_TVSL), profile->wait_ns[NQ_WRITE_INHIBIT]));
	session->power_changed = false;
}

/* How long a chip can be busy without showing it: in a register write its status may read FFh, and
 * in QPI mode it does not understand the question. */
static int64_t longest_silence_ns(const struct nq_profile *profile)
{
	bool has_qpi = nq_command_for_role(profile, NQ_ENTER_QPI) != NULL;
	return 2 * MAX(nq_longest_ns(profile, NQ_TW), has_qpi ? nq_longest_ns(profile, NQ_TCE) : 0);
}

/* Returns whether a bit of the ID was X. */
static bool note_unknown_id(struct nq_session *session, const uint8_t *id)
{
	const uint8_t *unknown = nq_unknown_bits(session, id, 3);
	g_free(session->unknown_id);
	session->unknown_id = unknown ? nq_format_seen(id, NULL, unknown, 3) : NULL;
	return unknown != NULL;
}

enum nq_presence nq_find_chip(struct nq_session *session, uint8_t jedec_id[3])
{
	const struct nq_profile *profile = session->profile;
	const struct nq_command *read_id = nq_command_for_role(profile, NQ_READ_JEDEC_ID);
	nq_guard_init(&session->guard, profile, session->bus->board, &session->footprint);
	queue_idle_pins(session);
	int64_t silence_ns = MAX(longest_silence_ns(profile), NQ_MS);
	for (int64_t pause_ns = NQ_MS; pause_ns <= 2 * silence_ns; pause_ns *= 2) {
		if (pause_ns > silence_ns)
			queue_last_resorts(session);
		queue_mode_exits(session);
		const uint8_t *status = nq_queue_command(session, nq_register_reader(profile, 0), 0, no_data, 1);
		const uint8_t *id = nq_queue_command(session, read_id, 0, no_data, 3);
		const uint8_t *again = nq_queue_command(session, read_id, 0, no_data, 3);
		if (!nq_flush(session))
			break;
		memcpy(jedec_id, id, 3);
		bool steady =
			memcmp(id, again, 3) == 0 && !note_unknown_id(session, id) && !note_unknown_id(session, again);
		if (steady && memcmp(id, profile->jedec_id, 3) == 0)
			return NQ_PRESENT;
		if (steady && !nq_is_floating(id, 1) && !nq_is_floating(id + 1, 2))
			return NQ_OTHER_CHIP;
		bool busy = *status != 0xFF && *status & profile->mask[NQ_WIP];
		if (busy && !nq_wait_ready(session, NQ_NO_SYMBOL, spi))
			return NQ_STAYS_BUSY;
		nq_queue_delay(session, pause_ns > silence_ns ? 0 : pause_ns);
	}
	nq_flush(session);
	return NQ_SILENT;
}

const uint8_t *nq_queue_idle_look(struct nq_session *session)
{
	const struct nq_command *read = nq_command_for_role(session->profile, NQ_READ);
	struct nq_frame frame = {.send = {&read->opcode, 1},
	                         .read_count = 1,
	                         .clocks = NQ_WHOLE_FRAME,
	                         .max_hz = read->max_hz,
	                         .lanes = {1, 1, 1}};
	return nq_queue_frame(session, &frame, (struct nq_frame_timing){0});
}

bool nq_chip_answers(struct nq_session *session)
{
	const struct nq_profile *profile = session->profile;
	const uint8_t *id =
		nq_queue_command(session, nq_command_for_role(profile, NQ_READ_JEDEC_ID), 0, no_data, 3);
	return nq_flush(session) && memcmp(id, profile->jedec_id, 3) == 0 && !nq_unknown_bits(session, id, 3);
}

bool nq_shows_suspend(const struct nq_profile *profile, uint32_t registers)
{
	uint32_t flags = registers & (profile->mask[NQ_SUS] | profile->mask[NQ_SUS_PROGRAM]);
	return flags && (uint8_t)(registers >> (g_bit_nth_lsf(flags, -1) / 8 * 8)) != 0xFF;
}

static uint32_t as_delivered_where_undriven(const struct nq_session *session, uint32_t registers)
{
	return (registers & ~session->undriven_bits) | (session->profile->delivery & session->undriven_bits);
}

uint32_t nq_read_registers(struct nq_session *session)
{
	const uint8_t *bytes[NQ_REGISTERS];
	for (unsigned i = 0; i < NQ_REGISTERS; i++)
		bytes[i] = nq_queue_command(session, nq_register_reader(session->profile, i), 0, no_data, 1);
	nq_flush(session);
	session->registers = session->unknown_bits = 0;
	for (unsigned i = 0; i < NQ_REGISTERS; i++) {
		const uint8_t *unknown = nq_unknown_bits(session, bytes[i], 1);
		session->registers |= (uint32_t)*bytes[i] << (8 * i);
		if (unknown)
			session->unknown_bits |= (uint32_t)*unknown << (8 * i);
	}
	session->registers |= session->profile->delivery & session->unknown_bits;
	nq_guard_learn(&session->guard, session->registers);
	session->registers = as_delivered_where_undriven(session, session->registers);
	return session->registers;
}

struct nq_label nq_format_registers(uint32_t registers, uint32_t unknown)
{
	struct nq_label label;
	int digits = g_snprintf(label.text, sizeof label.text, "%06X", registers);
	for (int i = 0; i < digits; i++)
		if (unknown >> (4 * i) & 15)
			label.text[digits - 1 - i] = 'X';
	return label;
}

/* A chip that is slow after a reset would have an undriven line read as its registers. */
static void read_registers_once_awake(struct nq_session *session)
{
	const struct nq_profile *profile = session->profile;
	for (int64_t pause_ns = 250 * NQ_US;; pause_ns *= 2) {
		const uint8_t *id =
			nq_queue_command(session, nq_command_for_role(profile, NQ_READ_JEDEC_ID), 0, no_data, 3);
		nq_queue_role(session, NQ_WRITE_DISABLE);
		nq_read_registers(session);
		if (session->error || memcmp(id, profile->jedec_id, 3) == 0 || pause_ns > 32 * NQ_MS)
			return;
		nq_queue_delay(session, pause_ns);
	}
}

/* For a chip with no reset. A test can have switched the wrap on only where the bench has four lanes. */
static void queue_wrap_off(struct nq_session *session)
{
	static const uint8_t wrap_off = 0x10;
	if (session->bus->board->lanes == 4)
		nq_queue_command(session, nq_command_for_role(session->profile, NQ_SET_WRAP), 0,
		                 (struct nq_bytes){&wrap_off, 1}, 0);
}

void nq_settle_chip(struct nq_session *session)
{
	const struct nq_profile *profile = session->profile;
	/* A reset would leave a suspended or running write half done. */
	nq_wait_ready(session, NQ_NO_SYMBOL, spi);
	nq_read_registers(session);
	if (session->keeps_suspend)
		return;
	/* A faulty chip may hide a test's suspend. With no reset to end that, it would refuse every later write.
	 */
	bool may_hide_suspend = session->permission > NQ_MAY_READ && nq_command_for_role(profile, NQ_RESUME) &&
	                        !nq_command_for_role(profile, NQ_RESET);
	if (may_hide_suspend || session->registers & (profile->mask[NQ_SUS] | profile->mask[NQ_SUS_PROGRAM])) {
		nq_queue_role(session, NQ_RESUME);
		nq_queue_delay(session, NQ_US + profile->wait_ns[NQ_RESUME_TO_BUSY]);
		nq_wait_ready(session, NQ_NO_SYMBOL, spi);
	}
	if (!nq_command_for_role(profile, NQ_RESET)) {
		queue_wrap_off(session);
	} else {
		nq_queue_role(session, NQ_RESET_ENABLE);
		nq_queue_role(session, NQ_RESET);
		queue_settling(session);
	}
	read_registers_once_awake(session);
}

bool nq_can_cycle_power(const struct nq_session *session)
{
	return session->bus->board->has_pin[NQ_PIN_VCC];
}

int64_t nq_power_off_ns(const struct nq_profile *profile)
{
	return MAX(profile->wait_ns[NQ_POWER_OFF], NQ_MS);
}

void nq_cycle_power(struct nq_session *session)
{
	nq_queue_pin(session, NQ_PIN_VCC, false, false);
	nq_queue_delay(session, nq_power_off_ns(session->profile));
	queue_idle_pins(session);
	nq_flush(session);
}

uint32_t nq_restorable_mask(const struct nq_profile *profile)
{
	return nq_writable_mask(profile) & ~profile->mask[NQ_SRP1];
}

void nq_end_lock_down(struct nq_session *session)
{
	if (session->registers & session->profile->mask[NQ_SRP1] && nq_can_cycle_power(session)) {
		nq_cycle_power(session);
		nq_read_registers(session);
	}
}

uint32_t nq_register_value(const struct nq_profile *profile, uint32_t wanted)
{
	return (wanted & nq_restorable_mask(profile)) | (profile->delivery & profile->kind_mask[NQ_FIXED]);
}

static void send_register_write(struct nq_session *session, enum nq_role enable,
                                const struct nq_command *writer, uint32_t value)
{
	uint32_t little_endian = GUINT32_TO_LE(value >> (8 * writer->first_register));
	nq_queue_role(session, enable);
	nq_queue_command(session, writer, 0,
	                 (struct nq_bytes){(const uint8_t *)&little_endian, writer->register_count}, 0);
	nq_wait_ready(session, NQ_TW, spi);
}

uint32_t nq_write_register(struct nq_session *session, enum nq_role enable, const struct nq_command *writer,
                           uint32_t value)
{
	send_register_write(session, enable, writer, value);
	nq_queue_role(session, NQ_WRITE_DISABLE);
	return nq_read_registers(session);
}

static void write_differing_registers(struct nq_session *session, uint32_t wanted)
{
	const struct nq_profile *profile = session->profile;
	for (uint32_t left = (session->registers ^ wanted) & nq_restorable_mask(profile); left;) {
		const struct nq_command *writer = nq_register_writer(profile, g_bit_nth_lsf(left, -1) / 8);
		send_register_write(session, NQ_WRITE_ENABLE, writer, nq_register_value(profile, wanted));
		left &= ~nq_written_bits(writer);
	}
}

/* In rising order, and read again each time, because a short write may clear bits of the next register. */
static void write_differing_bytes(struct nq_session *session, uint32_t wanted)
{
	const struct nq_profile *profile = session->profile;
	struct nq_command writer;
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		if (nq_find_byte_writer(profile, index, &writer) &&
		    (session->registers ^ wanted) & nq_restorable_mask(profile) & nq_written_bits(&writer))
			nq_write_register(session, NQ_WRITE_ENABLE, &writer, nq_register_value(profile, wanted));
}

bool nq_write_registers(struct nq_session *session, uint32_t wanted)
{
	const struct nq_profile *profile = session->profile;
	if (session->permission == NQ_MAY_READ)
		return false;
	wanted = as_delivered_where_undriven(session, wanted);
	nq_end_lock_down(session);
	/* Under a lock-down a write is refused, or on a faulty chip might make the lock permanent. */
	if ((session->registers ^ wanted) & nq_restorable_mask(profile) &&
	    !(session->registers & profile->mask[NQ_SRP1] && wanted & profile->mask[NQ_SRP0])) {
		if (session->writes_bytewise)
			write_differing_bytes(session, wanted);
		write_differing_registers(session, wanted);
		nq_queue_role(session, NQ_WRITE_DISABLE);
		nq_read_registers(session);
	}
	return !session->error && !((session->registers ^ wanted) & nq_restorable_mask(profile));
}

bool nq_read_memory(struct nq_session *session, const struct nq_command *command, uint32_t address,
                    uint8_t *bytes, size_t count)
{
	enum { FrameBytes = 1 << 16 };
	for (size_t done = 0; done < count && !session->error; done += FrameBytes) {
		size_t size = MIN(count - done, FrameBytes);
		const uint8_t *seen = nq_queue_command(session, command, address + done, no_data, size);
		nq_flush(session);
		memcpy(bytes + done, seen, size);
		nq_session_forget(session);
	}
	return !session->error;
}

bool nq_write_memory(struct nq_session *session, const struct nq_command *command, uint32_t address,
                     struct nq_bytes data)
{
	nq_queue_role(session, NQ_WRITE_ENABLE);
	nq_queue_command(session, command, address, data, 0);
	bool ended = nq_wait_ready(session, command->symbol, spi);
	/* WIP may clear too early, and a chip that is still erasing would drop the next command. */
	if (ended && !data.size && !nq_chip_answers(session)) {
		nq_queue_delay(session, 2 * nq_longest_ns(session->profile, command->symbol));
		nq_flush(session);
	}
	nq_session_forget(session);
	return ended;
}
