#include "part/profile_changes.h"

#include "base/files.h"
#include "base/record.h"

#include <string.h>

static struct nq_profile *load_shipped_relative(const struct nq_profile *profile)
{
	g_autofree char *folder = nq_data_path("vectors/parts");
	g_autoptr(GPtrArray) paths = nq_list_json(folder);
	g_autofree char *own_file = g_strconcat(profile->name, ".json", NULL);
	for (guint i = 0; i < paths->len; i++) {
		g_autofree char *file = g_path_get_basename(paths->pdata[i]);
		if (g_ascii_strcasecmp(file, own_file) == 0)
			return nq_profile_load(paths->pdata[i], NULL);
	}
	if (profile->shipped_parent)
		return nq_profile_load(profile->shipped_parent, NULL);
	return nq_profile_for_id(profile->jedec_id);
}

/* Takes over the three texts. A NULL value is one that the profile does not have. */
static void add_change(GPtrArray *changes, char *what, char *users, char *makers)
{
	g_autofree char *sentence = NULL;
	if (users && makers)
		sentence = g_strdup_printf("%s is the user's %s, not the maker's %s", what, users, makers);
	else if (users)
		sentence = g_strdup_printf("%s is the user's %s, where the maker gives none", what, users);
	else
		sentence = g_strdup_printf("%s is left out, where the maker gives %s", what, makers);
	nq_add_text(changes, sentence);
	g_free(what);
	g_free(users);
	g_free(makers);
}

static char *show_time(int64_t time_ns, int64_t other_ns)
{
	if (time_ns == NQ_NO_TIME)
		return NULL;
	bool looks_alike = g_str_equal(nq_format_time(time_ns).text, nq_format_time(other_ns).text);
	return looks_alike ? g_strdup_printf("%lld ns", (long long)time_ns)
	                   : g_strdup(nq_format_time(time_ns).text);
}

static void compare_time(GPtrArray *changes, enum nq_symbol symbol, const char *which, int64_t users_ns,
                         int64_t makers_ns)
{
	if (users_ns != makers_ns)
		add_change(changes, g_strdup_printf("%s's %s", nq_symbol_name(symbol), which),
		           show_time(users_ns, makers_ns), show_time(makers_ns, users_ns));
}

static char *show_value(const cJSON *value)
{
	enum { MostCharacters = 60 };
	if (!value)
		return NULL;
	g_autofree char *text =
		cJSON_IsString(value) ? g_strdup(value->valuestring) : cJSON_PrintUnformatted(value);
	if (g_utf8_strlen(text, -1) <= MostCharacters)
		return g_steal_pointer(&text);
	g_autofree char *start = g_utf8_substring(text, 0, MostCharacters);
	return g_strconcat(start, "…", NULL);
}

static bool is_same_value(const cJSON *a, const cJSON *b)
{
	if (!a || !b)
		return false;
	if (cJSON_IsString(a) && cJSON_IsString(b))
		return g_ascii_strcasecmp(a->valuestring, b->valuestring) == 0;
	return cJSON_Compare(a, b, false);
}

static void compare_members(GPtrArray *changes, const char *path, const cJSON *users, const cJSON *makers);

static void compare_member(GPtrArray *changes, const char *parent, const cJSON *users, const cJSON *makers)
{
	const char *key = users ? users->string : makers->string;
	if (!*parent && nq_is_one_of("$schema format extends times", key))
		return;
	g_autofree char *path = g_strconcat(parent, *parent ? "." : "", key, NULL);
	if (users && makers && cJSON_IsObject(users) && cJSON_IsObject(makers))
		compare_members(changes, path, users, makers);
	else if (!users && makers->child)
		add_change(changes, g_steal_pointer(&path), NULL, g_strdup("it"));
	else if (!is_same_value(users, makers))
		add_change(changes, g_steal_pointer(&path), show_value(users), show_value(makers));
}

static void compare_members(GPtrArray *changes, const char *path, const cJSON *users, const cJSON *makers)
{
	for (const cJSON *member = users->child; member; member = member->next)
		compare_member(changes, path, member, nq_member(makers, member->string));
	for (const cJSON *member = makers->child; member; member = member->next)
		if (!nq_member(users, member->string))
			compare_member(changes, path, NULL, member);
}

static void list_changes(GPtrArray *changes, const struct nq_profile *profile,
                         const struct nq_profile *shipped)
{
	bool is_draft = profile->origin == NQ_DRAFTED;
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++)
		if (!is_draft || profile->limit[symbol].max_ns != NQ_NO_TIME)
			compare_time(changes, symbol, "limit", profile->limit[symbol].max_ns,
			             shipped->limit[symbol].max_ns);
	/* A draft leaves out nearly everything else, and says so itself. */
	if (is_draft)
		return;
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++)
		compare_time(changes, symbol, "typical time", profile->limit[symbol].typical_ns,
		             shipped->limit[symbol].typical_ns);
	compare_members(changes, "", profile->json, shipped->json);
}

char *nq_list_profile_changes(const struct nq_profile *profile, GPtrArray *changes)
{
	g_autoptr(NqProfile) shipped = profile->origin == NQ_SHIPPED ? NULL : load_shipped_relative(profile);
	if (!shipped)
		return NULL;
	list_changes(changes, profile, shipped);
	return g_strdup(shipped->name);
}
