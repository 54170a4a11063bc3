#include "engine/run.h"

#include "engine/arrival.h"
#include "engine/physical.h"
#include "result/conclusion.h"
#include "result/waivers.h"
#include "vector/facts.h"

#include <string.h>

struct nq_suite *nq_suite_for(const struct nq_profile *profile, uint64_t seed, char *const *defines)
{
	cJSON *facts = nq_facts_new(profile);
	struct nq_identity identity = {.registers = profile->delivery, .blank = true};
	memcpy(identity.jedec_id, profile->jedec_id, sizeof identity.jedec_id);
	memcpy(identity.sfdp, profile->sfdp, sizeof identity.sfdp);
	identity.sfdp_size = profile->sfdp_size;
	nq_json_set(facts, "chip", nq_chip_facts(profile, &identity, true, NULL));
	return nq_suite_new(profile, facts, seed, defines);
}

static void run_tests(struct nq_runner *runner, const GPtrArray *selected)
{
	const struct nq_run *run = runner->run;
	runner->selected = selected;
	runner->blockers = nq_blockers_new();
	while (runner->started < selected->len && !runner->session.error && !*run->stop) {
		struct nq_test_result *record = nq_run_next_test(runner);
		g_ptr_array_add(run->result->tests, record);
		if (run->waivers)
			nq_waive(run->waivers, run->result, record);
		run->on_test(run->context, record, runner->started, selected->len);
		if (run->fail_fast && !record->waived && record->verdict >= NQ_FAIL)
			break;
	}
	runner->finished = runner->started == selected->len && !runner->session.error && !*run->stop;
	nq_report_blockers(runner);
	runner->session.undriven_bits = 0; /* a restore takes nothing for granted */
	g_ptr_array_unref(runner->blockers.found);
}

static void record_wear(const struct nq_runner *runner)
{
	const struct nq_profile *profile = runner->session.profile;
	const struct nq_footprint *footprint = &runner->session.footprint;
	struct nq_result *result = runner->run->result;
	result->has_wear = true;
	result->wear.sector_bytes = profile->sector;
	result->wear.security_erases = footprint->security_erases;
	result->wear.register_writes = footprint->register_writes;
	result->wear.sector_erases =
		cJSON_CreateIntArray((const int *)footprint->erases, (int)(profile->size / profile->sector));
}

static void run_selection(struct nq_runner *runner)
{
	const struct nq_run *run = runner->run;
	g_autoptr(GPtrArray) selected = g_ptr_array_new();
	for (guint i = 0; i < run->suite->tests->len; i++)
		if (nq_test_selected(nq_test_at(run->suite, i), run->suite->only))
			g_ptr_array_add(selected, (void *)nq_test_at(run->suite, i));
	run->result->planned = selected->len;

	g_autoptr(GError) problem = NULL;
	struct nq_backup_cycle cycle;
	nq_backup_cycle_init(&cycle, &runner->session, run->site, &runner->identity, run->permission);
	/* On a physical board the guard lets only reads through, until the chip is backed up. */
	if (!run->site)
		runner->session.permission = run->permission;
	if (!run->site || nq_prepare_physical(runner, &cycle, selected, &problem))
		run_tests(runner, selected);
	if (problem || runner->session.error)
		nq_set_text(&run->result->error, (problem ? problem : runner->session.error)->message);
	nq_finish_physical(runner, &cycle);
	nq_backup_cycle_clear(&cycle);
	if (runner->finished && run->waivers)
		nq_review_waivers(run->waivers, run->result);
	record_wear(runner);
	run->result->complete = runner->finished;
}

void nq_run_suite(const struct nq_run *run)
{
	struct nq_runner runner = {.run = run};
	struct nq_result *result = run->result;
	const struct nq_profile *profile = run->suite->profile;
	g_autoptr(GError) problem = NULL;
	nq_session_init(&runner.session, profile, run->bus);
	enum nq_if_suspended if_suspended =
		run->permission == NQ_MAY_DAMAGE ? NQ_FINISH_SUSPENDED : NQ_KEEP_SUSPENDED;
	bool identified = (!run->site || nq_begin_bench_check(run, &problem)) &&
	                  nq_identify(&runner.session, if_suspended, &runner.identity, &problem);
	g_autofree char *complaint = nq_take_messages(run, result->bench.messages);
	if (complaint) {
		g_clear_error(&problem);
		identified = nq_fail(&problem, NQ_EXIT_BENCH, "before the first test, %s", complaint);
	}
	result->has_chip = true;
	nq_take_text(&result->chip.jedec_id, nq_format_hex(runner.identity.jedec_id, NULL, 3));
	if (runner.session.unknown_id)
		nq_set_text(&result->chip.jedec_id, runner.session.unknown_id);
	if (identified) {
		nq_record_arrival(result, profile, &runner.identity);
		nq_json_set(run->suite->facts, "chip",
		            nq_chip_facts(profile, &runner.identity, run->fresh, run->bus));
		run_selection(&runner);
	} else if (problem->code == NQ_EXIT_CHIP) {
		nq_add_own_test(result, "identity", "The chip is the part that was named", NQ_FAIL, problem->message);
	} else {
		nq_set_text(&result->error, problem->message);
	}
	nq_warn_of_bench(result);
	nq_session_clear(&runner.session);
	nq_result_conclude(result);
}
