/* The tables that other code trusts: the roles, and the layouts of records. */
#include "part/role.h"
#include "result/result.h"

static void test_roles(void)
{
	g_assert_cmpint((struct nq_role_info){0}.hazard, ==, NQ_IRREVERSIBLE);
	for (int role = 0; role < NQ_ROLES; role++) {
		const struct nq_role_info *info = &nq_roles[role];
		g_assert_nonnull(info->name);
		g_assert_cmpint(nq_find_name(NQ_NAMES(nq_roles), info->name), ==, role);
		if (info->self_timed || info->target != NQ_TO_NOTHING)
			g_assert_cmpint(info->hazard, !=, NQ_HARMLESS);
		g_assert_false(info->replies && info->takes_data);
	}
}

static void check_layout(const struct nq_layout *layout)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct nq_member *member = &layout->members[i];
		g_assert_true(member->type != NQ_MEMBER_CHOICE || member->names);
		for (size_t other = 0; other < i; other++) {
			g_assert_cmpstr(layout->members[other].key, !=, member->key);
			g_assert_cmpuint(layout->members[other].offset, !=, member->offset);
		}
		if (member->layout)
			check_layout(member->layout);
	}
}

static void test_result_layout(void)
{
	check_layout(&nq_result_layout);
}

static void test_reading_a_record(void)
{
	g_autoptr(cJSON) json =
		cJSON_Parse("{\"Part\": \"P\", \"sample\": null, \"lot\": \"\", \"seed\": \"1\", \"later\": 1,"
	                " \"tests\": [{\"verdict\": \"fine\"}, 7]}");
	g_autoptr(NqResult) result = nq_record_from_json(&nq_result_layout, json);
	g_assert_cmpstr(result->part, ==, "P");
	g_assert_cmpstr(result->sample, ==, "");
	g_assert_true(!nq_has_text(result->sample) && nq_has_text(result->lot) && !result->has_scope);
	g_assert_cmpint(result->seed, ==, NQ_UNSET);
	g_assert_cmpuint(result->tests->len, ==, 1);
	g_assert_cmpint(((struct nq_test_result *)result->tests->pdata[0])->verdict, ==, NQ_ERRORED);
}

int main(int argc, char **argv)
{
	g_test_init(&argc, &argv, NULL);
	g_test_add_func("/tables/roles", test_roles);
	g_test_add_func("/tables/result-layout", test_result_layout);
	g_test_add_func("/tables/reading-a-record", test_reading_a_record);
	return g_test_run();
}
