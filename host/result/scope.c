#include "result/scope.h"

#include "result/result.h"

#include <string.h>

/* The first release did not record its scope. A selection shows in its command, and a user's own vectors in
 * the requirements that no test names. */
static bool looks_like_default_suite(const cJSON *result)
{
	g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
	const cJSON *test = NULL;
	const cJSON *id = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests"))
		cJSON_ArrayForEach (id, nq_member(test, "requirements"))
			if (cJSON_IsString(id))
				g_hash_table_add(named, id->valuestring);
	return !strstr(nq_json_text(result, "command"), " --only") &&
	       2 * (int)g_hash_table_size(named) > cJSON_GetArraySize(nq_member(result, "requirements"));
}

struct nq_extent nq_extent_of(const cJSON *result)
{
	const cJSON *scope = nq_member(result, "scope");
	const cJSON *test = NULL;
	int64_t listed = 0;
	int64_t decided = 0;
	int64_t decided_by_default = 0;
	int64_t outside = 0;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		bool is_decided = nq_verdict_of(test) == NQ_PASS || nq_verdict_of(test) == NQ_FAIL;
		if (nq_json_flag(test, "outside_suite")) {
			outside++;
			continue;
		}
		listed++;
		decided += is_decided;
		decided_by_default += is_decided && !nq_json_flag(test, "on_request");
	}
	int64_t total = MAX(nq_json_int(scope, "total", nq_json_int(result, "planned", 0) - outside), listed);
	bool whole = scope ? nq_json_is(scope, "suite", "shipped") &&
	                         decided_by_default >= nq_json_int(scope, "default_tests", INT64_MAX)
	                   : decided == total && looks_like_default_suite(result);
	return (struct nq_extent){decided, total, !whole};
}

char *nq_describe_extent(const cJSON *result)
{
	struct nq_extent extent = nq_extent_of(result);
	const char *which = "";
	if (nq_member(result, "capture"))
		which = " on a capture, not the part's suite";
	else if (nq_json_is(nq_member(result, "scope"), "suite", "user"))
		which = " from the user's vectors, not the part's suite";
	else if (!nq_member(result, "scope") && !looks_like_default_suite(result))
		which = " in a selection";
	return g_strdup_printf("%lld of %lld tests decided%s", (long long)extent.decided, (long long)extent.total,
	                       which);
}

char *nq_join_profile_changes(const cJSON *result, int most)
{
	GString *text = g_string_new(NULL);
	const cJSON *change = NULL;
	int count = 0;
	cJSON_ArrayForEach (change, nq_member(result, "profile_changes"))
		if (cJSON_IsString(change) && count++ < most)
			g_string_append_printf(text, "%s%s", text->len ? "; " : "", change->valuestring);
	if (count > most)
		g_string_append_printf(text, "; and %d more", count - most);
	return g_string_free(text, FALSE);
}

char *nq_describe_limits(const cJSON *result)
{
	enum { OtherChangesShown = 3 };
	const cJSON *change = NULL;
	int changed_limits = 0; /* these come first, and are never left out */
	cJSON_ArrayForEach (change, nq_member(result, "profile_changes"))
		changed_limits += cJSON_IsString(change) && strstr(change->valuestring, "'s limit is ");
	const char *base = nq_json_text(result, "profile_base");
	g_autofree char *changes = nq_join_profile_changes(result, changed_limits + OtherChangesShown);
	if (nq_json_is(result, "profile_origin", "shipped"))
		return g_strdup("the maker's limits");
	if (nq_json_is(result, "profile_origin", "draft"))
		return g_strconcat("a draft profile with no datasheet behind it", *changes ? ": " : "", changes,
		                   NULL);
	if (nq_member(result, "capture") && !nq_member(result, "profile"))
		return g_strdup("no part's limits");
	if (!nq_json_is(result, "profile_origin", "user"))
		return g_strdup("a profile whose origin this result does not record");
	if (!*base)
		return g_strdup("the user's profile of a part that is not shipped");
	if (!*changes)
		return g_strdup_printf("the user's profile, which says the same as the shipped %s", base);
	return g_strdup_printf("the user's profile, not the shipped %s: %s", base, changes);
}

char *nq_describe_conditions(const cJSON *result)
{
	const cJSON *temperature = nq_member(result, "temperature_c");
	const cJSON *supply = nq_member(result, "supply_v");
	GString *text = g_string_new(NULL);
	if (cJSON_IsNumber(temperature))
		g_string_printf(text, "%g °C", temperature->valuedouble);
	if (cJSON_IsNumber(supply))
		g_string_append_printf(text, "%s%g V", text->len ? ", " : "", supply->valuedouble);
	return g_string_free(text, FALSE);
}
