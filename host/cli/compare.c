/* `norqual compare` */
#include "compare/compare.h"

#include "base/files.h"
#include "cli/cli.h"
#include "cli/output.h"
#include "cli/results.h"
#include "engine/run.h"
#include "report/console.h"

#include <string.h>

static bool is_result(const char *name)
{
	g_autoptr(GBytes) raw = g_file_test(name, G_FILE_TEST_IS_REGULAR) ? nq_read_own_file(name, NULL) : NULL;
	g_autoptr(cJSON) json = raw ? nq_json_parse_up_to(raw, name, G_MAXINT, NULL) : NULL;
	return nq_member(json, "tests") || g_file_test(name, G_FILE_TEST_IS_DIR);
}

static struct nq_profile *profile_in(const cJSON *result, const char *name, GError **error)
{
	if (!nq_member(result, "profile") && nq_member(result, "capture")) {
		nq_set_error(error, NQ_EXIT_INPUT, "%s: this capture names no part; decode it again with --part",
		             name);
		return NULL;
	}
	if (!nq_member(result, "profile"))
		return nq_profile_load(nq_json_text(result, "part"), error);
	struct nq_reader *reader = nq_reader_new();
	g_autofree char *text = cJSON_PrintUnformatted(nq_member(result, "profile"));
	g_autoptr(GBytes) raw = g_bytes_new_static(text, strlen(text));
	return nq_profile_parse(reader, nq_read_document_bytes(reader, raw, name, NQ_PROFILE_FORMAT), error);
}

static bool load_side(struct nq_side *side, const char *operand, GError **error)
{
	g_auto(GStrv) names = g_strsplit(operand, ",", g_file_test(operand, G_FILE_TEST_EXISTS) ? 1 : -1);
	g_autoptr(cJSON) first = NULL;
	if (!names[0] || !is_result(names[0])) {
		side->profile = nq_profile_load(operand, error);
	} else {
		side->lot = nq_read_lot(names, &first, error);
		side->profile = side->lot ? profile_in(first, names[0], error) : NULL;
	}
	return side->profile != NULL;
}

static bool load_usage(const struct nq_profile *profile, char *path, struct nq_usage *usage, GError **error)
{
	g_autoptr(NqSuite) suite = nq_suite_for(profile, 1, NULL);
	nq_suite_load(suite, (char *[]){path, NULL}, error);
	for (guint i = 0; !*error && i < suite->tests->len; i++) {
		g_autoptr(NqPlan) plan = nq_suite_plan(suite, nq_test_at(suite, i), error);
		if (plan)
			nq_usage_add(usage, profile, plan);
	}
	return !*error;
}

static void print_differences(const cJSON *json)
{
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(json, "differences"))
		nq_print("%-8s %s%s%s\n", nq_json_text(item, "severity"), nq_json_text(item, "summary"),
		         nq_json_flag(item, "in_workload") ? " [in the workload]" : "",
		         nq_json_flag(item, "workload_unknown") ? " [a workload cannot tell]" : "");
}

static void print_conclusion(const cJSON *json)
{
	const cJSON *counts = nq_member(json, "counts");
	const cJSON *sides[] = {nq_member(json, "reference"), nq_member(json, "candidate")};
	for (size_t i = 0; i < G_N_ELEMENTS(sides); i++) {
		nq_print("The %s, %s%s: ", sides[i]->string, nq_json_text(sides[i], "part"),
		         nq_json_flag(sides[i], "partial") ? " (PARTIAL)" : "");
		nq_console_scope(sides[i]);
	}
	nq_print("%s to %s: %d blocking, %d risky, %d for information, %d unknown%s\n",
	         nq_json_text(sides[0], "part"), nq_json_text(sides[1], "part"),
	         (int)nq_json_int(counts, "blocker", 0), (int)nq_json_int(counts, "risk", 0),
	         (int)nq_json_int(counts, "info", 0), (int)nq_json_int(counts, "unknown", 0),
	         nq_json_flag(sides[0], "partial") || nq_json_flag(sides[1], "partial") ? ", from PARTIAL results"
	                                                                                : "");
}

static enum nq_status status_of(const cJSON *json, const struct nq_side sides[2])
{
	if (nq_json_int(nq_member(json, "counts"), "blocker", 0))
		return NQ_EXIT_CHIP;
	enum nq_status status = sides[1].lot ? nq_lot_doubt(sides[1].lot) : NQ_EXIT_OK;
	if (status == NQ_EXIT_OK && sides[0].lot && sides[0].lot->altered)
		status = NQ_EXIT_INCONCLUSIVE;
	if (status != NQ_EXIT_OK)
		nq_print("A result is incomplete, inconclusive or altered, so this comparison is in doubt too.\n");
	return status;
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
	g_autoptr(NqUsage) usage = nq_usage_new();
	int status = NQ_EXIT_INPUT;
	char **names =
		nq_parse_options(invocation, entries, NULL, error) ? nq_operands(invocation, 2, 2, error) : NULL;
	if (names && load_side(&sides[0], names[0], error) && load_side(&sides[1], names[1], error) &&
	    (!workload || load_usage(sides[0].profile, workload, usage, error))) {
		g_autoptr(cJSON) json = nq_compare(sides[0], sides[1], workload ? usage : NULL);
		print_differences(json);
		nq_output_page(out, "compare", sides[1].profile->name, json, error);
		status = status_of(json, sides);
		print_conclusion(json);
	}
	for (int i = 0; i < 2; i++) {
		nq_profile_free(sides[i].profile);
		nq_lot_free(sides[i].lot);
	}
	return status;
}
