/* `norqual show` */
#include "cli/cli.h"
#include "engine/run.h"
#include "report/console.h"
#include "vector/listing.h"
#include "vector/selection.h"

static bool check_globs(const struct nq_suite *suite, char *const *globs, const char *part, GError **error)
{
	for (char *const *glob = globs; *glob; glob++) {
		if (nq_count_selected(suite, (char *[]){*glob, NULL}))
			continue;
		const char *nearest = nq_nearest_test(suite, *glob);
		if (!nearest)
			return nq_fail(error, NQ_EXIT_INPUT, "no test for the %s is in these files",
			               suite->profile->name);
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"no test for the %s matches %s; the nearest id is %s, and `norqual list tests --part %s` names the shipped ones",
			suite->profile->name, *glob, nearest, part);
	}
	return true;
}

static void print_line(const char *line)
{
	nq_print("%s\n", line);
}

static bool show_tests(struct nq_suite *suite, bool every_byte, GError **error)
{
	for (guint i = 0; i < suite->tests->len; i++) {
		const struct nq_test *test = nq_test_at(suite, i);
		if (!nq_test_selected(test, suite->only))
			continue;
		g_autoptr(NqPlan) plan = nq_suite_plan(suite, test, error);
		if (!plan)
			return false;
		nq_print("%s%s%s\n", test->id, *test->title ? ": " : "", test->title);
		nq_list_plan(plan, every_byte, print_line);
		nq_print("\n");
	}
	nq_print("A line with ~ stands for frames whose number depends on what the chip answers.\n");
	nq_print(
		"These are the frames for a new chip that matches the profile. A failed check may end a test early.\n");
	nq_print("A run adds frames of its own, to prepare the chip and to confirm what it measures.\n");
	return true;
}

int nq_cli_show(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *part = NULL;
	g_autofree char *seed_text = NULL;
	g_auto(GStrv) vectors = NULL;
	g_auto(GStrv) defines = NULL;
	gboolean every_byte = FALSE;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("part", &part, "PART", "The part: a name or a profile file"),
		NQ_LIST_OPTION("vectors", &vectors, "PATH",
	                   "A vector file or folder (default: the shipped suite); repeatable"),
		NQ_TEXT_OPTION("seed", &seed_text, "N", "Seed of the data patterns (default: 1)"),
		NQ_LIST_OPTION("define", &defines, "NAME=VALUE", "Set a parameter of a vector file; repeatable"),
		NQ_FLAG_OPTION("full", &every_byte, "Print every byte of long data"),
		G_OPTION_ENTRY_NULL,
	};
	uint64_t seed = 1;
	if (!nq_parse_options(invocation, entries, NULL, error) || !nq_require_part(part, error) ||
	    !nq_parse_number("--seed", seed_text, UINT32_MAX, &seed, error))
		return NQ_EXIT_INPUT;
	char **globs = nq_operands(invocation, 1, G_MAXINT, error);
	g_autoptr(NqProfile) profile = globs ? nq_profile_load(part, error) : NULL;
	if (!profile)
		return NQ_EXIT_INPUT;

	g_autoptr(NqSuite) suite = nq_suite_for(profile, seed, defines);
	suite->only = globs;
	if (!nq_suite_load(suite, vectors, error) || !check_globs(suite, globs, part, error) ||
	    !show_tests(suite, every_byte, error))
		return NQ_EXIT_INPUT;
	return NQ_EXIT_OK;
}
