#include "engine/bench_check.h"

#include "bus/host_clock.h"

#include <math.h>

enum { WrongClockPpm = 20000, MostTolerancePpm = 900000 };

/* Less than this is lost in the skew that every bracket allows for. */
enum { ReadingPpm = 10 };

static const char unsteady[] = "could not be timed, because the host's own delays were too uneven";

static bool check_clock(struct nq_board *board, struct nq_estimate error_ppm, GPtrArray *checklist,
                        GError **error)
{
	if (!error_ppm.known) {
		double slowest_ppm = fmin(error_ppm.doubt - error_ppm.value, MostTolerancePpm);
		board->tolerance_ppm = (uint32_t)fmax(MAX(board->tolerance_ppm, NQ_USUAL_TOLERANCE_PPM), slowest_ppm);
		nq_checklist_add(checklist, "clock", NQ_INCONCLUSIVE,
		                 "the board's clock %s; tolerance_ppm is taken as %u", unsteady,
		                 board->tolerance_ppm);
		return true;
	}
	double off_ppm = fabs(error_ppm.value);
	double doubt_ppm = error_ppm.doubt + NQ_HOST_CLOCK_PPM;
	if (off_ppm - doubt_ppm > WrongClockPpm)
		return nq_fail(
			error, NQ_EXIT_BENCH,
			"the board's clock is %.1f %% %s by the host's, so no time could be trusted. Check that the board file and "
			"the bitstream are this board's",
			off_ppm / 1e4, error_ppm.value > 0 ? "fast" : "slow");
	uint32_t stated_ppm = board->tolerance_ppm;
	g_autoptr(GString) summary = g_string_new(NULL);
	g_string_printf(summary, "the board's clock is %+.0f ± %.0f ppm from the host's, and its file allows %u",
	                error_ppm.value, doubt_ppm, stated_ppm);
	if (off_ppm > stated_ppm + ReadingPpm) {
		board->tolerance_ppm = (uint32_t)ceil(off_ppm + doubt_ppm);
		g_string_append_printf(summary, "; tolerance_ppm is taken as %u", board->tolerance_ppm);
	}
	nq_checklist_add(checklist, "clock", off_ppm - doubt_ppm > stated_ppm ? NQ_FAIL : NQ_PASS, "%s",
	                 summary->str);
	return true;
}

struct pause {
	const char *id, *what, *key;
	double worst_over_mean; /* only the mean can be measured */
	int64_t *allowance_ns;
	struct nq_estimate mean_ns;
};

static void check_pause(struct pause pause, GPtrArray *checklist)
{
	if (!pause.mean_ns.known) {
		double most_ns = (pause.mean_ns.value + pause.mean_ns.doubt) * pause.worst_over_mean;
		*pause.allowance_ns = MAX(*pause.allowance_ns, (int64_t)ceil(most_ns));
		nq_checklist_add(checklist, pause.id, NQ_INCONCLUSIVE, "%s %s; %s is taken as %lld ns", pause.what,
		                 unsteady, pause.key, (long long)*pause.allowance_ns);
		return;
	}
	double stated_ns = (double)*pause.allowance_ns;
	g_autoptr(GString) summary = g_string_new(NULL);
	g_string_printf(summary, "%s is %.0f ± %.0f ns, and the board file allows %.0f", pause.what,
	                pause.mean_ns.value, pause.mean_ns.doubt, stated_ns);
	if (pause.mean_ns.value * pause.worst_over_mean > stated_ns) {
		*pause.allowance_ns =
			(int64_t)ceil((pause.mean_ns.value + pause.mean_ns.doubt) * pause.worst_over_mean);
		g_string_append_printf(summary, "; %s is taken as %lld ns", pause.key,
		                       (long long)*pause.allowance_ns);
	}
	bool too_hopeful = pause.mean_ns.value - pause.mean_ns.doubt > stated_ns;
	nq_checklist_add(checklist, pause.id, too_hopeful ? NQ_FAIL : NQ_PASS, "%s", summary->str);
}

bool nq_check_pace(struct nq_bus *bus, int64_t span_ns, GPtrArray *checklist, GError **error)
{
	struct nq_board *board = bus->board;
	struct nq_pace pace;
	if (!bus->calls->measure_pace(bus, span_ns, &pace, error) ||
	    !check_clock(board, pace.clock_error_ppm, checklist, error))
		return false;
	if (!bus->capabilities.pauses)
		return true;
	if (!pace.command_gap_ns.known)
		board->command_allowance_ns = MAX(board->command_allowance_ns, NQ_USUAL_COMMAND_ALLOWANCE_NS);
	check_pause((struct pause){"byte-gap", "the pause after a byte", "byte_allowance", 1.2,
	                           &board->byte_allowance_ns, pace.byte_gap_ns},
	            checklist);
	check_pause((struct pause){"command-gap", "the mean pause between commands", "command_allowance", 1.7,
	                           &board->command_allowance_ns, pace.command_gap_ns},
	            checklist);
	return true;
}

/* How long the supply takes to settle, or NQ_NO_TIME where no line shows it. An input turns over at about
 * half of the supply, so the whole rise is taken as twice the time until then. */
static int64_t watch_supply_rise(struct nq_session *session)
{
	enum { LookLateNs = 3000 }; /* the bus's own time between the switch and the look */
	struct nq_bus *bus = session->bus;
	int64_t stated_ns = bus->board->power_settle_ns;
	int64_t longest_ns = 5 * MAX(stated_ns, NQ_SLOWEST_SWITCH_NS);
	nq_queue_pin(session, NQ_PIN_VCC, false, false);
	for (int64_t delay_ns = stated_ns / 2; delay_ns < longest_ns && nq_flush(session);
	     delay_ns += delay_ns / 4 + LookLateNs) {
		struct nq_supply_look look = {0};
		if (!bus->calls->look_at_supply(bus, nq_power_off_ns(session->profile), delay_ns, &look,
		                                &session->error) ||
		    !look.fell)
			break;
		if (look.rose)
			return delay_ns == stated_ns / 2 ? stated_ns : 2 * (delay_ns + LookLateNs);
	}
	return NQ_NO_TIME;
}

/* A chip in deep power-down wakes by itself only through a power-on reset. Skip: it cannot be put to sleep.
 */
static enum nq_verdict cycle_wakes_chip(struct nq_session *session)
{
	nq_queue_role(session, NQ_POWER_DOWN);
	nq_queue_delay(session, 2 * nq_longest_ns(session->profile, NQ_TDP) + 100 * NQ_US);
	if (nq_chip_answers(session))
		return NQ_SKIP;
	nq_cycle_power(session);
	return nq_chip_answers(session) ? NQ_PASS : NQ_FAIL;
}

static void judge_rise(struct nq_board *board, int64_t rise_ns, GPtrArray *checklist)
{
	struct nq_label stated = nq_format_time(board->power_settle_ns);
	if (rise_ns == NQ_NO_TIME) {
		if (board->power_settle_ns == 0)
			board->power_settle_ns = NQ_SLOWEST_SWITCH_NS;
		nq_checklist_add(
			checklist, "power-settle", NQ_SKIP,
			"no line follows the chip's supply, so its rise was not seen; power_settle is taken as %s",
			nq_format_time(board->power_settle_ns).text);
	} else if (rise_ns > board->power_settle_ns) {
		board->power_settle_ns = rise_ns;
		nq_checklist_add(
			checklist, "power-settle", NQ_FAIL,
			"the chip's supply rises more slowly than the board file's %s; power_settle is taken as %s",
			stated.text, nq_format_time(rise_ns).text);
	} else {
		nq_checklist_add(checklist, "power-settle", NQ_PASS,
		                 "the chip's supply falls, and rises within the board file's %s", stated.text);
	}
}

void nq_check_switch(struct nq_session *session, bool thorough, GPtrArray *checklist)
{
	struct nq_board *board = session->bus->board;
	uint8_t jedec_id[3];
	int64_t rise_ns = watch_supply_rise(session);
	nq_find_chip(session, jedec_id);
	enum nq_verdict resets = NQ_SKIP;
	if (thorough || rise_ns == NQ_NO_TIME) {
		resets = cycle_wakes_chip(session);
		nq_find_chip(session, jedec_id);
	}
	if (session->error)
		return;
	if (resets == NQ_FAIL) {
		board->has_pin[NQ_PIN_VCC] = false;
		nq_checklist_add(
			checklist, "power-switch", NQ_FAIL,
			"the power switch does not reset the chip, so it is not used. Check the switch and its discharge, or take "
			"\"vcc\" out of the board file's pins");
		return;
	}
	if (resets == NQ_PASS)
		nq_checklist_add(checklist, "power-switch", NQ_PASS,
		                 "the power switch takes the chip through a power-on reset");
	else if (thorough)
		nq_checklist_add(checklist, "power-switch", NQ_SKIP,
		                 "the chip has no deep power-down by which to show a power-on reset");
	judge_rise(board, rise_ns, checklist);
}
