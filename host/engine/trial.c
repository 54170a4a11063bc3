#include "engine/trial.h"

#include "engine/arrival.h"
#include "engine/execution.h"
#include "engine/needs.h"
#include "engine/unknown_arrival.h"

enum { Attempts = 4 };

static struct nq_test_result *new_record(const struct nq_test *test)
{
	struct nq_test_result *record = nq_test_result_new(test->id, test->title);
	record->names_requirements = true;
	for (const char *const *id = test->requirements; id && *id; id++)
		nq_add_text(record->requirements, *id);
	return record;
}

static char *take_violation(const struct nq_runner *runner)
{
	return runner->run->take_violation ? runner->run->take_violation(runner->run->context) : NULL;
}

char *nq_take_messages(const struct nq_run *run, GPtrArray *messages)
{
	return run->take_messages ? run->take_messages(run->context, messages) : NULL;
}

/* A test that writes starts from the delivery state. One that only reads sees the chip as it was found. */
static bool prepare_registers(struct nq_runner *runner, struct nq_execution *execution, bool writes)
{
	struct nq_session *session = &runner->session;
	const struct nq_profile *profile = session->profile;
	uint32_t restorable = nq_restorable_mask(profile);
	/* A bit that read X stands as delivered. Turning it over has it written. */
	if (writes)
		session->registers ^= session->unknown_bits & restorable;
	bool written = nq_write_registers(session, writes ? profile->delivery : runner->identity.registers);
	if (!writes || (written && !(session->unknown_bits & restorable)))
		return true;
	nq_worsen(execution, NQ_FAIL,
	          "the registers could not be set to their starting state: wrote %06Xh, read %sh (S23 to S0)",
	          profile->delivery, nq_format_registers(session->registers, session->unknown_bits).text);
	return false;
}

/* Frames that follow the profile break a rule only with a chip that is in the wrong mode, and a
 * failed check then says more. */
static void police(struct nq_runner *runner, struct nq_execution *execution)
{
	g_autofree char *violation = take_violation(runner);
	if (violation && (execution->record->verdict != NQ_FAIL || nq_plan_is_literal(execution->plan)))
		nq_worsen(execution, NQ_ERRORED, "%s", violation);
}

/* An undriven line passes any check that expects its level, so a pass needs a chip that still answers. */
static void recover(struct nq_runner *runner, struct nq_execution *execution)
{
	struct nq_session *session = &runner->session;
	uint8_t id[3] = {0};
	enum nq_presence presence = nq_find_chip(session, id);
	/* A test may end in a suspend, and not every datasheet lets 9Fh answer there. */
	if (presence == NQ_SILENT && !session->keeps_suspend &&
	    nq_command_for_role(session->profile, NQ_RESUME)) {
		nq_queue_role(session, NQ_RESUME);
		presence = nq_find_chip(session, id);
	}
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
	} else if (session->unknown_id) {
		nq_set_error(&session->error, NQ_EXIT_BENCH, "the chip stopped answering: 9Fh reads %s",
		             session->unknown_id);
	} else {
		nq_set_error(&session->error, NQ_EXIT_BENCH,
		             "the chip stopped answering: 9Fh reads %02X %02X %02X. Check its contacts and its power",
		             id[0], id[1], id[2]);
	}
}

/* A chip that has just failed may have begun a write that WIP does not show, and take no other until that
 * ends. Every later test would then fail to start. The wait is long, so it is given up once it has not
 * helped. */
static void outwait_hidden_write(struct nq_runner *runner)
{
	struct nq_session *session = &runner->session;
	const struct nq_profile *profile = session->profile;
	if (runner->waited_in_vain || nq_write_registers(session, profile->delivery))
		return;
	nq_queue_delay(session, nq_longest_ns(profile, NQ_TCE));
	nq_settle_chip(session);
	runner->waited_in_vain = !nq_write_registers(session, profile->delivery);
}

/* Returns the register bits that kept the test from starting. */
static uint32_t attempt_test(struct nq_runner *runner, struct nq_execution *execution, bool writes)
{
	const struct nq_profile *profile = runner->session.profile;
	uint32_t unprepared = 0;
	g_clear_pointer(&runner->session.unknown_look, g_free); /* it was no look of this test */
	if (prepare_registers(runner, execution, writes)) {
		g_free(take_violation(runner)); /* a chip in an unknown mode may have caused it */
		nq_execute(execution);
		police(runner, execution);
	} else {
		unprepared = (runner->session.registers ^ profile->delivery) & nq_writable_mask(profile);
	}
	if (*runner->run->stop)
		nq_worsen(execution, NQ_ERRORED, "the run was stopped during this test");
	if (!runner->session.error)
		recover(runner, execution);
	bool failed_writing = writes && !unprepared && execution->record->verdict == NQ_FAIL;
	if (failed_writing && !runner->session.error && !runner->halted)
		outwait_hidden_write(runner);
	if (runner->session.error)
		nq_worsen(execution, NQ_ERRORED, "%s", runner->session.error->message);
	return unprepared;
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

void nq_add_own_test(struct nq_result *result, const char *id, const char *title, enum nq_verdict verdict,
                     const char *reason)
{
	struct nq_test_result *record = nq_test_result_new(id, title);
	record->names_requirements = true;
	record->outside_suite = true;
	nq_worsen_test(record, verdict, reason);
	g_ptr_array_add(result->tests, record);
	if (result->planned != NQ_UNSET)
		result->planned++;
}

/* A test's entry, and what the test asked of the registers. */
struct outcome {
	struct nq_test_result *record;
	struct nq_register_use use;
	bool ran;
	bool unprepared; /* it failed before its first step */
};

static void add_attempts(struct nq_runner *runner, struct nq_execution blank, bool writes,
                         struct outcome *outcome)
{
	for (int attempt = 1; attempt <= Attempts; attempt++) {
		struct nq_execution execution = blank;
		nq_record_free(outcome->record);
		outcome->record = execution.record = new_record(blank.test);
		uint32_t unprepared = attempt_test(runner, &execution, writes);
		outcome->use.changed |= unprepared;
		outcome->unprepared = unprepared != 0;
		if (attempt > 1)
			execution.record->attempts = attempt;
		if (execution.record->verdict != NQ_INCONCLUSIVE || !execution.wants_retry || runner->halted)
			break;
	}
	outcome->ran = true;
}

/* The test that is still to come and was written for this cause, or else the one that met it. */
static void choose_owner(const struct nq_runner *runner, struct nq_blocker *blocker)
{
	const GPtrArray *selected = runner->selected;
	if (blocker->owner)
		return;
	blocker->owner = ((const struct nq_test *)selected->pdata[runner->started - 1])->id;
	for (guint i = runner->started - 1; i < selected->len; i++) {
		const struct nq_test *test = selected->pdata[i];
		if (g_ascii_strcasecmp(test->finds, blocker->name) == 0) {
			blocker->owner = test->id;
			return;
		}
	}
}

static struct nq_blocker *owned_blocker(const struct nq_runner *runner, const struct nq_test *test)
{
	for (guint i = 0; i < runner->blockers.found->len; i++) {
		struct nq_blocker *blocker = runner->blockers.found->pdata[i];
		if (blocker->owner == test->id && !blocker->reported)
			return blocker;
	}
	return NULL;
}

static struct outcome try_test(struct nq_runner *runner, const struct nq_test *test)
{
	const struct nq_run *run = runner->run;
	g_autoptr(GError) error = NULL;
	g_autoptr(NqPlan) plan = nq_suite_plan(run->suite, test, &error);
	struct outcome outcome = {.record = new_record(test)};
	struct nq_ruling ruling = {0};
	g_autofree char *skipped = g_strdup(runner->halted);
	if (plan && !skipped)
		skipped = nq_reason_to_skip(runner, plan, &ruling);
	enum nq_verdict by_unknown = NQ_PASS;
	if (plan && !skipped)
		by_unknown = nq_weigh_unknown_arrival(run, &runner->identity, test, plan);
	if (!plan) {
		nq_worsen_test(outcome.record, NQ_ERRORED, error->message);
	} else if (skipped) {
		nq_worsen_test(outcome.record, NQ_SKIP, skipped);
	} else if (by_unknown != NQ_FAIL) {
		outcome.use = nq_register_use_of(run->suite->profile, plan);
		if (owned_blocker(runner, test) || !nq_find_blocker(&runner->blockers, outcome.use))
			add_attempts(runner,
			             (struct nq_execution){.session = &runner->session,
			                                   .suite = run->suite,
			                                   .test = test,
			                                   .plan = plan,
			                                   .stop = run->stop},
			             ruling.needs > NQ_MAY_READ, &outcome);
	}
	if (by_unknown != NQ_PASS) {
		g_autofree char *unknown = nq_describe_unknown_arrival(&runner->identity);
		g_autofree char *reason =
			g_strdup_printf("the test rests on an X that the chip drove on arrival: %s", unknown);
		nq_worsen_test(outcome.record, by_unknown, reason);
	}
	return outcome;
}

static bool finds_new_blocker(struct nq_runner *runner, const struct outcome *outcome)
{
	if (!outcome->ran || outcome->record->verdict != NQ_FAIL || runner->halted || runner->session.error ||
	    *runner->run->stop)
		return false;
	bool found = nq_examine_registers(&runner->blockers, &runner->session, outcome->use.changed);
	if (found)
		nq_clear_hidden_bits(&runner->session);
	g_free(take_violation(runner));
	for (guint i = 0; i < runner->blockers.found->len; i++)
		choose_owner(runner, runner->blockers.found->pdata[i]);
	runner->run->suite->sets_bytewise = runner->session.writes_bytewise;
	return found;
}

static void name_the_cause(const struct outcome *outcome, struct nq_blocker *blocker)
{
	struct nq_test_result *record = outcome->record;
	if (outcome->unprepared)
		record->verdict = blocker->verdict;
	nq_set_text(&record->cause, blocker->summary);
	nq_printf_text(&record->reason, "%s; %s", blocker->summary, record->reason);
	blocker->reported = true;
}

static void block(struct outcome *outcome, const struct nq_test *test, const struct nq_blocker *blocker)
{
	g_autofree char *reason = g_strdup_printf("blocked by %s: %s", blocker->owner, blocker->summary);
	nq_record_free(outcome->record);
	outcome->record = new_record(test);
	nq_worsen_test(outcome->record, NQ_SKIP, reason);
	nq_set_text(&outcome->record->blocked_by, blocker->owner);
}

struct nq_test_result *nq_run_next_test(struct nq_runner *runner)
{
	struct nq_bus *bus = runner->run->bus;
	const struct nq_test *test = runner->selected->pdata[runner->started++];
	uint64_t round_trips = bus->round_trips;
	int64_t start_ns = bus->calls->now_ns(bus);
	struct outcome outcome = try_test(runner, test);
	/* One more try, in case there is another way to set the registers. */
	if (finds_new_blocker(runner, &outcome) && !owned_blocker(runner, test)) {
		nq_record_free(outcome.record);
		outcome = try_test(runner, test);
	}
	struct nq_blocker *own = owned_blocker(runner, test);
	const struct nq_blocker *other = nq_find_blocker(&runner->blockers, outcome.use);
	bool failed = outcome.record->verdict == NQ_FAIL;
	if (own && outcome.ran)
		nq_clear_hidden_bits(&runner->session);
	if (own && failed)
		name_the_cause(&outcome, own);
	else if (other && !own && (failed || !outcome.ran))
		block(&outcome, test, other);
	g_autofree char *complaint = nq_take_messages(runner->run, outcome.record->messages);
	if (complaint)
		nq_worsen_test(outcome.record, NQ_ERRORED, complaint);
	outcome.record->on_request = test->on_request;
	outcome.record->bench_ns = bus->calls->now_ns(bus) - start_ns;
	outcome.record->round_trips = (int64_t)(bus->round_trips - round_trips);
	return outcome.record;
}

void nq_report_blockers(struct nq_runner *runner)
{
	for (guint i = 0; i < runner->blockers.found->len; i++) {
		const struct nq_blocker *blocker = runner->blockers.found->pdata[i];
		if (blocker->reported)
			continue;
		g_autofree char *id = g_strconcat("registers: ", blocker->name, NULL);
		nq_add_own_test(runner->run->result, id, "The registers can be set", blocker->verdict,
		                blocker->summary);
	}
}
