#include "engine/run.h"

#include "engine/trial.h"
#include "spec/facts.h"
#include "spec/waivers.h"

#include <string.h>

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

static void run_tests(struct nq_runner *runner, const GPtrArray *selected)
{
	const struct nq_run *run = runner->run;
	cJSON *tests = nq_json_list(run->result, "tests");
	guint done = 0;
	while (done < selected->len && !runner->session.error && !*run->stop) {
		cJSON *record = nq_run_test(runner, selected->pdata[done++]);
		cJSON_AddItemToArray(tests, record);
		nq_waive(run->waivers, run->result, record);
		run->on_test(run->context, record, done, selected->len);
		if (run->fail_fast && !nq_member(record, "waiver") && nq_verdict_of(record) >= NQ_FAIL)
			break;
	}
	runner->finished = done == selected->len && !runner->session.error && !*run->stop;
}

/* Adds up what the tests that will run may change. False if that is nothing. */
static bool will_write(const struct nq_run *run, const GPtrArray *selected, struct nq_footprint *footprint)
{
	bool writes = false;
	for (guint i = 0; i < selected->len && run->permission > NQ_MAY_READ; i++) {
		struct nq_ruling ruling = {0};
		g_autoptr(NqPlan) plan = nq_suite_plan(run->suite, selected->pdata[i], NULL);
		g_autofree char *skipped = plan ? nq_reason_to_skip(run, plan, &ruling) : NULL;
		if (plan && !skipped)
			writes |=
				nq_guard_plan(run->suite->profile, run->bus->board, plan, footprint).needs > NQ_MAY_READ;
	}
	return writes;
}

static void note_phase(const struct nq_run *run, cJSON *object, const char *key, int64_t start_ns)
{
	nq_json_set_int(object, key, run->bus->calls->now_ns(run->bus) - start_ns);
}

/* NULL, with no error, when nothing will be written. */
static struct nq_backup *take_custody(struct nq_runner *runner, const GPtrArray *selected, GError **error)
{
	const struct nq_run *run = runner->run;
	int64_t start_ns = run->bus->calls->now_ns(run->bus);
	struct nq_image found = {0};
	struct nq_footprint footprint;
	struct nq_backup *backup = NULL;
	nq_footprint_init(&footprint, run->suite->profile);
	bool writes = will_write(run, selected, &footprint);
	g_autoptr(NqBackup) earlier = nq_find_unrestored(&runner->session, run->site, &runner->identity, &found);
	g_autofree char *quoted = earlier ? g_shell_quote(earlier->folder) : NULL;
	g_autofree char *advice =
		earlier
			? g_strdup_printf(
				  "an interrupted run left this chip changed. Put its contents back with `norqual restore %s`",
				  quoted)
			: NULL;
	if (earlier && writes) {
		nq_set_error(error, NQ_EXIT_BENCH, "%s. Nothing was written", advice);
	} else if (earlier) {
		nq_add_note(run->result, "Warning: %s.", advice);
	} else if (writes) {
		run->on_phase(run->context, "Backing up the chip");
		backup = nq_take_backup(&runner->session, run->site, &runner->identity, &footprint, &found, error);
	}
	if (backup) {
		cJSON *json = cJSON_AddObjectToObject(run->result, "backup");
		nq_json_set_text(json, "folder", backup->folder);
		cJSON_AddFalseToObject(json, "restored");
		note_phase(run, json, "backup_ns", start_ns);
	}
	nq_image_clear(&found);
	nq_footprint_clear(&footprint);
	return backup;
}

/* Also after a failure or an interrupt. The chip is identified again, in case it was swapped. */
static void give_back(struct nq_runner *runner, const struct nq_backup *backup)
{
	const struct nq_run *run = runner->run;
	struct nq_session *session = &runner->session;
	int64_t start_ns = run->bus->calls->now_ns(run->bus);
	g_autoptr(GError) problem = NULL;
	struct nq_identity identity;
	struct nq_image found = {0};
	run->on_phase(run->context, "Restoring the chip");
	g_clear_error(&session->error);
	session->permission = NQ_MAY_WRITE;
	bool restored = nq_identify(session, &identity, &problem) &&
	                (nq_backup_has_identity(backup, &identity, run->site->simulated) ||
	                 nq_fail(&problem, NQ_EXIT_BENCH, "its unique ID has changed")) &&
	                nq_put_back(session, backup, &found, &problem);

	cJSON *json = cJSON_GetObjectItem(run->result, "backup");
	g_autofree char *quoted = g_shell_quote(backup->folder);
	nq_json_set(json, "restored", cJSON_CreateBool(restored));
	note_phase(run, json, "restore_ns", start_ns);
	if (restored && (found.registers ^ backup->image.registers) & session->profile->kind_mask[NQ_ONE_TIME])
		nq_add_note(
			run->result,
			"One-time bits were set. They, and the security registers that they lock, could not be restored.");
	if (!restored)
		nq_add_note(
			run->result,
			"The chip was NOT restored: %s. Its contents are safe; put them back with `norqual restore %s`.",
			problem->message, quoted);
	/* A chip that has failed its tests may well fail to take its data back, and is still a failed chip. */
	if (!restored && !nq_member(run->result, "error") &&
	    (run->waivers || !nq_json_find(nq_member(run->result, "tests"), "verdict", "fail")))
		nq_json_printf(run->result, "error", "the chip was not restored: %s", problem->message);
	nq_image_clear(&found);
}

static void record_wear(const struct nq_runner *runner)
{
	const struct nq_profile *profile = runner->session.profile;
	const struct nq_footprint *footprint = &runner->session.footprint;
	cJSON *wear = cJSON_AddObjectToObject(runner->run->result, "wear");
	nq_json_set_int(wear, "sector_bytes", profile->sector);
	nq_json_set_int(wear, "security_erases", footprint->security_erases);
	nq_json_set_int(wear, "register_writes", footprint->register_writes);
	nq_json_set(wear, "sector_erases",
	            cJSON_CreateIntArray((const int *)footprint->erases, (int)(profile->size / profile->sector)));
}

static void run_selection(struct nq_runner *runner)
{
	const struct nq_run *run = runner->run;
	g_autoptr(GPtrArray) selected = g_ptr_array_new();
	for (guint i = 0; i < run->suite->tests->len; i++)
		if (nq_test_selected(nq_test_at(run->suite, i), run->suite->only))
			g_ptr_array_add(selected, (void *)nq_test_at(run->suite, i));
	nq_json_set_int(run->result, "planned", selected->len);

	g_autoptr(GError) problem = NULL;
	g_autoptr(NqBackup) backup = run->site ? take_custody(runner, selected, &problem) : NULL;
	/* Until here the guard has let only reads through. */
	if (backup || !run->site)
		runner->session.permission = run->permission;
	if (!problem)
		run_tests(runner, selected);
	if (problem || runner->session.error)
		nq_json_set_text(run->result, "error", (problem ? problem : runner->session.error)->message);
	if (backup)
		give_back(runner, backup);
	if (runner->finished)
		nq_review_waivers(run->waivers, run->result);
	record_wear(runner);
	nq_json_set(run->result, "complete", cJSON_CreateBool(runner->finished));
}

static void record_identity(struct nq_runner *runner)
{
	const struct nq_run *run = runner->run;
	const struct nq_profile *profile = run->suite->profile;
	cJSON *chip = cJSON_GetObjectItem(run->result, "chip");
	nq_json_set_hex(chip, "unique_id", runner->identity.unique_id, profile->unique_id_bytes);
	nq_json_printf(chip, "registers", "%06X", runner->identity.registers);
	nq_json_set(run->suite->facts, "chip", nq_chip_facts(profile, &runner->identity, run->fresh));
	if (runner->identity.sfdp_size)
		nq_json_set(run->result, "sfdp", nq_describe_sfdp(profile, &runner->identity));
}

void nq_run_suite(const struct nq_run *run)
{
	struct nq_runner runner = {.run = run};
	g_autoptr(GError) problem = NULL;
	nq_session_init(&runner.session, run->suite->profile, run->bus);
	bool identified = nq_identify(&runner.session, &runner.identity, &problem);
	nq_json_set_hex(cJSON_AddObjectToObject(run->result, "chip"), "jedec_id", runner.identity.jedec_id, 3);
	if (identified) {
		record_identity(&runner);
		run_selection(&runner);
	} else if (problem->code == NQ_EXIT_CHIP) {
		cJSON_AddItemToArray(
			nq_json_list(run->result, "tests"),
			nq_failed_record("identity", "The chip is the part that was named", problem->message));
	} else {
		nq_json_set_text(run->result, "error", problem->message);
	}
	nq_session_clear(&runner.session);
	nq_result_conclude(run->result);
}
