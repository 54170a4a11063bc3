#include "base/names.h"

const char *nq_name_at(struct nq_names names, int index)
{
	const char *entry = (const char *)names.table + index * names.entry_bytes;
	const char *name = *(const char *const *)entry;
	return name ? name : "";
}

int nq_find_name(struct nq_names names, const char *name)
{
	for (int index = 0; index < names.count && *name; index++)
		if (g_ascii_strcasecmp(nq_name_at(names, index), name) == 0)
			return index;
	return -1;
}

char *nq_join_names(struct nq_names names, const char *separator)
{
	GString *text = g_string_new(NULL);
	for (int index = 0; index < names.count; index++)
		g_string_append_printf(text, "%s%s", index ? separator : "", nq_name_at(names, index));
	return g_string_free(text, FALSE);
}
