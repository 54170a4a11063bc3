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

static struct nq_profile *profile_in(const struct nq_result *result, const char *name, GError **error)
{
	if (!result->profile && result->has_capture) {
		nq_set_error(error, NQ_EXIT_INPUT, "%s: this capture names no part; decode it again with --part",
		             name);
		return NULL;
	}
	if (!result->profile)
		return nq_profile_load(result->part, error);
	struct nq_reader *reader = nq_reader_new();
	g_autofree char *text = cJSON_PrintUnformatted(result->profile);
	g_autoptr(GBytes) raw = g_bytes_new_static(text, strlen(text));
	return nq_profile_parse(reader, nq_read_document_bytes(reader, raw, name, NQ_PROFILE_FORMAT), error);
}

static bool load_side(struct nq_side *side, const char *operand, GError **error)
{
	g_auto(GStrv) names = g_strsplit(operand, ",", g_file_test(operand, G_FILE_TEST_EXISTS) ? 1 : -1);
	g_autoptr(NqResult) first = NULL;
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

static void print_differences(const struct nq_differences *found)
{
	const struct nq_listed_difference *difference = NULL;
	NQ_FOR_EACH (difference, found->differences) {
		nq_print("%-8s %s", nq_severity_names[difference->severity], difference->summary);
		if (difference->in_workload)
			nq_print(" [in the workload]");
		if (difference->workload_unknown)
			nq_print(" [a workload cannot tell]");
		nq_print("\n");
	}
}

static void print_side(const char *name, const struct nq_compared_side *side)
{
	nq_print("The %s, %s%s: ", name, side->part, side->scope.partial ? " (PARTIAL)" : "");
	nq_console_scope(&side->scope);
}

static void print_conclusion(const struct nq_differences *found)
{
	const int64_t *counts = found->counts.differences;
	bool partial = found->reference.scope.partial || found->candidate.scope.partial;
	print_side("reference", &found->reference);
	print_side("candidate", &found->candidate);
	nq_print("%s to %s: %d blocking, %d risky, %d for information, %d unknown%s\n", found->reference.part,
	         found->candidate.part, (int)counts[NQ_BLOCKER], (int)counts[NQ_RISK], (int)counts[NQ_INFO],
	         (int)found->counts.unknown, partial ? ", from PARTIAL results" : "");
}

static enum nq_status status_of(const struct nq_differences *found, const struct nq_side sides[2])
{
	if (found->counts.differences[NQ_BLOCKER])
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
		g_autoptr(NqDifferences) found = nq_compare(sides[0], sides[1], workload ? usage : NULL);
		print_differences(found);
		g_autoptr(cJSON) json = nq_record_to_json(found);
		nq_output_page(out, "compare", sides[1].profile->name, json, error);
		status = status_of(found, sides);
		print_conclusion(found);
	}
	for (int i = 0; i < 2; i++) {
		nq_profile_free(sides[i].profile);
		nq_lot_free(sides[i].lot);
	}
	return status;
}
