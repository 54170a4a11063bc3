#include "result/checklist.h"

static const struct nq_member checklist_item_members[] = {
	{NQ_MEMBER(nq_checklist_item, id)},
	{NQ_MEMBER(nq_checklist_item, verdict), NQ_AS_VERDICT},
	{NQ_MEMBER(nq_checklist_item, summary)},
};
const struct nq_layout nq_checklist_item_layout = NQ_LAYOUT(nq_checklist_item, checklist_item_members);

void nq_checklist_add(GPtrArray *checklist, const char *id, enum nq_verdict verdict, const char *format, ...)
{
	struct nq_checklist_item *item = nq_record_append(checklist, &nq_checklist_item_layout);
	nq_set_text(&item->id, id);
	item->verdict = verdict;
	va_list arguments;
	va_start(arguments, format);
	nq_take_text(&item->summary, g_strdup_vprintf(format, arguments));
	va_end(arguments);
}

const struct nq_checklist_item *nq_checklist_find(const GPtrArray *checklist, enum nq_verdict verdict)
{
	const struct nq_checklist_item *item = NULL;
	NQ_FOR_EACH (item, checklist)
		if (item->verdict >= verdict)
			return item;
	return NULL;
}
