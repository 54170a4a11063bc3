#include "engine/run.h"

#include "engine/execution.h"
#include "engine/needs.h"
#include "spec/facts.h"

#include <string.h>

enum { Attempts = 4 };

struct runner {
	const struct nq_run *run;
	struct nq_session session;
	struct nq_identity identity;
	const char *halted; /* why the remaining tests are skipped */
};

struct nq_suite *nq_suite_for(const struct nq_profile *profile, uint64_t seed, char *const *defines)
{
	cJSON *facts = nq_facts_new(profile);
	struct nq_identity identity = {.registers = profile->delivery, .blank = true};
	memcpy(identity.jedec_id, profile->jedec_id, sizeof identity.jedec_id);
	memcpy(identity.sfdp, profile->sfdp, sizeof identity.sfdp);
	identity.sfdp_size = profile->sfdp_size;
	nq_json_set(facts, "chip", nq_chip_facts(profile, &identity, true));
	return nq_suite_new(profile, facts, seed, defines);
}

static cJSON *new_record(const char *id, const char *title, const char *const *requirements)
{
	cJSON *record = cJSON_CreateObject();
	nq_json_set_text(record, "id", id);
	nq_json_set_text(record, "title", title);
	nq_json_set_text(record, "verdict", nq_verdict_name(NQ_PASS));
	cJSON *list = nq_json_list(record, "requirements");
	for (; requirements && *requirements; requirements++)
		cJSON_AddItemToArray(list, cJSON_CreateString(*requirements));
	nq_json_list(record, "measurements");
	return record;
}

static char *take_violation(const struct runner *runner)
{
	return runner->run->take_violation ? runner->run->take_violation(runner->run->context) : NULL;
}

/* A test that writes starts from the delivery state. One that only reads sees the chip as it was found. */
static bool prepare_registers(struct runner *runner, struct nq_execution *execution)
{
	struct nq_session *session = &runner->session;
	const struct nq_profile *profile = session->profile;
	bool writes = nq_plan_writes(execution->plan);
	if (nq_write_registers(session, writes ? profile->delivery : runner->identity.registers) || !writes)
		return true;
	bool floats = (session->registers >> 8 & 0xFF) == 0xFF;
	bool locked = session->registers & (profile->mask[NQ_SRP0] | profile->mask[NQ_SRP1]) && !floats;
	nq_worsen(execution, locked ? NQ_ERRORED : NQ_FAIL,
	          "the registers could not be set to their starting state: wrote %06Xh, read %06Xh (S23 to S0)%s",
	          profile->delivery, session->registers,
	          locked ? "; they are locked, so check that WP# is high, and switch the power off and on" : "");
	return false;
}

/* Frames that follow the profile break a rule only with a chip that is in the wrong mode, and a
 * failed check then says more. */
static void police(struct runner *runner, struct nq_execution *execution)
{
	g_autofree char *violation = take_violation(runner);
	if (violation && (execution->verdict != NQ_FAIL || nq_plan_is_literal(execution->plan)))
		nq_worsen(execution, NQ_ERRORED, "%s", violation);
}

/* An undriven line passes any check that expects its level, so a pass needs a chip that still answers. */
static void recover(struct runner *runner, struct nq_execution *execution)
{
	struct nq_session *session = &runner->session;
	uint8_t id[3] = {0};
	enum nq_presence presence = nq_find_chip(session, id);
	if (presence != NQ_PRESENT && !session->error && nq_can_cycle_power(session)) {
		nq_cycle_power(session);
		presence = nq_find_chip(session, id);
		if (presence == NQ_PRESENT)
			nq_worsen(execution, NQ_FAIL,
			          "after this test the chip did not answer until its power was cycled");
	}
	if (presence == NQ_PRESENT) {
		nq_settle_chip(session);
	} else if (presence == NQ_STAYS_BUSY && !session->error) {
		nq_worsen(execution, NQ_FAIL, "the chip stays busy after this test");
		runner->halted = "the chip stays busy after an earlier test";
	} else {
		nq_set_error(&session->error, NQ_EXIT_BENCH,
		             "the chip stopped answering: 9Fh reads %02X %02X %02X. Check its contacts and its power",
		             id[0], id[1], id[2]);
	}
}

static void attempt_test(struct runner *runner, struct nq_execution *execution)
{

	if (prepare_registers(runner, execution)) {
		g_free(take_violation(runner)); /* a chip in an unknown mode may have caused it */
		nq_execute(execution);
		police(runner, execution);
	}
	if (*runner->run->stop)
		nq_worsen(execution, NQ_ERRORED, "the run was stopped during this test");
	if (!runner->session.error)
		recover(runner, execution);
	if (runner->session.error)
		nq_worsen(execution, NQ_ERRORED, "%s", runner->session.error->message);
}

static char *reason_to_skip(const struct runner *runner, const struct nq_plan *plan)
{
	if (runner->halted)
		return g_strdup(runner->halted);
	if (!plan->checks)
		return g_strdup("none of its checks applies to this chip");
	return nq_board_lacks(runner->run->bus->board, plan);
}

static cJSON *run_test(struct runner *runner, const struct nq_test *test)
{
	const struct nq_run *run = runner->run;
	g_autoptr(GError) error = NULL;
	g_autoptr(NqPlan) plan = nq_suite_plan(run->suite, test, &error);
	g_autofree char *skipped = plan ? reason_to_skip(runner, plan) : NULL;
	int64_t start_ns = run->bus->calls->now_ns(run->bus);
	for (int attempt = 1;; attempt++) {
		struct nq_execution execution = {
			.session = &runner->session, .suite = run->suite, .test = test, .plan = plan, .stop = run->stop};
		execution.record = new_record(test->id, test->title, test->requirements);
		if (!plan)
			nq_worsen(&execution, NQ_ERRORED, "%s", error->message);
		else if (skipped)
			nq_worsen(&execution, NQ_SKIP, "%s", skipped);
		else
			attempt_test(runner, &execution);
		if (execution.verdict != NQ_INCONCLUSIVE || !execution.wants_retry || attempt == Attempts ||
		    runner->halted) {
			nq_json_set_int(execution.record, "bench_ns", run->bus->calls->now_ns(run->bus) - start_ns);
			if (attempt > 1)
				nq_json_set_int(execution.record, "attempts", attempt);
			return execution.record;
		}
		cJSON_Delete(execution.record);
	}
}

static void run_tests(struct runner *runner)
{
	const struct nq_run *run = runner->run;
	g_autoptr(GPtrArray) selected = g_ptr_array_new();
	for (guint i = 0; i < run->suite->tests->len; i++)
		if (nq_test_selected(nq_test_at(run->suite, i), run->suite->only))
			g_ptr_array_add(selected, (void *)nq_test_at(run->suite, i));
	nq_json_set_int(run->result, "planned", selected->len);

	cJSON *tests = nq_json_list(run->result, "tests");
	guint done = 0;
	while (done < selected->len && !runner->session.error && !*run->stop) {
		cJSON *record = run_test(runner, selected->pdata[done++]);
		cJSON_AddItemToArray(tests, record);
		run->on_test(run->context, record, done, selected->len);
		if (run->fail_fast && nq_verdict_of(record) >= NQ_FAIL)
			break;
	}
	nq_json_set(run->result, "complete",
	            cJSON_CreateBool(done == selected->len && !runner->session.error && !*run->stop));
}

static void record_identity(struct runner *runner, const GError *problem)
{
	const struct nq_run *run = runner->run;
	const struct nq_profile *profile = run->suite->profile;
	cJSON *chip = cJSON_AddObjectToObject(run->result, "chip");
	nq_json_set_hex(chip, "jedec_id", runner->identity.jedec_id, 3);
	if (!problem) {
		nq_json_set_hex(chip, "unique_id", runner->identity.unique_id, profile->unique_id_bytes);
		nq_json_printf(chip, "registers", "%06X", runner->identity.registers);
		nq_json_set(run->suite->facts, "chip", nq_chip_facts(profile, &runner->identity, run->fresh));
		if (runner->identity.sfdp_size)
			nq_json_set(run->result, "sfdp", nq_describe_sfdp(profile, &runner->identity));
	} else if (problem->code == NQ_EXIT_CHIP) {
		struct nq_execution execution = {
			.record = new_record("identity", "The chip is the part that was named", NULL)};
		nq_worsen(&execution, NQ_FAIL, "%s", problem->message);
		cJSON_AddItemToArray(nq_json_list(run->result, "tests"), execution.record);
	} else {
		nq_json_set_text(run->result, "error", problem->message);
	}
}

void nq_run_suite(const struct nq_run *run)
{
	struct runner runner = {.run = run};
	g_autoptr(GError) problem = NULL;
	nq_session_init(&runner.session, run->suite->profile, run->bus);
	nq_identify(&runner.session, &runner.identity, &problem);
	record_identity(&runner, problem);
	if (!problem)
		run_tests(&runner);
	if (runner.session.error)
		nq_json_set_text(run->result, "error", runner.session.error->message);
	nq_session_clear(&runner.session);
	nq_result_conclude(run->result);
}
