/* `norqual compare` and `norqual lot` */
#include "analysis/compare.h"

#include "analysis/lot.h"
#include "cli/cli.h"
#include "cli/output.h"
#include "engine/run.h"
#include "report/console.h"
#include "spec/files.h"

#include <string.h>

static cJSON *load_one_part(char *const *names, GError **error)
{
	g_autoptr(cJSON) results = nq_results_load(names, error);
	const cJSON *result = NULL;
	cJSON_ArrayForEach (result, results) {
		const char *part = nq_json_text(results->child, "part");
		if (!nq_json_is(result, "part", part))
			nq_set_error(error, NQ_EXIT_INPUT, "expected results of one part, found %s and %s", part,
			             nq_json_text(result, "part"));
		if (nq_json_flag(result, "simulated") != nq_json_flag(results->child, "simulated"))
			nq_set_error(error, NQ_EXIT_INPUT,
			             "expected results that are all simulated or all physical, found both");
	}
	return *error ? NULL : g_steal_pointer(&results);
}

static bool is_result(const char *name)
{
	g_autoptr(GBytes) raw = g_file_test(name, G_FILE_TEST_IS_REGULAR) ? nq_read_file(name, NULL) : NULL;
	g_autoptr(cJSON) json = raw ? nq_json_parse(raw, name, NULL) : NULL;
	return nq_member(json, "tests") || g_file_test(name, G_FILE_TEST_IS_DIR);
}

static bool load_side(struct nq_side *side, const char *operand, GError **error)
{
	g_auto(GStrv) names = g_strsplit(operand, ",", g_file_test(operand, G_FILE_TEST_EXISTS) ? 1 : -1);
	if (!names[0] || !is_result(names[0]))
		return (side->profile = nq_profile_load(operand, error)) != NULL;
	side->results = load_one_part(names, error);
	const cJSON *first = side->results ? side->results->child : NULL;
	if (nq_member(first, "profile")) {
		struct nq_reader *reader = nq_reader_new();
		g_autofree char *text = cJSON_PrintUnformatted(nq_member(first, "profile"));
		g_autoptr(GBytes) raw = g_bytes_new_static(text, strlen(text));
		side->profile =
			nq_profile_parse(reader, nq_read_document_bytes(reader, raw, names[0], NQ_PROFILE_FORMAT), error);
	} else if (nq_member(first, "capture")) {
		nq_set_error(error, NQ_EXIT_INPUT, "%s: this capture names no part; decode it again with --part",
		             names[0]);
	} else if (first) {
		side->profile = nq_profile_load(nq_json_text(first, "part"), error);
	}
	return side->profile != NULL;
}

static bool load_usage(const struct nq_profile *profile, char *path, struct nq_usage *usage, GError **error)
{
	g_autoptr(NqSuite) suite = nq_suite_for(profile, 1, NULL);
	bool loaded = nq_suite_load(suite, (char *[]){path, NULL}, error);
	for (guint i = 0; loaded && i < suite->tests->len; i++) {
		g_autoptr(NqPlan) plan = nq_suite_plan(suite, nq_test_at(suite, i), error);
		for (guint j = 0; plan && j < plan->actions->len; j++) {
			const struct nq_action *action = nq_action_at(plan, j);
			const struct nq_frame *frame = action->kind == NQ_DO_FRAME ? &action->frame : NULL;
			/* A capture's own set-up is not the firmware's. */
			if (!frame || nq_json_is(action->step, "note", "set-up"))
				continue;
			usage->continuous |= !frame->lanes.opcode;
			usage->opcode[frame->send.data[0]] |= frame->lanes.opcode != 0;
			usage->short_write[frame->send.data[0]] |= frame->send.size + frame->data.size == 2;
		}
	}
	return !*error;
}

static void print_comparison(const cJSON *json)
{
	const cJSON *counts = nq_member(json, "counts");
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(json, "differences"))
		nq_print("%-8s %s%s\n", nq_json_text(item, "severity"), nq_json_text(item, "summary"),
		         nq_json_flag(item, "in_workload") ? " [in the workload]" : "");
	nq_print("%s to %s: %d blocking, %d risky, %d for information, %d unknown\n",
	         nq_json_text(nq_member(json, "reference"), "part"),
	         nq_json_text(nq_member(json, "candidate"), "part"), (int)nq_json_int(counts, "blocker", 0),
	         (int)nq_json_int(counts, "risk", 0), (int)nq_json_int(counts, "info", 0),
	         (int)nq_json_int(counts, "unknown", 0));
}

int nq_cli_compare(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *out = NULL;
	g_autofree char *workload = NULL;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("out", &out, "DIR",
	                   "Where compare.html and compare.json go (default: under reports/)"),
		NQ_TEXT_OPTION("workload", &workload, "FILE", "Mark the differences that these vectors meet"),
		G_OPTION_ENTRY_NULL,
	};
	struct nq_side sides[2] = {0};
	struct nq_usage usage = {0};
	int status = NQ_EXIT_INPUT;
	char **names =
		nq_parse_options(invocation, entries, NULL, error) ? nq_operands(invocation, 2, 2, error) : NULL;
	if (names && load_side(&sides[0], names[0], error) && load_side(&sides[1], names[1], error) &&
	    (!workload || load_usage(sides[0].profile, workload, &usage, error))) {
		g_autoptr(cJSON) json = nq_compare(sides[0], sides[1], workload ? &usage : NULL);
		print_comparison(json);
		nq_output_page(out, "compare", sides[1].profile->name, json, error);
		status = nq_json_int(nq_member(json, "counts"), "blocker", 0) ? NQ_EXIT_CHIP
		                                                              : nq_doubt_status(sides[1].results);
		if (status > NQ_EXIT_CHIP)
			nq_print("A result of the candidate is incomplete or inconclusive, so this comparison is too.\n");
	}
	for (int i = 0; i < 2; i++) {
		nq_profile_free(sides[i].profile);
		cJSON_Delete(sides[i].results);
	}
	return status;
}

int nq_cli_lot(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *out = NULL;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("out", &out, "DIR", "Where lot.html and lot.json go (default: under reports/)"),
		G_OPTION_ENTRY_NULL};
	char **names = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 1, G_MAXINT, error)
	                   : NULL;
	g_autoptr(cJSON) results = names ? load_one_part(names, error) : NULL;
	if (!results)
		return NQ_EXIT_INPUT;
	g_autoptr(cJSON) lot = nq_analyse_lot(results);
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(lot, "times")) {
		const cJSON *cpk = nq_member(item, "cpk");
		nq_print("%-6s min %s, median %s, max %s", nq_json_text(item, "symbol"), nq_json_text(item, "min"),
		         nq_json_text(item, "median"), nq_json_text(item, "max"));
		nq_print(cJSON_IsNumber(cpk) ? ", Cpk %.2f\n" : ", no Cpk\n", cpk->valuedouble);
	}
	cJSON_ArrayForEach (item, nq_member(lot, "findings"))
		nq_print("%s: %s\n", nq_json_text(item, "kind"), nq_json_text(item, "summary"));
	nq_output_page(out, "lot", nq_json_text(lot, "part"), lot, error);
	return nq_json_find(results, "verdict", "fail") ||
	               nq_json_find(nq_member(lot, "findings"), "kind", "repeated-id")
	           ? NQ_EXIT_CHIP
	           : nq_doubt_status(results);
}
