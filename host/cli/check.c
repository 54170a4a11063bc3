/* `norqual check` */
#include "base/files.h"
#include "cli/cli.h"
#include "engine/run.h"
#include "report/console.h"
#include "result/waivers.h"

static bool check_vectors_for(const struct nq_profile *profile, char *path, GError **error)
{
	g_autoptr(NqSuite) suite = nq_suite_for(profile, 1, NULL);
	if (!nq_suite_load(suite, (char *[]){path, NULL}, error) || suite->tests->len == 0)
		return false;
	nq_print("%s: %u test%s, valid for the %s\n", path, suite->tests->len, suite->tests->len == 1 ? "" : "s",
	         profile->name);
	return true;
}

/* With no part given, the file must suit some shipped part. */
static void check_vectors(const char *part, char *path, GError **error)
{
	g_autoptr(NqProfile) profile = part ? nq_profile_load(part, error) : NULL;
	g_autoptr(GPtrArray) shipped = part ? NULL : nq_profile_load_shipped(error);
	g_autoptr(GError) first_problem = NULL;
	if (profile && check_vectors_for(profile, path, error))
		return;
	for (guint i = 0; shipped && i < shipped->len; i++)
		if (check_vectors_for(shipped->pdata[i], path, first_problem ? NULL : &first_problem))
			return;
	if (first_problem)
		nq_set_error(error, NQ_EXIT_INPUT, "%s", first_problem->message);
	nq_set_error(error, NQ_EXIT_INPUT, "%s: no test in it applies to %s", path,
	             part ? part : "any shipped part");
}

static bool suite_expands_for(const struct nq_profile *profile, const char *path, GError **error)
{
	g_autoptr(NqSuite) suite = nq_suite_for(profile, 1, NULL);
	if (nq_suite_load(suite, NULL, error))
		return true;
	g_prefix_error(error, "%s: ", path);
	return false;
}

static void check_file(const char *part, char *path, GError **error)
{
	bool folder = g_file_test(path, G_FILE_TEST_IS_DIR);
	g_autoptr(GBytes) raw = folder ? NULL : nq_read_file(path, error);
	g_autoptr(cJSON) json = raw ? nq_json_parse(raw, path, error) : NULL;
	bool is_board = nq_member(json, "kind") || nq_member(json, "sck_hz");
	bool is_profile =
		nq_member(json, "extends") || nq_member(json, "identity") || nq_member(json, "commands");
	g_autoptr(NqBoard) board = is_board ? nq_board_load(path, error) : NULL;
	g_autoptr(NqProfile) profile = is_profile && !is_board ? nq_profile_load(path, error) : NULL;
	g_autoptr(GPtrArray) waivers =
		nq_member(json, "waivers") && !*error ? nq_waivers_load(path, error) : NULL;
	g_clear_pointer(&json, cJSON_Delete);
	if (waivers)
		nq_print("%s: %u valid waivers\n", path, waivers->len);
	else if (board)
		nq_print("%s: a valid board, %s\n", path, board->name);
	else if (profile && suite_expands_for(profile, path, error))
		nq_print("%s: a valid profile of the %s, with %u commands\n", path, profile->name,
		         profile->commands->len);
	else if (!*error)
		check_vectors(part, path, error);
}

int nq_cli_check(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *part = NULL;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("part", &part, "PART", "Check vectors for this part (default: any shipped part)"),
		G_OPTION_ENTRY_NULL};
	char **paths = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 1, G_MAXINT, error)
	                   : NULL;
	for (; paths && *paths && !*error; paths++)
		check_file(part, *paths, error);
	return NQ_EXIT_OK;
}
