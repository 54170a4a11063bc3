#include "vector/suite.h"

#include "base/bounds.h"
#include "base/files.h"
#include "vector/expand.h"
#include "vector/facts.h"

#include <fnmatch.h>
#include <string.h>

static const cJSON *read_shipped(struct nq_suite *suite, const char *name)
{
	g_autofree char *path = nq_data_path(name);
	return nq_read_document(suite->reader, path, NQ_VECTOR_FORMAT);
}

struct nq_suite *nq_suite_new(const struct nq_profile *profile, cJSON *facts, uint64_t seed,
                              char *const *defines)
{
	struct nq_suite *suite = g_new0(struct nq_suite, 1);
	suite->reader = nq_reader_new();
	suite->profile = profile;
	suite->facts = facts;
	suite->seed = seed;
	suite->tests = g_array_new(FALSE, TRUE, sizeof(struct nq_test));
	suite->ids = g_hash_table_new(g_str_hash, g_str_equal);
	suite->defines = g_hash_table_new(g_str_hash, g_str_equal);
	for (char *const *define = defines; define && *define; define++)
		g_hash_table_insert(suite->defines, *define, NULL);

	suite->library_calls = g_hash_table_new(NULL, NULL);
	suite->library = read_shipped(suite, "vectors/procedures/common.json");
	suite->roles = read_shipped(suite, "vectors/procedures/roles.json");
	nq_check_procedures(suite, suite->library);
	nq_check_procedures(suite, suite->roles);
	return suite;
}

void nq_suite_free(struct nq_suite *suite)
{
	if (!suite)
		return;
	g_array_unref(suite->tests);
	g_hash_table_unref(suite->ids);
	g_hash_table_unref(suite->defines);
	g_hash_table_unref(suite->library_calls);
	nq_arena_clear(&suite->arena);
	cJSON_Delete(suite->facts);
	nq_reader_free(suite->reader);
	g_free(suite);
}

static struct nq_plan *expand_test(struct nq_suite *suite, const struct nq_test *test)
{
	struct nq_plan *plan = g_new0(struct nq_plan, 1);
	plan->actions = g_array_new(FALSE, TRUE, sizeof(struct nq_action));
	struct nq_expander expander = {
		.suite = suite,
		.reader = suite->reader,
		.test = test,
		.plan = plan,
		.context = {&plan->arena, suite->facts, suite->seed},
		.scope = test->scope,
		.turns = &plan->steps,
		.registers = suite->profile->delivery,
		.running = NQ_NO_SYMBOL,
		.suspended = NQ_NO_SYMBOL,
	};
	nq_expand_steps(&expander, nq_member(test->json, "steps"));
	/* A shipped test has nothing to check only where a profile lacks its subject, and is then skipped. */
	if (!plan->checks && !plan->conditional && !suite->is_shipped)
		nq_read_fail(
			suite->reader, test->json,
			"the test \"%s\" checks and observes nothing: expected an expect, measure, check or observe",
			test->id);
	return plan;
}

struct nq_plan *nq_suite_plan(struct nq_suite *suite, const struct nq_test *test, GError **error)
{
	g_autoptr(NqPlan) plan = expand_test(suite, test);
	return nq_read_finish(suite->reader, error) ? g_steal_pointer(&plan) : NULL;
}

/* The requirements that apply. NULL when the first does not: the test is then not for this part. */
static const char **applicable_requirements(struct nq_expander *expander, const cJSON *node)
{
	struct nq_suite *suite = expander->suite;
	bool is_list = cJSON_IsArray(node);
	size_t most = is_list ? cJSON_GetArraySize(node) : 1;
	const char **ids = nq_arena_alloc(&suite->arena, sizeof *ids * (most + 1));
	size_t count = 0;
	const cJSON *first = is_list ? node->child : node;
	for (const cJSON *item = first; item; item = is_list ? item->next : NULL) {
		const char *id = nq_read_text(suite->reader, item, NULL) ? nq_argument_words(expander, item, "") : "";
		const cJSON *requirement = nq_member(nq_member(suite->profile->json, "requirements"), id);
		if (nq_requirement_applies(suite->profile, suite->facts, requirement, &suite->reader->error))
			ids[count++] = requirement ? requirement->string : id;
		else if (count == 0)
			return NULL;
	}
	return ids;
}

/* Whether to expand a test now, to find its errors before a pin moves. A shipped test that will not run is
 * left out, since it is known to be sound. Of a test on request only the first selected turn of its loop is
 * tried, since the turns are long and alike. */
static bool needs_trial(struct nq_suite *suite, const struct nq_test *test)
{
	bool selected = nq_test_selected(test, suite->only);
	if (!test->on_request)
		return selected || !suite->is_shipped;
	bool first = selected && suite->checked_on_request != test->json;
	if (first)
		suite->checked_on_request = test->json;
	return first;
}

/* What a plan counts towards the limit on a run. Its data takes time to make, so that counts too. */
static guint cost_in_steps(const struct nq_plan *plan)
{
	enum { BytesForOneStep = 4096 };
	return plan->steps + plan->arena.bytes / BytesForOneStep;
}

static void add_test(struct nq_expander *expander, const cJSON *json)
{
	struct nq_suite *suite = expander->suite;
	struct nq_reader *reader = suite->reader;
	struct nq_test test = *expander->test;
	bool looped = nq_member(json, "for") != NULL;
	test.json = json;
	test.scope = expander->scope;
	test.requirements = applicable_requirements(expander, nq_member(json, "requirement"));
	test.id = looped ? nq_argument_words(expander, nq_member(json, "id"), "") : nq_json_text(json, "id");
	test.title =
		looped ? nq_argument_words(expander, nq_member(json, "title"), "") : nq_json_text(json, "title");
	test.finds = nq_argument_words(expander, nq_member(json, "finds"), "");
	test.on_request = nq_read_flag(reader, nq_member(json, "on_request"), false);
	test.last = nq_read_flag(reader, nq_member(json, "last"), false);
	test.keep_going = nq_read_flag(reader, nq_member(json, "keep_going"), false);
	if (!test.requirements || reader->error)
		return;
	if (!*test.id)
		nq_read_expected(reader, nq_member(json, "id"), "an id that is not empty");
	if (!g_hash_table_add(suite->ids, (char *)test.id))
		nq_read_fail(reader, nq_member(json, "id"),
		             "expected an id of its own, but an earlier test is also \"%s\"", test.id);

	g_autoptr(NqPlan) plan = needs_trial(suite, &test) ? expand_test(suite, &test) : NULL;
	suite->steps += plan ? cost_in_steps(plan) : 0;
	if (suite->tests->len == NQ_MAX_TESTS || suite->steps > NQ_MAX_SUITE_STEPS)
		nq_read_fail(reader, json, "the run has more than the limit of %d tests or %d steps", NQ_MAX_TESTS,
		             NQ_MAX_SUITE_STEPS);
	g_array_append_val(suite->tests, test);
}

static void check_test(struct nq_suite *suite, const cJSON *file, const cJSON *json)
{
	struct nq_reader *reader = suite->reader;
	json = nq_read_object(reader, json,
	                      "id title note requirement finds for if on_request last keep_going steps");
	nq_read_text(reader, nq_read_required(reader, json, "id"), NULL);
	nq_read_text(reader, nq_member(json, "title"), NULL);
	nq_read_text(reader, nq_member(json, "finds"), NULL);
	nq_check_bindings(suite, nq_member(json, "for"));
	nq_check_condition(suite, nq_member(json, "if"));
	nq_check_steps(suite, file, nq_read_required(reader, json, "steps"));
}

/* The value of a file's parameter: from the command line if it is given there. */
static struct nq_value parameter_value(struct nq_expander *expander, const cJSON *parameter)
{
	GHashTableIter defines;
	void *entry = NULL;
	size_t length = strlen(parameter->string);
	g_hash_table_iter_init(&defines, expander->suite->defines);
	while (g_hash_table_iter_next(&defines, &entry, NULL)) {
		const char *define = entry;
		if (g_ascii_strncasecmp(define, parameter->string, length) != 0 || define[length] != '=')
			continue;
		GError *cause = NULL;
		struct nq_value value = nq_evaluate(&expander->context, expander->scope, define + length + 1, &cause);
		g_prefix_error(&cause, "--define %s: ", parameter->string);
		nq_read_adopt(expander->reader, parameter, cause);
		g_hash_table_iter_replace(&defines, entry);
		return value;
	}
	return nq_argument(expander, parameter);
}

void nq_suite_add_file(struct nq_suite *suite, GBytes *raw, const char *path)
{
	struct nq_reader *reader = suite->reader;
	const cJSON *file = nq_read_document_bytes(reader, raw, path, NQ_VECTOR_FORMAT);
	file = nq_read_object(reader, file, "$schema format title note if parameters procedures tests");
	const cJSON *tests = nq_read_array(reader, nq_read_required(reader, file, "tests"));
	const cJSON *item = NULL;
	nq_check_condition(suite, nq_member(file, "if"));
	nq_check_bindings(suite, nq_member(file, "parameters"));
	nq_check_procedures(suite, file);
	cJSON_ArrayForEach (item, tests)
		check_test(suite, file, item);

	guint turns = 0;
	struct nq_test common = {.file = file};
	struct nq_expander expander = {.suite = suite,
	                               .reader = reader,
	                               .test = &common,
	                               .context = {&suite->arena, suite->facts, suite->seed},
	                               .turns = &turns};
	if (!nq_argument_condition(&expander, nq_member(file, "if")))
		return;
	cJSON_ArrayForEach (item, nq_member(file, "parameters"))
		expander.scope =
			nq_bind(&suite->arena, expander.scope, item->string, parameter_value(&expander, item));
	common.parameters = expander.scope;
	cJSON_ArrayForEach (item, tests)
		nq_expand_loop(&expander, item, add_test);
}

/* A shipped file goes by "vectors/NAME", so that results do not depend on where norqual is installed. */
static const char *name_in_results(const char *path)
{
	g_autofree char *shipped = nq_data_path("vectors/");
	size_t prefix_length = strlen(shipped) - strlen("vectors/");
	return g_str_has_prefix(path, shipped) ? path + prefix_length : path;
}

static void add_path(struct nq_suite *suite, const char *path)
{
	if (suite->reader->error)
		return;
	if (!g_file_test(path, G_FILE_TEST_IS_DIR)) {
		g_autoptr(GBytes) raw = nq_read_file(path, &suite->reader->error);
		if (raw)
			nq_suite_add_file(suite, raw, name_in_results(path));
		return;
	}
	g_autoptr(GPtrArray) files = nq_list_json(path);
	if (files->len == 0)
		nq_set_error(&suite->reader->error, NQ_EXIT_INPUT,
		             "%s: expected vector files (*.json) in this folder, found none", path);
	for (guint i = 0; i < files->len; i++)
		if (!g_file_test(files->pdata[i], G_FILE_TEST_IS_DIR))
			add_path(suite, files->pdata[i]);
}

static int compare_running_order(const void *a, const void *b)
{
	return ((const struct nq_test *)a)->last - ((const struct nq_test *)b)->last;
}

bool nq_suite_load(struct nq_suite *suite, char *const *paths, GError **error)
{
	g_autofree char *shipped = nq_data_path("vectors");
	char *const default_paths[] = {shipped, NULL};
	g_autofree char *only_path =
		paths && paths[0] && !paths[1] ? g_canonicalize_filename(*paths, NULL) : NULL;
	suite->is_shipped = !paths || !*paths || g_strcmp0(only_path, shipped) == 0;
	for (char *const *path = suite->is_shipped ? default_paths : paths; *path; path++)
		add_path(suite, *path);
	/* The shipped files are sound, so with no --define it is the profile that they could not use. */
	if (suite->is_shipped && suite->profile->origin != NQ_SHIPPED && !g_hash_table_size(suite->defines))
		g_prefix_error(
			&suite->reader->error,
			"the profile of the %s lacks something that the shipped tests need, or gives it another name than the shipped profiles do: ",
			suite->profile->name);
	g_array_sort(suite->tests, compare_running_order); /* a stable sort */

	GHashTableIter defines;
	void *define = NULL;
	void *taken = NULL;
	g_hash_table_iter_init(&defines, suite->defines);
	while (g_hash_table_iter_next(&defines, &define, &taken))
		if (!taken)
			nq_set_error(&suite->reader->error, NQ_EXIT_INPUT,
			             "--define %s: expected NAME=VALUE, where NAME is a parameter of a vector file",
			             (char *)define);
	return nq_read_finish(suite->reader, error);
}

bool nq_test_selected(const struct nq_test *test, char *const *globs)
{
	for (char *const *glob = globs; glob && *glob; glob++) {
		bool matches = strcmp(*glob, test->id) == 0 || fnmatch(*glob, test->id, FNM_CASEFOLD) == 0;
		if (matches && !(test->on_request && strchr("*?[", **glob)))
			return true;
	}
	return !globs && !test->on_request;
}
