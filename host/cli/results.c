#include "cli/results.h"

#include "report/summary.h"

#include <stdio.h>

struct nq_result *nq_read_result(const char *path, GError **error)
{
	struct nq_result *result = nq_result_load(path, error);
	if (result && nq_is_altered(result)) {
		g_autofree char *warning = g_strconcat(path, ": ", result->integrity_summary, NULL);
		g_autofree char *shown = nq_printable(warning);
		fprintf(stderr, "norqual: %s\n", shown);
	}
	return result;
}

/* A retest into the same folder must not hide the failure before it. */
static bool add_earlier_runs(struct nq_lot *lot, const char *path, const struct nq_result *latest,
                             GHashTable *named, GError **error)
{
	g_autoptr(GPtrArray) paths = nq_earlier_result_paths(path);
	for (guint i = 0; i < paths->len && !*error; i++) {
		g_autoptr(NqResult) earlier =
			g_hash_table_contains(named, paths->pdata[i]) ? NULL : nq_read_result(paths->pdata[i], error);
		if (earlier)
			nq_lot_add_earlier(lot, earlier, paths->pdata[i], latest);
	}
	return !*error;
}

struct nq_lot *nq_read_lot(char *const *names, struct nq_result **first, GError **error)
{
	g_autoptr(NqLot) lot = nq_lot_new();
	g_autoptr(GPtrArray) paths = nq_result_paths(names);
	g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
	for (guint i = 0; i < paths->len; i++)
		g_hash_table_add(named, paths->pdata[i]);
	for (guint i = 0; i < paths->len; i++) {
		const char *path = paths->pdata[i];
		g_autoptr(NqResult) result = nq_read_result(path, error);
		if (!result || !nq_lot_add(lot, result, path, error) ||
		    !add_earlier_runs(lot, path, result, named, error))
			return NULL;
		if (first && i == 0)
			*first = g_steal_pointer(&result);
	}
	return g_steal_pointer(&lot);
}
