/* What the engine's own checks, of a bench or of a chip, found. They are not tests of the suite. */
#ifndef NQ_CHECKLIST_H
#define NQ_CHECKLIST_H

#include "result/result.h"

struct nq_checklist_item {
	const char *id;          /* a static text */
	enum nq_verdict verdict; /* a skip for what could not be shown */
	char *summary;
};

/* Of struct nq_checklist_item. */
GArray *nq_checklist_new(void);

void nq_checklist_add(GArray *checklist, const char *id, enum nq_verdict verdict, const char *format, ...)
	G_GNUC_PRINTF(4, 5);

static inline const struct nq_checklist_item *nq_checklist_at(const GArray *checklist, guint index)
{
	return &g_array_index(checklist, struct nq_checklist_item, index);
}

/* The first item whose verdict is this one or a worse one, or NULL. */
const struct nq_checklist_item *nq_checklist_find(const GArray *checklist, enum nq_verdict verdict);

cJSON *nq_checklist_to_json(const GArray *checklist);

#endif
