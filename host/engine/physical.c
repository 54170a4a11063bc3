#include "engine/physical.h"

#include "engine/bench_check.h"
#include "engine/needs.h"

bool nq_begin_bench_check(const struct nq_run *run, GError **error)
{
	GPtrArray *checklist = run->result->selftest;
	run->result->has_selftest = true;
	if (run->bus->unusable_switch)
		nq_checklist_add(checklist, "power-switch", NQ_FAIL, "the power switch is not used: %s",
		                 run->bus->unusable_switch);
	return nq_check_pace(run->bus, NQ_QUICK_SPAN_NS, checklist, error);
}

void nq_warn_of_bench(struct nq_result *result)
{
	const struct nq_checklist_item *item = NULL;
	NQ_FOR_EACH (item, result->selftest)
		if (item->verdict == NQ_FAIL)
			nq_add_note(result, "Warning: %s.", item->summary);
	NQ_FOR_EACH (item, result->selftest) {
		if (item->verdict == NQ_INCONCLUSIVE) {
			nq_add_note(result, "Warning: %s. The brackets are widened to the slowest that the board can be.",
			            item->summary);
			break;
		}
	}
}

/* What the tests that will run ask of the chip. */
struct demands {
	bool writes, switches_power;
};

/* `footprint` may be NULL. */
static struct demands gather_demands(const struct nq_runner *runner, const GPtrArray *selected,
                                     struct nq_footprint *footprint)
{
	const struct nq_run *run = runner->run;
	struct demands demands = {0};
	for (guint i = 0; i < selected->len; i++) {
		struct nq_ruling ruling = {0};
		g_autoptr(NqPlan) plan = nq_suite_plan(run->suite, selected->pdata[i], NULL);
		g_autofree char *skipped = plan ? nq_reason_to_skip(runner, plan, &ruling) : NULL;
		if (!plan || skipped)
			continue;
		demands.writes |= ruling.needs > NQ_MAY_READ;
		demands.switches_power |= nq_plan_switches_power(plan);
		if (footprint)
			nq_guard_plan(run->suite->profile, run->bus->board, plan, footprint);
	}
	return demands;
}

static char *describe_fitness(const struct nq_backup_cycle *cycle, bool may_write)
{
	const struct nq_fitness *fitness = &cycle->fitness;
	if (nq_unfit(fitness))
		return g_strdup(may_write ? "failed, and overridden by --allow irreversible"
		                          : "failed, so no test wrote to the chip");
	if (!may_write)
		return g_strdup("not finished");
	if (fitness->array_is_uniform)
		return g_strdup(
			"passed. The array is blank or uniform, so the first small write showed its addressing and size");
	return g_strdup("passed");
}

static void record_fitness(struct nq_runner *runner, const struct nq_backup_cycle *cycle, bool may_write)
{
	const struct nq_run *run = runner->run;
	const struct nq_checklist_item *cause = nq_unfit(&cycle->fitness);
	struct nq_result_fitness *fitness = &run->result->fitness;
	run->result->has_fitness = true;
	fitness->fit = may_write && !cause;
	fitness->overridden = may_write && cause;
	nq_take_text(&fitness->summary, describe_fitness(cycle, may_write));
	fitness->writing_ns = cycle->probe_ns;
	const struct nq_checklist_item *item = NULL;
	NQ_FOR_EACH (item, cycle->fitness.checklist)
		nq_checklist_add(fitness->checks, item->id, item->verdict, "%s", item->summary);
	if (!cause)
		return;
	/* A state that the user has accepted is no finding against the chip. A contradiction stays one. */
	if (may_write && cause->verdict == NQ_ERRORED) {
		nq_add_note(run->result, "Warning: %s.", cause->summary);
		return;
	}
	const char *advice =
		may_write ? "" : ". Writing has stopped; --allow irreversible overrides this, at the chip's risk";
	g_autofree char *reason = g_strconcat(cause->summary, advice, NULL);
	nq_add_own_test(run->result, "fitness", "The chip can be backed up and restored", cause->verdict, reason);
}

static bool check_and_back_up(struct nq_runner *runner, struct nq_backup_cycle *cycle,
                              const GPtrArray *selected, GError **error)
{
	const struct nq_run *run = runner->run;
	struct nq_footprint footprint;
	nq_footprint_init(&footprint, run->suite->profile);
	bool writes = gather_demands(runner, selected, &footprint).writes;
	if (writes)
		run->on_phase(run->context, "Checking the chip and backing it up");
	bool may_write = writes && nq_check_and_back_up(cycle, &footprint, error);
	nq_footprint_clear(&footprint);
	if (!writes)
		return true;
	record_fitness(runner, cycle, may_write);
	if (cycle->backup) {
		run->result->has_backup = true;
		nq_set_text(&run->result->backup.folder, cycle->backup->folder);
		run->result->backup.backup_ns = cycle->backup_ns;
	}
	runner->unfit = !may_write;
	if (runner->session.error)
		nq_set_error(error, NQ_EXIT_BENCH, "%s", runner->session.error->message);
	/* The tests that only read are to meet the chip as it came. */
	if (!may_write)
		nq_finish_physical(runner, cycle);
	return !*error;
}

bool nq_prepare_physical(struct nq_runner *runner, struct nq_backup_cycle *cycle, const GPtrArray *selected,
                         GError **error)
{
	const struct nq_run *run = runner->run;
	struct nq_session *session = &runner->session;
	nq_describe_link(session, run->result->selftest);
	g_autofree char *advice = nq_find_unrestored(cycle);
	struct demands demands = {0};
	if (advice || nq_can_cycle_power(session))
		demands = gather_demands(runner, selected, NULL);
	if (advice && demands.writes)
		return nq_fail(error, NQ_EXIT_BENCH, "%s. Nothing was written", advice);
	if (advice)
		nq_add_note(run->result, "Warning: %s.", advice);
	/* The fitness check relies on the switch too, to end a lock-down. */
	if ((demands.switches_power || demands.writes) && nq_can_cycle_power(session) &&
	    !session->keeps_suspend) {
		nq_check_switch(session, false, run->result->selftest);
		nq_settle_chip(session);
	}
	return run->permission == NQ_MAY_READ || check_and_back_up(runner, cycle, selected, error);
}

static void record_restoration(const struct nq_run *run, const struct nq_backup *backup,
                               const struct nq_restoration *restoration)
{
	bool locks_were_allowed =
		restoration->outcome == NQ_RESTORED_BUT_FOR_LOCKS && run->permission == NQ_MAY_DAMAGE;
	bool restored = restoration->outcome == NQ_RESTORED || locks_were_allowed;
	struct nq_result_backup *record = &run->result->backup;
	g_autofree char *quoted = g_shell_quote(backup->folder);
	record->restored = restored;
	record->has_outcome = true;
	record->whole = restoration->outcome == NQ_RESTORED;
	record->trusted = restoration->verified;
	nq_set_text(&record->checked, restoration->checked);
	nq_set_text(&record->not_checked, restoration->not_checked);
	if (restoration->outcome == NQ_RESTORED_BUT_FOR_LOCKS)
		nq_add_note(run->result, "One-time bits were set. These could not be restored: %s.",
		            restoration->left);
	if (restoration->outcome == NQ_NOT_RESTORED)
		nq_add_note(
			run->result,
			"The chip was NOT restored: %s. Its contents are safe in the backup; put them back with `norqual restore %s`.",
			restoration->left, quoted);
	/* A chip that has failed its tests may well fail to take its data back, and is still a failed chip. */
	bool fails_anyway = !run->waivers && nq_first_failed_test(run->result);
	if (!restored && !fails_anyway && !nq_has_text(run->result->error))
		nq_printf_text(&run->result->error, "the chip was not restored: %s", restoration->left);
}

void nq_finish_physical(struct nq_runner *runner, struct nq_backup_cycle *cycle)
{
	const struct nq_run *run = runner->run;
	if (!cycle->backup)
		return;
	int64_t start_ns = run->bus->calls->now_ns(run->bus);
	run->on_phase(run->context, "Restoring the chip");
	struct nq_restoration restoration = nq_restore_after_run(cycle);
	record_restoration(run, cycle->backup, &restoration);
	run->result->backup.restore_ns = run->bus->calls->now_ns(run->bus) - start_ns;
	nq_restoration_clear(&restoration);
	g_clear_pointer(&cycle->backup, nq_backup_free);
}
