/* `norqual coverage` */
#include "vector/coverage.h"
#include "cli/cli.h"
#include "engine/run.h"
#include "report/console.h"

static void print_item(const struct nq_covered_item *item)
{
	const GPtrArray *tests = item->tests;
	nq_print("  ");
	nq_print_column(item->about.id, 26);
	if (nq_has_text(item->about.section))
		nq_print_column(item->about.section, 7);
	nq_print("%s\n", item->about.text);
	if (tests->len > 1)
		nq_print("      %s and %u more\n", (const char *)tests->pdata[0], tests->len - 1);
	else if (tests->len == 1)
		nq_print("      %s\n", (const char *)tests->pdata[0]);
	else if (nq_has_text(item->about.untestable))
		nq_print("      not testable at the pins: %s\n", item->about.untestable);
	else
		nq_print("      NO TEST\n");
}

static void print_list(const char *part, const char *name, const GPtrArray *list)
{
	const struct nq_covered_item *item = NULL;
	if (list->len)
		nq_print("%s, %s:\n", part, name);
	NQ_FOR_EACH (item, list)
		print_item(item);
}

static void print_coverage(const char *part, const struct nq_coverage *coverage)
{
	print_list(part, "requirements", coverage->requirements);
	print_list(part, "opcodes", coverage->opcodes);
	print_list(part, "bits", coverage->bits);
	print_list(part, "times", coverage->times);
	if (!coverage->gaps->len)
		nq_print("Every item has a test or a stated reason.\n");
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
	if (!suite || !nq_suite_load(suite, nq_operands(invocation, 0, G_MAXINT, error), error))
		return NQ_EXIT_INPUT;
	g_autoptr(NqCoverage) coverage = nq_coverage(suite, error);
	if (!coverage)
		return NQ_EXIT_INPUT;

	if (as_json)
		nq_print_json(coverage);
	else
		print_coverage(profile->name, coverage);
	const GPtrArray *gaps = coverage->gaps;
	if (gaps->len)
		nq_set_error(error, NQ_EXIT_INPUT,
		             "%u item%s of the %s with no test and no stated reason, the first being %s", gaps->len,
		             gaps->len > 1 ? "s" : "", profile->name, (const char *)gaps->pdata[0]);
	return NQ_EXIT_OK;
}
