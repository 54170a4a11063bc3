#include "result/scope.h"

#include "part/profile_changes.h"

#include <math.h>
#include <string.h>

static const struct nq_member joint_scope_members[] = {
	{NQ_MEMBER(nq_joint_scope, results), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_joint_scope, simulated), .always = true},
	{NQ_MEMBER(nq_joint_scope, partial), NQ_ONLY_IF(nq_joint_scope, has_results)},
	{NQ_MEMBER(nq_joint_scope, extent)},
	{NQ_MEMBER(nq_joint_scope, limits)},
	{NQ_MEMBER(nq_joint_scope, own_limits), .always = true},
	{NQ_MEMBER(nq_joint_scope, altered), NQ_ONLY_IF(nq_joint_scope, has_results)},
	{NQ_MEMBER(nq_joint_scope, unsealed), NQ_ONLY_IF(nq_joint_scope, has_results)},
};
const struct nq_layout nq_joint_scope_layout = NQ_LAYOUT(nq_joint_scope, joint_scope_members);

/* The first release did not record its scope. A selection shows in its command, and a user's own vectors in
 * the requirements that no test names. */
static bool looks_like_default_suite(const struct nq_result *result)
{
	g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
	const struct nq_test_result *test = NULL;
	char *id = NULL;
	NQ_FOR_EACH (test, result->tests)
		NQ_FOR_EACH (id, test->requirements)
			g_hash_table_add(named, id);
	return !strstr(result->command, " --only") && 2 * g_hash_table_size(named) > result->requirements->len;
}

struct nq_extent nq_extent_of(const struct nq_result *result)
{
	const struct nq_result_scope *scope = &result->scope;
	const struct nq_test_result *test = NULL;
	int64_t listed = 0;
	int64_t decided = 0;
	int64_t decided_by_default = 0;
	NQ_FOR_EACH (test, result->tests) {
		if (test->outside_suite)
			continue;
		listed++;
		decided += nq_is_decided(test->verdict);
		decided_by_default += nq_is_decided(test->verdict) && !test->on_request;
	}
	int64_t outside = result->tests->len - listed;
	int64_t stated_total = scope->total == NQ_UNSET ? result->planned - outside : scope->total;
	struct nq_extent extent = {.decided = decided, .total = MAX(stated_total, listed)};
	if (result->has_scope)
		extent.partial = scope->suite != NQ_SHIPPED_SUITE || scope->redefined ||
		                 scope->default_tests == NQ_UNSET || decided_by_default < scope->default_tests;
	else
		extent.partial = decided != extent.total || !looks_like_default_suite(result);
	return extent;
}

char *nq_describe_extent(const struct nq_result *result)
{
	struct nq_extent extent = nq_extent_of(result);
	const char *which = "";
	if (result->has_capture)
		which = " on a capture, not the part's suite";
	else if (result->scope.suite == NQ_USER_SUITE)
		which = " from the user's vectors, not the part's suite";
	else if (result->scope.redefined)
		which = " with the user's --define";
	else if (!result->has_scope && !looks_like_default_suite(result))
		which = " in a selection";
	return g_strdup_printf("%lld of %lld tests decided%s", (long long)extent.decided, (long long)extent.total,
	                       which);
}

void nq_record_origin(struct nq_result *result, const struct nq_profile *profile)
{
	result->has_profile_origin = true;
	result->profile_origin = profile->origin;
	nq_take_text(&result->profile_base, nq_list_profile_changes(profile, result->profile_changes));
	result->has_profile_changes = nq_has_text(result->profile_base);
}

bool nq_has_own_limits(const struct nq_result *result)
{
	return result->has_profile_origin && result->profile_origin != NQ_SHIPPED;
}

char *nq_join_profile_changes(const struct nq_result *result, guint most)
{
	const GPtrArray *changes = result->profile_changes;
	GString *text = g_string_new(NULL);
	for (guint i = 0; i < changes->len && i < most; i++)
		g_string_append_printf(text, "%s%s", text->len ? "; " : "", (const char *)changes->pdata[i]);
	if (changes->len > most)
		g_string_append_printf(text, "; and %u more", changes->len - most);
	return g_string_free(text, FALSE);
}

char *nq_describe_limits(const struct nq_result *result)
{
	enum { OtherChangesShown = 3 };
	if (!result->has_profile_origin && result->has_capture && !result->profile)
		return g_strdup("no part's limits");
	if (!result->has_profile_origin)
		return g_strdup("a profile whose origin this result does not record");
	if (result->profile_origin == NQ_SHIPPED)
		return g_strdup("the maker's limits");

	const char *change = NULL;
	guint changed_limits = 0; /* these come first, and are never left out */
	NQ_FOR_EACH (change, result->profile_changes)
		changed_limits += strstr(change, "'s limit is ") != NULL;
	g_autofree char *changes = nq_join_profile_changes(result, changed_limits + OtherChangesShown);
	const char *base = result->profile_base;
	if (result->profile_origin == NQ_DRAFTED)
		return g_strconcat("a draft profile with no datasheet behind it", *changes ? ": " : "", changes,
		                   NULL);
	if (!*base)
		return g_strdup("the user's profile of a part that is not shipped");
	if (!*changes)
		return g_strdup_printf("the user's profile, which says the same as the shipped %s", base);
	return g_strdup_printf("the user's profile, not the shipped %s: %s", base, changes);
}

char *nq_describe_conditions(const struct nq_result *result)
{
	GString *text = g_string_new(NULL);
	if (!isnan(result->temperature_c))
		g_string_printf(text, "%g °C", result->temperature_c);
	if (!isnan(result->supply_v))
		g_string_append_printf(text, "%s%g V", text->len ? ", " : "", result->supply_v);
	return g_string_free(text, FALSE);
}
