#include "engine/selftest.h"

#include "engine/bench_check.h"
#include "safety/identify.h"

#include <string.h>

static bool quad_is_enabled(const struct nq_session *session)
{
	return session->registers & session->profile->mask[NQ_QE];
}

static void check_hold(struct nq_session *session, bool known_part, GPtrArray *checklist)
{
	nq_queue_pin(session, NQ_PIN_HOLD, false, false);
	bool answers = nq_chip_answers(session);
	nq_queue_pin(session, NQ_PIN_HOLD, true, false);
	nq_flush(session);
	if (!answers)
		nq_checklist_add(checklist, "hold", NQ_PASS, "HOLD# reaches the chip");
	else if (known_part && session->profile->promise[NQ_HOLD_PIN] && !quad_is_enabled(session))
		nq_checklist_add(checklist, "hold", NQ_FAIL, "the chip answers while HOLD# is low: check that wire");
	else
		nq_checklist_add(checklist, "hold", NQ_SKIP,
		                 "HOLD# is not shown to reach the chip, which may have it switched off");
}

static void check_lanes(struct nq_session *session, unsigned lanes, GPtrArray *checklist)
{
	enum { Bytes = 4096 };
	const char *id = lanes == 2 ? "two-lanes" : "four-lanes";
	const struct nq_command *wide = nq_output_read(session->profile, lanes);
	if (!wide || (lanes == 4 && !quad_is_enabled(session))) {
		nq_checklist_add(checklist, id, NQ_SKIP, "the chip, as it is set, has no read on %u lanes", lanes);
		return;
	}
	const struct nq_bytes no_data = {0};
	const uint8_t *expected =
		nq_queue_command(session, nq_command_for_role(session->profile, NQ_READ), 0, no_data, Bytes);
	const uint8_t *seen = nq_queue_command(session, wide, 0, no_data, Bytes);
	nq_flush(session);
	if (nq_unknown_bits(session, expected, Bytes) || nq_unknown_bits(session, seen, Bytes))
		nq_checklist_add(checklist, id, NQ_FAIL, "the chip drove X, so its data cannot be compared");
	else if (memcmp(expected, seen, Bytes) != 0)
		nq_checklist_add(checklist, id, NQ_FAIL,
		                 "%02Xh on %u lanes gives other data than one lane does: check IO0 to IO%u",
		                 wide->opcode, lanes, lanes - 1);
	else if (nq_is_floating(expected, Bytes))
		nq_checklist_add(checklist, id, NQ_SKIP,
		                 "the chip starts with no data by which to tell %u lanes apart", lanes);
	else
		nq_checklist_add(checklist, id, NQ_PASS, "%02Xh on %u lanes gives the same data as one lane",
		                 wide->opcode, lanes);
}

/* An unknown part gets only the commands that every flash shares. */
static bool check_wiring(struct nq_bus *bus, const struct nq_profile *profile, bool known_part,
                         GPtrArray *checklist, GError **error)
{
	const struct nq_board *board = bus->board;
	struct nq_session session;
	uint8_t jedec_id[3];
	nq_session_init(&session, profile, bus);
	bool reached = nq_reach_chip(&session, jedec_id, error);
	if (reached && nq_check_link(&session)) {
		nq_describe_link(&session, checklist);
		if (known_part)
			nq_read_registers(&session);
		if (board->has_pin[NQ_PIN_HOLD])
			check_hold(&session, known_part, checklist);
		if (board->has_pin[NQ_PIN_WP])
			nq_checklist_add(checklist, "wp", NQ_SKIP,
			                 "only a register write would show that WP# reaches the chip");
		for (unsigned lanes = 2; known_part && lanes <= board->lanes; lanes *= 2)
			check_lanes(&session, lanes, checklist);
		if (board->has_pin[NQ_PIN_VCC] && nq_shows_suspend(profile, session.registers))
			nq_checklist_add(checklist, "power-switch", NQ_SKIP,
			                 "a power cycle would lose the chip's suspended write");
		else if (board->has_pin[NQ_PIN_VCC])
			nq_check_switch(&session, true, checklist);
	}
	if (session.error)
		reached = nq_fail(error, NQ_EXIT_BENCH, "%s", session.error->message);
	nq_session_clear(&session);
	return reached;
}

static void check_voltage(const struct nq_board *board, const struct nq_profile *profile,
                          GPtrArray *checklist)
{
	g_autofree char *warning = NULL;
	g_autoptr(GError) refusal = NULL;
	if (!nq_board_suits(board, profile, &warning, &refusal))
		nq_checklist_add(checklist, "voltage", NQ_FAIL, "%s", refusal->message);
	else if (warning)
		nq_checklist_add(checklist, "voltage", NQ_SKIP, "%s", warning);
	else if (board->io_mv)
		nq_checklist_add(checklist, "voltage", NQ_PASS, "the board file's I/O voltage, %g V, suits the %s",
		                 board->io_mv / 1e3, profile->name);
}

/* The shipped profile of the chip in the socket. Failing that, *known_part is false. */
static struct nq_profile *profile_of_chip(struct nq_bus *bus, bool *known_part, GError **error)
{
	g_autoptr(NqProfile) generic = nq_profile_load_generic(error);
	struct nq_identity identity = {0};
	if (!generic || !nq_read_unknown_chip(bus, generic, &identity, error))
		return NULL;
	struct nq_profile *shipped = nq_profile_for_id(identity.jedec_id);
	*known_part = shipped != NULL;
	if (shipped)
		return shipped;
	memcpy(generic->jedec_id, identity.jedec_id, sizeof generic->jedec_id);
	return g_steal_pointer(&generic);
}

bool nq_selftest(struct nq_bus *bus, const struct nq_profile *profile, GPtrArray *checklist, GError **error)
{
	if (bus->capabilities.physical && !nq_check_pace(bus, NQ_THOROUGH_SPAN_NS, checklist, error))
		return false;
	if (bus->unusable_switch)
		nq_checklist_add(checklist, "power-switch", NQ_FAIL, "%s", bus->unusable_switch);
	bool known_part = profile != NULL;
	g_autoptr(NqProfile) found = profile ? NULL : profile_of_chip(bus, &known_part, error);
	if (!profile)
		profile = found;
	if (!profile)
		return false;
	check_voltage(bus->board, profile, checklist);
	return check_wiring(bus, profile, known_part, checklist, error);
}
