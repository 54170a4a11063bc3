/* What the report templates show of a result: its stored form, and beside that what is worked out from it. */
#ifndef NQ_VIEW_H
#define NQ_VIEW_H

#include "result/result.h"

cJSON *nq_result_view(const struct nq_result *result);

#endif
