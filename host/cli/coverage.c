/* `norqual coverage` */
#include "vector/coverage.h"
#include "cli/cli.h"
#include "engine/run.h"
#include "report/console.h"

static void print_item(const cJSON *item)
{
	const cJSON *tests = nq_member(item, "tests");
	int count = cJSON_GetArraySize(tests);
	nq_print("  ");
	nq_print_column(nq_json_text(item, "id"), 26);
	if (nq_member(item, "section"))
		nq_print_column(nq_json_text(item, "section"), 7);
	nq_print("%s\n", nq_json_text(item, "text"));
	if (count > 1)
		nq_print("      %s and %d more\n", tests->child->valuestring, count - 1);
	else if (count == 1)
		nq_print("      %s\n", tests->child->valuestring);
	else if (nq_member(item, "untestable"))
		nq_print("      not testable at the pins: %s\n", nq_json_text(item, "untestable"));
	else
		nq_print("      NO TEST\n");
}

int nq_cli_coverage(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *part = NULL;
	gboolean as_json = FALSE;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("part", &part, "PART", "The part: a name or a profile file"),
		NQ_FLAG_OPTION("json", &as_json, "Print JSON, with every test of each item"),
		G_OPTION_ENTRY_NULL,
	};
	if (!nq_parse_options(invocation, entries, NULL, error) || !nq_require_part(part, error))
		return NQ_EXIT_INPUT;
	g_autoptr(NqProfile) profile = nq_profile_load(part, error);
	g_autoptr(NqSuite) suite = profile ? nq_suite_for(profile, 1, NULL) : NULL;
	g_autoptr(cJSON) coverage =
		suite && nq_suite_load(suite, nq_operands(invocation, 0, G_MAXINT, error), error)
			? nq_coverage(suite, error)
			: NULL;
	if (!coverage)
		return NQ_EXIT_INPUT;

	const cJSON *gaps = nq_member(coverage, "gaps");
	const cJSON *item = NULL;
	if (as_json)
		nq_print_json(coverage);
	for (const cJSON *list = coverage->child; !as_json && list != gaps; list = list->next) {
		nq_print("%s, %s:\n", profile->name, list->string);
		cJSON_ArrayForEach (item, list)
			print_item(item);
	}
	if (gaps->child)
		nq_set_error(
			error, NQ_EXIT_INPUT, "%d item%s of the %s with no test and no stated reason, the first being %s",
			cJSON_GetArraySize(gaps), gaps->child->next ? "s" : "", profile->name, gaps->child->valuestring);
	else if (!as_json)
		nq_print("Every item has a test or a stated reason.\n");
	return NQ_EXIT_OK;
}
