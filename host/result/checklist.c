#include "result/checklist.h"

static void clear_item(void *item)
{
	g_free(((struct nq_checklist_item *)item)->summary);
}

GArray *nq_checklist_new(void)
{
	GArray *checklist = g_array_new(FALSE, TRUE, sizeof(struct nq_checklist_item));
	g_array_set_clear_func(checklist, clear_item);
	return checklist;
}

void nq_checklist_add(GArray *checklist, const char *id, enum nq_verdict verdict, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	struct nq_checklist_item item = {id, verdict, g_strdup_vprintf(format, arguments)};
	va_end(arguments);
	g_array_append_val(checklist, item);
}

const struct nq_checklist_item *nq_checklist_find(const GArray *checklist, enum nq_verdict verdict)
{
	for (guint i = 0; i < checklist->len; i++)
		if (nq_checklist_at(checklist, i)->verdict >= verdict)
			return nq_checklist_at(checklist, i);
	return NULL;
}

cJSON *nq_checklist_to_json(const GArray *checklist)
{
	cJSON *list = cJSON_CreateArray();
	for (guint i = 0; i < checklist->len; i++) {
		const struct nq_checklist_item *item = nq_checklist_at(checklist, i);
		cJSON *json = nq_json_append(list);
		nq_json_set_text(json, "id", item->id);
		nq_json_set_text(json, "verdict", nq_verdict_name(item->verdict));
		nq_json_set_text(json, "summary", item->summary);
	}
	return list;
}
