/* What the engine's own checks, of a bench or of a chip, found. They are not tests of the suite. A checklist
 * is a list of records, from nq_record_list_new(). */
#ifndef NQ_CHECKLIST_H
#define NQ_CHECKLIST_H

#include "result/verdict.h"

struct nq_checklist_item {
	const char *id;
	enum nq_verdict verdict; /* a skip for what could not be shown */
	const char *summary;
};
extern const struct nq_layout nq_checklist_item_layout;

void nq_checklist_add(GPtrArray *checklist, const char *id, enum nq_verdict verdict, const char *format, ...)
	G_GNUC_PRINTF(4, 5);

static inline const struct nq_checklist_item *nq_checklist_at(const GPtrArray *checklist, guint index)
{
	return checklist->pdata[index];
}

/* The first item whose verdict is this one or a worse one, or NULL. */
const struct nq_checklist_item *nq_checklist_find(const GPtrArray *checklist, enum nq_verdict verdict);

#endif
