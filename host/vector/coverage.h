/* Traceability: which tests stand behind each requirement, opcode, register bit and limit of a part. These
 * are records, as base/record.h describes. */
#ifndef NQ_COVERAGE_H
#define NQ_COVERAGE_H

#include "part/requirement.h"
#include "vector/suite.h"

struct nq_covered_item {
	struct nq_requirement about; /* an opcode, a bit or a limit is described in the same way */
	GPtrArray *tests;            /* of ids */
};

struct nq_coverage {
	GPtrArray *requirements, *opcodes, *bits, *times; /* of struct nq_covered_item */
	GPtrArray *gaps;                                  /* the ids with no test and no stated reason */
};
typedef struct nq_coverage NqCoverage;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqCoverage, nq_record_free)

/* Appends a struct nq_requirement for each one that applies to the part. */
bool nq_list_requirements(const struct nq_suite *suite, GPtrArray *list, GError **error);

struct nq_coverage *nq_coverage(struct nq_suite *suite, GError **error);

#endif
