#include "safety/identify.h"

#include "sfdp/sfdp.h"

#include <string.h>

enum { SafeHz = 1000000 };

static bool report_absence(struct nq_session *session, enum nq_presence presence, const uint8_t jedec_id[3],
                           GError **error)
{
	g_autofree char *seen = nq_format_hex(jedec_id, NULL, 3);
	g_autofree char *expected = nq_format_hex(session->profile->jedec_id, NULL, 3);
	if (session->unknown_id)
		return nq_fail(error, NQ_EXIT_CHIP, "the chip drove X: 9Fh reads %s, not %s. Nothing was written",
		               session->unknown_id, expected);
	if (presence == NQ_STAYS_BUSY)
		return nq_fail(error, NQ_EXIT_BENCH,
		               "the chip stays busy and gives no ID: switch its power off and on");
	if (presence == NQ_SILENT)
		return nq_fail(
			error, NQ_EXIT_BENCH,
			"no chip answers: 9Fh reads %s. Check that the chip is seated and powered, the wiring of CS#, SCK, SI and SO, and that HOLD# is high",
			seen);
	g_autoptr(NqProfile) found = nq_profile_for_id(jedec_id);
	return nq_fail(
		error, NQ_EXIT_CHIP, "wrong chip: expected the %s (ID %s), found a %s (ID %s). Nothing was written",
		session->profile->name, expected, found ? found->name : "part with no shipped profile", seen);
}

/* Describes the first X from byte `first` up to `end` of what was read at `address`, unless one is described.
 */
static void note_unknown(struct nq_label *label, uint32_t address, const uint8_t *seen,
                         const uint8_t *unknown, size_t first, size_t end)
{
	for (size_t i = first; unknown && i < end && !*label->text; i++) {
		if (!unknown[i])
			continue;
		g_autofree char *byte = nq_format_seen(seen + i, NULL, unknown + i, 1);
		g_snprintf(label->text, sizeof label->text, "%s at %06zXh", byte, address + i);
	}
}

static void look_at_array(struct nq_session *session, struct nq_identity *identity)
{
	enum { Places = 8, Bytes = 32 };
	const struct nq_profile *profile = session->profile;
	identity->blank = true;
	for (uint32_t i = 0; i < Places; i++) {
		uint32_t address = (profile->size - Bytes) / (Places - 1) * i;
		const uint8_t *seen = nq_queue_command(session, nq_command_for_role(profile, NQ_READ), address,
		                                       (struct nq_bytes){0}, Bytes);
		nq_flush(session);
		identity->blank &= seen[0] == 0xFF && nq_is_floating(seen, Bytes);
		note_unknown(&identity->unknown_array, address, seen, nq_unknown_bits(session, seen, Bytes), 0,
		             Bytes);
		nq_session_forget(session);
	}
}

/* The gaps between the tables are never decoded, so an X there does no harm. */
static void note_unknown_sfdp(struct nq_identity *identity, const uint8_t *unknown)
{
	struct nq_sfdp sfdp;
	size_t size = identity->sfdp_size;
	nq_sfdp_decode(&sfdp, identity->sfdp, size);
	size_t header_bytes = NQ_SFDP_HEADER_BYTES * (sfdp.declared_tables + 1);
	note_unknown(&identity->unknown_sfdp, 0, identity->sfdp, unknown, 0, MIN(header_bytes, size));
	for (unsigned i = 0; i < sfdp.table_count; i++) {
		size_t end = sfdp.tables[i].address + 4U * sfdp.tables[i].words;
		note_unknown(&identity->unknown_sfdp, 0, identity->sfdp, unknown, sfdp.tables[i].address,
		             MIN(end, size));
	}
}

/* As far as the tables reach. */
static void read_sfdp(struct nq_session *session, struct nq_identity *identity)
{
	const struct nq_command *command = nq_command_for_role(session->profile, NQ_READ_SFDP);
	for (size_t wanted = NQ_SFDP_HEADER_BYTES; command && identity->sfdp_size < wanted;) {
		const uint8_t *seen = nq_queue_command(session, command, 0, (struct nq_bytes){0}, wanted);
		if (!nq_flush(session))
			return;
		memcpy(identity->sfdp, seen, wanted);
		identity->sfdp_size = wanted;
		note_unknown_sfdp(identity, nq_unknown_bits(session, seen, wanted));
		nq_session_forget(session);
		if (*identity->unknown_sfdp.text) {
			identity->sfdp_size = 0;
			return;
		}
		wanted = MIN(nq_sfdp_extent(identity->sfdp, wanted), sizeof identity->sfdp);
	}
}

bool nq_check_link(struct nq_session *session)
{
	enum { Frames = 64, Bytes = 256 };
	const struct nq_profile *profile = session->profile;
	const struct nq_command *read = nq_command_for_role(profile, NQ_READ);
	const struct nq_command *read_id = nq_command_for_role(profile, NQ_READ_JEDEC_ID);
	const uint8_t *ids[Frames];
	const uint8_t *slow = nq_queue_command(session, read, 0, (struct nq_bytes){0}, Bytes);
	session->max_hz = UINT32_MAX;
	for (int i = 0; i < Frames; i++)
		ids[i] = nq_queue_command(session, read_id, 0, (struct nq_bytes){0}, 3);
	const uint8_t *fast = nq_queue_command(session, read, 0, (struct nq_bytes){0}, Bytes);
	bool sound = nq_flush(session) && memcmp(slow, fast, Bytes) == 0;
	for (int i = 0; i < Frames; i++)
		sound &= memcmp(ids[i], profile->jedec_id, 3) == 0;
	if (!sound)
		nq_set_error(
			&session->error, NQ_EXIT_BENCH,
			"the chip answers at 1 MHz but not reliably at %.3g MHz. Shorten the wires, run a ground wire beside SCK, "
			"or lower sck_hz in the board file",
			session->bus->sck_hz / 1e6);
	return sound;
}

void nq_describe_link(const struct nq_session *session, GPtrArray *checklist)
{
	nq_checklist_add(
		checklist, "wiring", NQ_PASS,
		"CS#, SCK, SI and SO work: the chip reads the same at 1 MHz and at full speed, up to %.4g MHz",
		MIN(session->bus->sck_hz, session->profile->max_hz) / 1e6);
}

bool nq_reach_chip(struct nq_session *session, uint8_t jedec_id[3], GError **error)
{
	session->max_hz = session->bus->capabilities.physical ? SafeHz : UINT32_MAX;
	enum nq_presence presence = nq_find_chip(session, jedec_id);
	if (session->error)
		return nq_fail(error, NQ_EXIT_BENCH, "%s", session->error->message);
	return presence == NQ_PRESENT || report_absence(session, presence, jedec_id, error);
}

/* A weak cell in the ID must not make the chip a stranger to its own backup. */
static void read_unique_id(struct nq_session *session, struct nq_identity *identity)
{
	enum { Reads = 15 };
	const struct nq_profile *profile = session->profile;
	const uint8_t *reads[Reads];
	for (int i = 0; i < Reads; i++)
		reads[i] = nq_queue_command(session, nq_command_for_role(profile, NQ_READ_UNIQUE_ID), 0,
		                            (struct nq_bytes){0}, profile->unique_id_bytes);
	nq_flush(session);
	const uint8_t *unknown = nq_unknown_bits(session, reads[0], profile->unique_id_bytes);
	if (unknown)
		memcpy(identity->unknown_unique_id, unknown, profile->unique_id_bytes);
	for (uint32_t bit = 0; bit < 8 * profile->unique_id_bytes; bit++) {
		uint8_t mask = 1 << bit % 8;
		int ones = 0;
		for (int i = 0; i < Reads; i++)
			ones += (reads[i][bit / 8] & mask) != 0;
		if (2 * ones > Reads)
			identity->unique_id[bit / 8] |= mask;
		if (ones != 0 && ones != Reads)
			identity->unsteady[bit / 8] |= mask;
	}
}

bool nq_identify(struct nq_session *session, enum nq_if_suspended if_suspended, struct nq_identity *identity,
                 GError **error)
{
	*identity = (struct nq_identity){0};
	if (!nq_reach_chip(session, identity->jedec_id, error))
		return false;
	nq_wait_ready(session, NQ_NO_SYMBOL, (struct nq_frame_form){0});
	identity->live_registers = nq_read_registers(session);
	session->keeps_suspend =
		if_suspended == NQ_KEEP_SUSPENDED && nq_shows_suspend(session->profile, session->registers);
	nq_settle_chip(session);
	identity->registers = session->registers;
	identity->unknown_registers = session->unknown_bits;
	if (session->bus->capabilities.physical)
		nq_check_link(session);
	read_unique_id(session, identity);
	look_at_array(session, identity);
	read_sfdp(session, identity);
	return !session->error || nq_fail(error, NQ_EXIT_BENCH, "%s", session->error->message);
}

bool nq_read_unknown_chip(struct nq_bus *bus, const struct nq_profile *generic, struct nq_identity *identity,
                          GError **error)
{
	struct nq_session session;
	nq_session_init(&session, generic, bus);
	session.max_hz = SafeHz;
	if (nq_find_chip(&session, identity->jedec_id) == NQ_OTHER_CHIP)
		read_sfdp(&session, identity);
	else if (session.unknown_id)
		nq_set_error(&session.error, NQ_EXIT_BENCH, "the chip drove X: 9Fh reads %s", session.unknown_id);
	else
		nq_set_error(&session.error, NQ_EXIT_BENCH,
		             "no chip answers 9Fh: check its seating, power and wiring");
	bool read = !session.error || nq_fail(error, NQ_EXIT_BENCH, "%s", session.error->message);
	nq_session_clear(&session);
	return read;
}
