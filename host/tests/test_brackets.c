/* The true time lies inside its bracket, whatever it is and however the chip latches its status. */
#include "tests/harness.h"

#include <inttypes.h>

#define VECTOR(steps) "{\"format\": 1, \"tests\": [{\"id\": \"t\", \"steps\": [" steps "]}]}"
#define ASLEEP "{\"do\": \"power_down\"},"
#define BISECT(symbol, setup)                                                                                \
	VECTOR("{\"bisect\": \"" symbol "\", \"setup\": [" setup                                                 \
	       "], \"probe\": [{\"do\": \"answers\"}], \"cleanup\": [{\"wait\": \"2ms\"}]}")

static const struct experiment {
	enum nq_symbol symbol;
	int cases;
	const char *vectors;
} experiments[] = {
	{NQ_TPP, 250,
     VECTOR("{\"send\": \"06\"}, {\"send\": \"02 000000\", \"data\": \"00\"}, {\"measure\": \"tPP\"}")},
	{NQ_TSE, 250, VECTOR("{\"send\": \"06\"}, {\"send\": \"20 000000\"}, {\"measure\": \"tSE\"}")},
	{NQ_TCE, 50,
     VECTOR("{\"bus\": {\"mode\": 3}}, {\"send\": \"06\"}, {\"send\": \"C7\"}, {\"measure\": \"tCE\"}")},
	{NQ_TSUS, 450,
     VECTOR("{\"send\": \"06\"}, {\"send\": \"20 000000\"}, {\"send\": \"75\"}, {\"measure\": \"tSUS\"}")},
	{NQ_TRES1, 60, BISECT("tRES1", ASLEEP "{\"send\": \"AB\"}")},
	{NQ_TVSL, 40, BISECT("tVSL", "{\"do\": \"power_off\"}, {\"pin\": \"vcc\", \"level\": 1}")},
	{NQ_TRSTW, 30,
     VECTOR(
		 "{\"bisect\": \"tRSTW\", \"setup\": [{\"send\": \"06\"}, {\"send\": \"01 00 00\"}, {\"send\": \"66\"}, {\"send\": \"99\"}],"
		 "\"probe\": [{\"do\": \"answers\"}], \"cleanup\": [{\"wait\": \"40ms\"}]}")},
	{NQ_TPUW, 80,
     VECTOR("{\"bisect\": \"tPUW\", \"setup\": [{\"do\": \"power_off\"}, {\"pin\": \"vcc\", \"level\": 1}],"
            "\"probe\": [{\"send\": \"06\"}, {\"wait\": \"1ms\"}, {\"check\": {\"WEL\": 1, \"WIP\": 0}}]}")},
};

static void check_one(const struct experiment *experiment, char *part, int64_t limit_ns, GRand *random,
                      bool early)
{
	/* The engine waits twice tVSL before it looks for the chip at all. */
	double reach = experiment->symbol == NQ_TVSL ? 1.9 : 3;
	int64_t true_ns = (int64_t)(g_rand_double_range(random, 0, reach) * (double)limit_ns);
	g_autofree char *setting =
		g_strdup_printf("%s=%" PRId64 "ns", nq_symbol_name(experiment->symbol), true_ns);
	struct nq_chip_choice choice = {
		.model = part,
		.times = (char *[]){setting, NULL},
		.variations = (char *[]){early ? "latch-early" : "latch-late", NULL},
		.seed = g_rand_int(random),
	};
	g_autoptr(NqResult) result = run_on_sim(&choice, experiment->vectors);
	struct nq_bracket bracket = first_measurement(result)->bracket;
	g_test_message("%s %s seed %" PRIu64, part, setting, choice.seed);
	g_assert_cmpint(bracket.low_ns, <=, true_ns);
	g_assert_cmpint(true_ns, <=, bracket.high_ns);
	int64_t step_ns = nq_symbols[experiment->symbol].repeats_wait ? NQ_US + limit_ns / 1000 : limit_ns / 1000;
	g_assert_cmpint(bracket.high_ns - bracket.low_ns, <=, MAX(NQ_US, step_ns));
}

static void test_symbol(const void *data)
{
	static char *const parts[] = {"HK25Q16", "ZD25Q16C", "FT25H16", "P25D16H"};
	const struct experiment *experiment = data;
	g_autoptr(GRand) random = g_rand_new_with_seed(2024 + experiment->symbol);
	int cases = g_test_thorough() ? experiment->cases : experiment->cases / 10;
	for (size_t p = 0; p < G_N_ELEMENTS(parts); p++) {
		g_autoptr(NqProfile) profile = nq_profile_load(parts[p], NULL);
		int64_t limit_ns = profile->limit[experiment->symbol].max_ns;
		for (int i = 0; limit_ns != NQ_NO_TIME && i < (cases + 3) / 4; i++)
			check_one(experiment, parts[p], limit_ns, random, i % 2);
	}
}

int main(int argc, char **argv)
{
	g_test_init(&argc, &argv, NULL);
	for (size_t i = 0; i < G_N_ELEMENTS(experiments); i++) {
		g_autofree char *path = g_strconcat("/brackets/", nq_symbol_name(experiments[i].symbol), NULL);
		g_test_add_data_func(path, &experiments[i], test_symbol);
	}
	return g_test_run();
}
