/* The sections of a result's view. Each adds its members to `view`. */
#ifndef NQ_VIEW_PARTS_H
#define NQ_VIEW_PARTS_H

#include "result/result.h"

/* view_times.c: the table of times, with the geometry of its plots. */
void nq_view_times(cJSON *view, const struct nq_result *result);

/* view_tests.c: the tests, their problems, skips and observations. */
void nq_view_tests(cJSON *view, const struct nq_result *result);

/* view_requirements.c: each requirement, with what its tests found. */
void nq_view_requirements(cJSON *view, const struct nq_result *result);

#endif
