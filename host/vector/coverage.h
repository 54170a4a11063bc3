/* Traceability: which tests stand behind each requirement, opcode, register bit and limit of a part. */
#ifndef NQ_COVERAGE_H
#define NQ_COVERAGE_H

#include "vector/suite.h"

/* The requirements that apply to the part: a list of {id, text, section, untestable, on_request}. */
cJSON *nq_list_requirements(const struct nq_suite *suite, GError **error);

/* Lists of {id, tests, reason} under "requirements", "opcodes", "bits" and "times", and under "gaps"
 * the ids that have neither tests nor a reason. */
cJSON *nq_coverage(struct nq_suite *suite, GError **error);

#endif
