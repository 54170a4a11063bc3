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

static enum nq_verdict conclude(const GArray *checklist, bool finished)
{
	if (!finished)
		return NQ_ERRORED;
	if (nq_checklist_find(checklist, NQ_FAIL))
		return NQ_FAIL;
	return nq_checklist_find(checklist, NQ_INCONCLUSIVE) ? NQ_INCONCLUSIVE : NQ_PASS;
}

static void print_as_json(const struct nq_bench *bench, const GArray *checklist, enum nq_verdict verdict)
{
	g_autoptr(cJSON) json = cJSON_CreateObject();
	nq_json_set_int(json, "format", 1);
	cJSON_AddBoolToObject(json, "simulated", bench->simulated);
	nq_json_set_text(json, "verdict", nq_verdict_name(verdict));
	nq_json_set(json, "bench", nq_bench_describe(bench));
	nq_json_set(json, "checks", nq_checklist_to_json(checklist));
	nq_print_json(json);
}

static void print_as_text(const struct nq_bench *bench, const GArray *checklist, enum nq_verdict verdict)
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
	g_autoptr(GArray) checklist = nq_checklist_new();
	g_autofree char *warning = NULL; /* the checklist repeats it */
	if ((profile && !nq_board_suits(bench->board, profile, &warning, error)) ||
	    !nq_bench_connect(bench, error))
		return NQ_EXIT_BENCH;
	enum nq_verdict verdict = conclude(checklist, nq_selftest(bench->bus, profile, checklist, error));
	if (as_json)
		print_as_json(bench, checklist, verdict);
	else
		print_as_text(bench, checklist, verdict);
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
