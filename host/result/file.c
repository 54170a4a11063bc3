#include "result/file.h"

#include "base/files.h"
#include "result/conclusion.h"
#include "result/integrity.h"
#include "result/seal.h"

#include <string.h>

static void check_time(struct nq_reader *reader, const cJSON *node)
{
	if (!cJSON_IsNull(node))
		nq_read_int(reader, node, -(1LL << 52), 1LL << 52, 0);
}

static bool is_verdict(const cJSON *node)
{
	const char *name = cJSON_IsString(node) ? node->valuestring : "";
	int verdict = nq_find_name(NQ_NAMES(nq_verdict_names), name);
	return verdict >= 0 && g_str_equal(name, nq_verdict_name(verdict));
}

/* Results are written by programs and queried with SQL, so their spellings are exact. */
static const cJSON *read_record(struct nq_reader *reader, const cJSON *node)
{
	const cJSON *record = nq_read_object(reader, node, NULL);
	const cJSON *member = NULL;
	cJSON_ArrayForEach (member, record)
		if (strpbrk(member->string, G_CSET_A_2_Z))
			nq_read_fail(reader, member, "expected a key in lower case, found \"%s\"", member->string);
	const cJSON *verdict = nq_read_required(reader, record, "verdict");
	if (verdict && !is_verdict(verdict))
		nq_read_expected(reader, verdict, "pass, fail, inconclusive, skip or error");
	return reader->error ? NULL : record;
}

static void check_test(struct nq_reader *reader, const cJSON *test)
{
	const cJSON *item = NULL;
	test = read_record(reader, test);
	nq_read_text(reader, nq_read_required(reader, test, "id"), NULL);

	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(test, "measurements"))) {
		const cJSON *measurement = read_record(reader, item);
		nq_read_text(reader, nq_read_required(reader, measurement, "symbol"), NULL);

		check_time(reader, nq_read_required(reader, measurement, "low_ns"));
		check_time(reader, nq_member(measurement, "high_ns"));
		check_time(reader, nq_member(measurement, "max_ns"));
	}
	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(test, "observations")))
		nq_read_object(reader, item, NULL);
	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(test, "failures")))
		nq_read_array(reader, nq_member(nq_read_object(reader, item, NULL), "frames"));
}

bool nq_result_save(struct nq_result *result, const char *path, GError **error)
{
	nq_result_conclude(result);
	g_autoptr(cJSON) document = nq_record_to_json(result);
	nq_take_text(&result->seal, nq_seal_for(document));
	nq_json_set_text(document, "seal", result->seal);
	return nq_json_save(document, path, error);
}

/* The document gets the counts and the verdict that the tests give, for those who query it with SQL. */
static void update_document(const struct nq_result *result)
{
	cJSON *document = result->document;
	if (!nq_member(document, "complete"))
		cJSON_AddTrueToObject(document, "complete");
	cJSON *counts = cJSON_CreateObject();
	nq_json_set_int(counts, "waived", result->counts.waived);
	for (int verdict = 0; verdict < NQ_VERDICTS; verdict++)
		nq_json_set_int(counts, nq_verdict_name(verdict), result->counts.tests[verdict]);
	nq_json_set(document, "counts", counts);
	nq_json_set_text(document, "verdict", nq_verdict_name(result->verdict));
}

char *nq_result_compact_text(const struct nq_result *result)
{
	return cJSON_PrintUnformatted(result->document);
}

struct nq_result *nq_result_parse(GBytes *raw, const char *path, GError **error)
{
	g_autoptr(NqReader) reader = nq_reader_new();
	reader->most_values = G_MAXINT;
	cJSON *json = nq_read_document_bytes(reader, raw, path, NQ_RESULT_FORMAT);
	const cJSON *test = NULL;
	nq_read_text(reader, nq_read_required(reader, json, "part"), NULL);
	nq_read_flag(reader, nq_read_required(reader, json, "simulated"), false);
	read_record(reader, json);
	cJSON_ArrayForEach (test, nq_read_array(reader, nq_read_required(reader, json, "tests")))
		check_test(reader, test);
	if (!nq_read_finish(reader, error))
		return NULL;
	struct nq_result *result = nq_record_from_json(&nq_result_layout, json);
	result->document = g_ptr_array_steal_index(reader->roots, 0);
	nq_check_integrity(result);
	enum nq_verdict stated = result->verdict;
	nq_result_conclude(result);
	result->verdict = MAX(stated, result->verdict);
	update_document(result);
	return result;
}

static char *result_path(const char *name)
{
	return g_file_test(name, G_FILE_TEST_IS_DIR) ? g_build_filename(name, "result.json", NULL)
	                                             : g_strdup(name);
}

GPtrArray *nq_result_paths(char *const *names)
{
	GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
	for (; *names; names++) {
		guint before = paths->len;
		g_autofree char *own = result_path(*names);
		g_autoptr(GPtrArray) inside =
			g_file_test(own, G_FILE_TEST_EXISTS) ? g_ptr_array_new() : nq_list_folder(*names);
		for (guint i = 0; i < inside->len; i++) {
			g_autofree char *path = g_build_filename(inside->pdata[i], "result.json", NULL);
			if (g_file_test(path, G_FILE_TEST_EXISTS))
				g_ptr_array_add(paths, g_steal_pointer(&path));
		}
		if (paths->len == before)
			g_ptr_array_add(paths, g_steal_pointer(&own));
	}
	return paths;
}

GPtrArray *nq_earlier_result_paths(const char *path)
{
	GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
	g_autofree char *name = g_path_get_basename(path);
	g_autofree char *folder = g_path_get_dirname(path);
	g_autoptr(GPtrArray) inside =
		g_str_equal(name, "result.json") ? nq_list_folder(folder) : g_ptr_array_new();
	for (guint i = 0; i < inside->len; i++) {
		g_autofree char *entry = g_path_get_basename(inside->pdata[i]);
		g_autofree char *earlier = g_build_filename(inside->pdata[i], "result.json", NULL);
		if (g_str_has_prefix(entry, "earlier-") && g_file_test(earlier, G_FILE_TEST_IS_REGULAR))
			g_ptr_array_add(paths, g_steal_pointer(&earlier));
	}
	return paths;
}

struct nq_result *nq_result_load(const char *path, GError **error)
{
	g_autoptr(GBytes) raw = nq_read_own_file(path, error);
	return raw ? nq_result_parse(raw, path, error) : NULL;
}
