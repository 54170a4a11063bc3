/* What the report templates show of a result: the result itself, and what is worked out from it. */
#ifndef NQ_VIEW_H
#define NQ_VIEW_H

#include "result/result.h"

cJSON *nq_result_view(const cJSON *result);

/* The verdict as a word and a sign, so that it does not rest on colour. */
void nq_view_verdict(cJSON *view, enum nq_verdict verdict);

#endif
