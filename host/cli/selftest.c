/* `norqual selftest` */
#include "engine/selftest.h"
#include "cli/bench.h"
#include "report/console.h"

/* Any part will do as the simulated chip, since it is the bench that is tested. */
static char *first_shipped_part(GError **error)
{
	g_autoptr(GPtrArray) profiles = nq_profile_load_shipped(error);
	return profiles && profiles->len ? g_strdup(((const struct nq_profile *)profiles->pdata[0])->name) : NULL;
}

static enum nq_verdict conclude(const GPtrArray *checklist, bool finished)
{
	if (!finished)
		return NQ_ERRORED;
	if (nq_checklist_find(checklist, NQ_FAIL))
		return NQ_FAIL;
	return nq_checklist_find(checklist, NQ_INCONCLUSIVE) ? NQ_INCONCLUSIVE : NQ_PASS;
}

struct outcome {
	int64_t format;
	bool simulated;
	enum nq_verdict verdict;
	struct nq_result_bench bench;
	GPtrArray *checks;
};

static const struct nq_member outcome_members[] = {
	{NQ_MEMBER(outcome, format)},
	{NQ_MEMBER(outcome, simulated), .always = true},
	{NQ_MEMBER(outcome, verdict), NQ_AS_VERDICT},
	{NQ_OBJECT(outcome, bench, nq_result_bench_layout)},
	{NQ_MEMBER(outcome, checks), .always = true, .layout = &nq_checklist_item_layout},
};
static const struct nq_layout outcome_layout = NQ_LAYOUT(outcome, outcome_members);

static void print_as_text(const struct nq_bench *bench, const GPtrArray *checklist, enum nq_verdict verdict)
{
	int counts[NQ_VERDICTS] = {0};
	for (guint i = 0; i < checklist->len; i++) {
		const struct nq_checklist_item *item = nq_checklist_at(checklist, i);
		counts[item->verdict]++;
		nq_print_verdict(item->verdict, 13);
		nq_print("%-13s %s\n", item->id, item->summary);
	}
	nq_print_verdict(verdict, 0);
	nq_print(": the %s bench%s, %d passed, %d failed, %d not shown\n", bench->board->name,
	         bench->simulated ? " (simulated)" : "", counts[NQ_PASS], counts[NQ_FAIL],
	         counts[NQ_SKIP] + counts[NQ_INCONCLUSIVE]);
}

static int test_bench(struct nq_bench *bench, const struct nq_profile *profile, bool as_json, GError **error)
{
	g_autofree char *warning = NULL; /* the checklist repeats it */
	if ((profile && !nq_board_suits(bench->board, profile, &warning, error)) ||
	    !nq_bench_connect(bench, error))
		return NQ_EXIT_BENCH;
	struct outcome *outcome = nq_record_new(&outcome_layout);
	bool finished = nq_selftest(bench->bus, profile, outcome->checks, error);
	enum nq_verdict verdict = conclude(outcome->checks, finished);
	outcome->format = 1;
	outcome->simulated = bench->simulated;
	outcome->verdict = verdict;
	nq_bench_describe(bench, &outcome->bench);
	if (as_json)
		nq_print_json(outcome);
	else
		print_as_text(bench, outcome->checks, verdict);
	nq_record_free(outcome);
	if (verdict == NQ_PASS)
		return NQ_EXIT_OK;
	return verdict == NQ_INCONCLUSIVE ? NQ_EXIT_INCONCLUSIVE : NQ_EXIT_BENCH;
}

static int select_and_test(struct nq_bench_choice *choice, const char *part, bool as_json, GError **error)
{
	if (!choice->board) {
		nq_set_error(error, NQ_EXIT_INPUT, "expected --board BOARD; `norqual list boards` names them");
		return NQ_EXIT_INPUT;
	}
	struct nq_bench bench = {0};
	g_autoptr(NqProfile) profile = part ? nq_profile_load(part, error) : NULL;
	g_autofree char *modelled = part ? g_strdup(part) : first_shipped_part(error);
	int status = NQ_EXIT_INPUT;
	if (!*error && nq_bench_prepare(&bench, choice, modelled, error))
		status = test_bench(&bench, profile, as_json, error);
	nq_bench_close(&bench, error);
	return status;
}

int nq_cli_selftest(struct nq_invocation *invocation, GError **error)
{
	struct nq_bench_choice choice = {.chip.seed = 1};
	g_autofree char *part = NULL;
	gboolean as_json = FALSE;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("board", &choice.board, "BOARD", "The bench: a name or a board file"),
		NQ_ADAPTER_OPTIONS(&choice),
		NQ_TEXT_OPTION("part", &part, "PART",
	                   "The chip in the socket, so that its voltage is checked before any pin moves"),
		NQ_FLAG_OPTION("json", &as_json, "Print the checks as JSON"),
		G_OPTION_ENTRY_NULL,
	};
	int status = NQ_EXIT_INPUT;
	if (nq_parse_options(invocation, entries, &choice.chip, error) && nq_operands(invocation, 0, 0, error))
		status = select_and_test(&choice, part, as_json, error);
	nq_bench_choice_clear(&choice);
	return status;
}
