#include "engine/trial.h"

#include "engine/execution.h"
#include "engine/needs.h"

enum { Attempts = 4 };

static cJSON *new_record(const char *id, const char *title, const char *const *requirements)
{
	cJSON *record = nq_new_test(id, title);
	cJSON *list = nq_json_list(record, "requirements");
	for (; requirements && *requirements; requirements++)
		cJSON_AddItemToArray(list, cJSON_CreateString(*requirements));

	return record;
}

static char *take_violation(const struct nq_runner *runner)
{
	return runner->run->take_violation ? runner->run->take_violation(runner->run->context) : NULL;
}

/* A test that writes starts from the delivery state. One that only reads sees the chip as it was found. */
static bool prepare_registers(struct nq_runner *runner, struct nq_execution *execution, bool writes)
{
	struct nq_session *session = &runner->session;
	const struct nq_profile *profile = session->profile;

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
static void police(struct nq_runner *runner, struct nq_execution *execution)
{
	g_autofree char *violation = take_violation(runner);
	if (violation && (execution->verdict != NQ_FAIL || nq_plan_is_literal(execution->plan)))
		nq_worsen(execution, NQ_ERRORED, "%s", violation);
}

/* An undriven line passes any check that expects its level, so a pass needs a chip that still answers. */
static void recover(struct nq_runner *runner, struct nq_execution *execution)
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

static void attempt_test(struct nq_runner *runner, struct nq_execution *execution, bool writes)
{
	if (prepare_registers(runner, execution, writes)) {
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

char *nq_reason_to_skip(const struct nq_runner *runner, const struct nq_plan *plan, struct nq_ruling *ruling)
{
	const struct nq_run *run = runner->run;
	if (!plan->checks)
		return g_strdup("none of its checks applies to this chip");
	char *lacking = nq_board_lacks(run->bus->board, plan);
	if (lacking)
		return lacking;
	*ruling = nq_guard_plan(run->suite->profile, run->bus->board, plan, NULL);
	if (ruling->needs > run->permission)
		return nq_describe_ruling(*ruling);
	if (ruling->needs > NQ_MAY_READ && runner->unfit)
		return g_strdup("the fitness check stopped all writing");
	if (ruling->needs == NQ_MAY_READ && runner->session.keeps_suspend && !nq_plan_suits_suspend(plan))
		return g_strdup("the chip arrived with a suspended write, which this test does not allow for");
	return NULL;
}

cJSON *nq_own_record(const char *id, const char *title, enum nq_verdict verdict, const char *reason)
{
	struct nq_execution execution = {.record = new_record(id, title, NULL)};
	nq_worsen(&execution, verdict, "%s", reason);
	return execution.record;
}

cJSON *nq_run_test(struct nq_runner *runner, const struct nq_test *test)
{
	const struct nq_run *run = runner->run;
	g_autoptr(GError) error = NULL;
	g_autoptr(NqPlan) plan = nq_suite_plan(run->suite, test, &error);
	struct nq_ruling ruling = {0};
	g_autofree char *skipped = runner->halted ? g_strdup(runner->halted)
	                           : plan         ? nq_reason_to_skip(runner, plan, &ruling)
	                                          : NULL;
	uint64_t round_trips = run->bus->round_trips;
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
			attempt_test(runner, &execution, ruling.needs > NQ_MAY_READ);
		if (execution.verdict != NQ_INCONCLUSIVE || !execution.wants_retry || attempt == Attempts ||
		    runner->halted) {
			nq_json_set_int(execution.record, "bench_ns", run->bus->calls->now_ns(run->bus) - start_ns);
			nq_json_set_int(execution.record, "round_trips", (int64_t)(run->bus->round_trips - round_trips));
			if (attempt > 1)
				nq_json_set_int(execution.record, "attempts", attempt);
			return execution.record;
		}
		cJSON_Delete(execution.record);
	}
}
