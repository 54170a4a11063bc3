/* Runs vectors on a simulated bench inside a test program. */
#ifndef NQ_HARNESS_H
#define NQ_HARNESS_H

#include "bus/sequencer.h"
#include "engine/run.h"
#include "sim/specimen.h"
#include "sim/transport.h"

#include <string.h>

static inline void ignore_test(void *context, const struct nq_test_result *test, guint done, guint total)
{
	(void)context, (void)test, (void)done, (void)total;
}

static inline struct nq_result *run_on_bus(const struct nq_profile *profile, struct nq_bus *bus,
                                           const char *vectors)
{
	static const volatile sig_atomic_t stop = 0;
	g_autoptr(NqSuite) suite = nq_suite_for(profile, 1, NULL);
	g_autoptr(GBytes) raw = g_bytes_new_static(vectors, strlen(vectors));
	nq_suite_add_file(suite, raw, "vectors");
	g_assert_no_error(suite->reader->error);
	struct nq_result *result = nq_result_new();
	nq_run_suite(&(struct nq_run){.suite = suite,
	                              .bus = bus,
	                              .result = result,
	                              .permission = NQ_MAY_DAMAGE,
	                              .stop = &stop,
	                              .on_test = ignore_test});
	return result;
}

static inline struct nq_result *run_on_sim(const struct nq_chip_choice *choice, const char *vectors)
{
	g_autoptr(GError) error = NULL;
	g_autoptr(NqBoard) board = nq_board_load("sim", &error);
	struct nq_specimen *specimen = nq_specimen_open(choice, &error);
	g_assert_no_error(error);
	struct nq_bus *bus =
		nq_sequencer_open(board, nq_sim_transport_new(NQ_DESIGN_SIM, &specimen->socket, true), &error);
	g_assert_no_error(error);
	struct nq_result *result = run_on_bus(specimen->profile, bus, vectors);
	bus->calls->close(bus);
	nq_specimen_close(specimen, NULL);
	return result;
}

static inline const struct nq_measurement *first_measurement(const struct nq_result *result)
{
	g_assert_cmpuint(result->tests->len, >, 0);
	const struct nq_test_result *test = result->tests->pdata[0];
	g_assert_cmpuint(test->measurements->len, >, 0);
	return test->measurements->pdata[0];
}

#endif
