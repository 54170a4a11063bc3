#include "report/view_parts.h"
#include "report/view_verdict.h"

/* Of the tests that name one requirement. */
struct tally {
	int tests[NQ_VERDICTS];
	int observed; /* these judged nothing, so they are not among the passes */
};

static GHashTable *tally_by_requirement(const struct nq_result *result)
{
	GHashTable *tallies = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
	const struct nq_requirement *requirement = NULL;
	NQ_FOR_EACH (requirement, result->requirements)
		g_hash_table_insert(tallies, (char *)requirement->id, g_new0(struct tally, 1));
	const struct nq_test_result *test = NULL;
	const char *id = NULL;
	NQ_FOR_EACH (test, result->tests) {
		NQ_FOR_EACH (id, test->requirements) {
			struct tally *tally = g_hash_table_lookup(tallies, id);
			if (tally && test->verdict == NQ_PASS && test->observed_only)
				tally->observed++;
			else if (tally)
				tally->tests[test->verdict]++;
		}
	}
	return tallies;
}

static enum nq_verdict verdict_of(const struct tally *tally)
{
	static const enum nq_verdict precedence[] = {NQ_FAIL, NQ_ERRORED, NQ_INCONCLUSIVE, NQ_PASS};
	for (size_t i = 0; i < G_N_ELEMENTS(precedence); i++)
		if (tally->tests[precedence[i]])
			return precedence[i];
	return NQ_SKIP;
}

/* A requirement holds only as far as its tests judged it: a skip makes it partial, and an observation is no
 * pass. */
static cJSON *view_row(const struct nq_requirement *requirement, const struct tally *tally)
{
	cJSON *row = nq_record_to_json(requirement);
	for (int verdict = 0; verdict < NQ_VERDICTS; verdict++)
		nq_json_set_int(row, nq_verdict_name(verdict), tally->tests[verdict]);
	nq_json_set_int(row, "observed", tally->observed);
	enum nq_verdict verdict = verdict_of(tally);
	nq_view_verdict(row, verdict);
	if (verdict == NQ_SKIP)
		nq_json_set_text(row, "word", tally->observed ? "OBSERVED" : "NOT TESTED");
	if (verdict == NQ_PASS && tally->tests[NQ_SKIP])
		nq_json_set_text(row, "word", "PARTLY");
	return row;
}

void nq_view_requirements(cJSON *view, const struct nq_result *result)
{
	g_autoptr(GHashTable) tallies = tally_by_requirement(result);
	cJSON *rows = cJSON_CreateArray();
	nq_json_set(view, "requirements", rows);
	const struct nq_requirement *requirement = NULL;
	NQ_FOR_EACH (requirement, result->requirements) {
		const struct tally *tally = g_hash_table_lookup(tallies, requirement->id);
		bool has_no_test = verdict_of(tally) == NQ_SKIP && !tally->tests[NQ_SKIP] && !tally->observed;
		bool unselected = has_no_test && !nq_has_text(requirement->untestable);
		cJSON *row = view_row(requirement, tally);
		cJSON_AddBoolToObject(row, "unselected", unselected);
		cJSON_AddItemToArray(rows, row);
		if (unselected)
			cJSON_AddItemToArray(nq_json_list(view, "unselected_ids"), cJSON_CreateString(requirement->id));
	}
}
