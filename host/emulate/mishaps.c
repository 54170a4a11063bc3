#include "emulate/mishaps.h"

#include "base/units.h"

static const struct nq_mishap_info infos[NQ_MISHAPS] = {
	[NQ_STALLS] = {"stalls", 20, "The host stalls for up to 30 ms, before or after one USB packet in N."},
	[NQ_GAPS] = {"gaps", 1000, "Each MPSSE command takes a random time of up to N ns, not a steady 300."},
	[NQ_SHORT_READS] = {"short-reads", 3, "One USB read in N brings less than is waiting, or nothing."},
	[NQ_UNPLUG] = {"unplug", 0, "The adapter is gone from the Nth bulk transfer on; with 0, from the start."},
	[NQ_KILL] = {"kill", 1, "COMMAND gets SIGKILL at the Nth bulk transfer."},
	[NQ_INTERRUPT] = {"interrupt", 1, "COMMAND gets SIGINT at the Nth bulk transfer."},
	[NQ_MAX_SCK_MHZ] = {"long-wires", 8, "Above N MHz, data from the chip arrives a clock late."},
	[NQ_SHORTED_PIN] = {"shorted-pin", 1, "Pin N of the adapter is shorted to ground."},
	[NQ_NO_PERMISSION] = {"no-permission", 0, "The adapter cannot be opened."},
	[NQ_TWIN] = {"twin", 0, "A second adapter of the same kind is plugged in, with no chip."},
	[NQ_NOISE] = {"noise", 20000,
                  "On the FPGA's serial line, one byte in N is dropped, repeated or corrupted."},
	[NQ_NO_BITSTREAM] = {"no-bitstream", 0, "The FPGA is not configured."},
	[NQ_BYTE_GAP] = {"byte-gap", 200, "The MPSSE pauses for N ns after each byte, not 33."},
	[NQ_FAST_CLOCK] = {"fast-clock", 100, "The board's clock is N ppm fast, not within 30."},
	[NQ_SLOW_CLOCK] = {"slow-clock", 100, "The board's clock is N ppm slow."},
	[NQ_FULL_SPEED] = {"full-speed", 0, "USB runs at 12 Mbit/s with 64-byte packets, as behind an isolator."},
	[NQ_SLOW_SWITCH] = {"slow-switch", 1750, "The chip's supply takes N microseconds to rise."},
	[NQ_NO_SWITCH] = {"no-switch", 0, "The chip is always powered, whatever the power pin does."},
};

const struct nq_mishap_info *nq_mishap_info(enum nq_mishap mishap)
{
	return &infos[mishap];
}

static bool choose_clock_error(struct nq_mishaps *mishaps, uint64_t seed, GError **error)
{
	enum { CrystalPpm = 30, MostPpm = 500000 };
	if (mishaps->value[NQ_FAST_CLOCK] > MostPpm || mishaps->value[NQ_SLOW_CLOCK] > MostPpm)
		return nq_fail(error, NQ_EXIT_INPUT, "--inject: expected a clock error of at most %d ppm", MostPpm);
	if (mishaps->on[NQ_FAST_CLOCK] || mishaps->on[NQ_SLOW_CLOCK])
		mishaps->clock_error_ppm = (int)mishaps->value[NQ_FAST_CLOCK] - (int)mishaps->value[NQ_SLOW_CLOCK];
	else
		mishaps->clock_error_ppm = (int)(nq_random(&seed) % (2 * CrystalPpm + 1)) - CrystalPpm;
	return true;
}

/* -1 for an unknown name, and for NULL. */
static int mishap_named(const char *name)
{
	for (int mishap = 0; name && mishap < NQ_MISHAPS; mishap++)
		if (g_ascii_strcasecmp(name, infos[mishap].name) == 0)
			return mishap;
	return -1;
}

bool nq_parse_mishaps(char *const *texts, uint64_t seed, struct nq_mishaps *mishaps, GError **error)
{
	*mishaps = (struct nq_mishaps){.random = seed ^ 0xADA97E5};
	for (; texts && *texts; texts++) {
		g_auto(GStrv) halves = g_strsplit(*texts, "=", 2);
		int mishap = mishap_named(halves[0]);
		guint64 value = mishap < 0 ? 0 : infos[mishap].usual;
		if (mishap < 0 ||
		    (halves[1] && !g_ascii_string_to_unsigned(halves[1], 10, 0, UINT32_MAX, &value, NULL)))
			return nq_fail(error, NQ_EXIT_INPUT,
			               "--inject %s: expected NAME or NAME=N; `norqual list mishaps` names them", *texts);
		mishaps->on[mishap] = true;
		mishaps->value[mishap] = value;
	}
	return choose_clock_error(mishaps, seed, error);
}

uint64_t nq_mishap_random(struct nq_mishaps *mishaps, uint64_t limit)
{
	return nq_random(&mishaps->random) % MAX(limit, 1);
}

bool nq_mishap_strikes(struct nq_mishaps *mishaps, enum nq_mishap mishap)
{
	return mishaps->on[mishap] && nq_mishap_random(mishaps, mishaps->value[mishap]) == 0;
}
