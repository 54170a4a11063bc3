/* What the chips were seen to do. */
#include "analysis/compare.h"
#include "analysis/lot.h"

#include <string.h>

/* Test id -> its worst entry among those that reached a verdict on the chip. */
static GHashTable *index_tests(const cJSON *results, GPtrArray *ids)
{
	GHashTable *index = g_hash_table_new(g_str_hash, g_str_equal);
	const cJSON *result = NULL;
	cJSON *test = NULL;
	cJSON_ArrayForEach (result, results) {
		cJSON_ArrayForEach (test, nq_member(result, "tests")) {
			char *id = (char *)nq_json_text(test, "id");
			const cJSON *earlier = g_hash_table_lookup(index, id);
			bool decided = nq_verdict_of(test) == NQ_FAIL || nq_verdict_of(test) == NQ_PASS;
			if (nq_member(result, "capture") && g_str_has_prefix(id, "host."))
				continue;
			if (decided && !earlier)
				g_ptr_array_add(ids, id);
			if (decided && (!earlier || nq_verdict_of(earlier) == NQ_PASS))
				g_hash_table_insert(index, id, test);
		}
	}
	return index;
}

static char *describe_test(const cJSON *test)
{
	return !test                            ? g_strdup("not tested")
	       : nq_verdict_of(test) == NQ_PASS ? g_strdup("passed")
	                                        : g_strconcat("failed: ", nq_json_text(test, "reason"), NULL);
}

static void compare_verdicts(struct nq_comparison *comparison)
{
	g_autoptr(GPtrArray) old_ids = g_ptr_array_new();
	g_autoptr(GPtrArray) new_ids = g_ptr_array_new();
	g_autoptr(GHashTable) old = index_tests(comparison->reference.results, old_ids);
	g_autoptr(GHashTable) new = index_tests(comparison->candidate.results, new_ids);
	for (guint i = 0; i < new_ids->len; i++) {
		const char *id = new_ids->pdata[i];
		const cJSON *was = g_hash_table_lookup(old, id);
		const cJSON *is = g_hash_table_lookup(new, id);
		bool fails = nq_verdict_of(is) == NQ_FAIL;
		if (was ? nq_verdict_of(was) != nq_verdict_of(is) : fails)
			nq_add_difference(comparison,
			                  (struct nq_difference){
								  fails ? NQ_BLOCKER : NQ_INFO, true,
								  g_strdup_printf("The %s fails %s: %s", fails ? "candidate" : "reference",
			                                      id, nq_json_text(fails ? is : was, "title")),
								  describe_test(was), describe_test(is),
								  fails ? "Avoid the sequence in this test, or reject the part."
										: "Check that no workaround depends on the old fault."},
			                  "test.%s", id);
		else if (!was)
			nq_add_unknown(comparison, id, "Tested on the candidate only.");
	}
	for (guint i = 0; i < old_ids->len; i++)
		if (!g_hash_table_contains(new, old_ids->pdata[i]))
			nq_add_unknown(comparison, old_ids->pdata[i], "Tested on the reference only.");
}

static char *join_keys(const cJSON *values)
{
	GString *text = g_string_new(NULL);
	for (const cJSON *value = values->child; value; value = value->next)
		g_string_append_printf(text, "%s%.60s", text->len ? " or " : "", value->string);
	return g_string_free(text, FALSE);
}

static void compare_observations(struct nq_comparison *comparison)
{
	g_autoptr(cJSON) old = nq_gather_observations(comparison->reference.results);
	g_autoptr(cJSON) new = nq_gather_observations(comparison->candidate.results);
	for (const cJSON *is = new->child; is; is = is->next) {
		const cJSON *was = nq_member(old, is->string);
		bool differs = false;
		for (const cJSON *value = is->child; was && value; value = value->next)
			differs |= !nq_member(was, value->string);
		if (!was)
			nq_add_unknown(comparison, is->string, "Observed on the candidate only.");
		else if (differs)
			nq_add_difference(
				comparison,
				(struct nq_difference){
					NQ_RISK, true,
					g_strdup_printf("The chips differ in %s, which the datasheets leave open", is->string),
					join_keys(was), join_keys(is), "Do not depend on this behaviour."},
				"observed.%s", is->string);
	}
	for (const cJSON *was = old->child; was; was = was->next)
		if (!nq_member(new, was->string))
			nq_add_unknown(comparison, was->string, "Observed on the reference only.");
}

static struct nq_bracket slowest_of(const cJSON *results, const char *symbol)
{
	struct nq_bracket slowest = {NQ_NO_TIME, NQ_NO_TIME};
	const cJSON *result = NULL;
	cJSON_ArrayForEach (result, results) {
		struct nq_bracket bracket = nq_slowest_time(result, symbol);
		slowest =
			(struct nq_bracket){MAX(slowest.low_ns, bracket.low_ns), MAX(slowest.high_ns, bracket.high_ns)};
	}
	return slowest;
}

/* A timeout that was tuned on real chips has some margin, so only a half again counts. */
static void compare_measured_times(struct nq_comparison *comparison)
{
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++) {
		const char *name = nq_symbol_name(symbol);
		int64_t was_ns = slowest_of(comparison->reference.results, name).high_ns;
		int64_t is_ns = slowest_of(comparison->candidate.results, name).low_ns;
		if (was_ns != NQ_NO_TIME && is_ns > was_ns + was_ns / 2)
			nq_add_difference(comparison,
			                  (struct nq_difference){
								  NQ_RISK, nq_uses_time(comparison, symbol),
								  g_strdup_printf("The measured %s grows from %s to %s", name,
			                                      nq_format_time(was_ns).text, nq_format_time(is_ns).text),
								  g_strconcat("at most ", nq_format_time(was_ns).text, NULL),
								  g_strconcat("at least ", nq_format_time(is_ns).text, NULL),
								  "Check delays that were tuned on the old chip."},
			                  "measured.%s", name);
	}
}

void nq_compare_results(struct nq_comparison *comparison)
{
	if (nq_doubt_status(comparison->candidate.results) != NQ_EXIT_OK)
		nq_add_unknown(comparison, "candidate", "A result of the candidate is incomplete or inconclusive.");
	compare_verdicts(comparison);
	compare_observations(comparison);
	compare_measured_times(comparison);
}
