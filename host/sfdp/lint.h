/* What is wrong with a set of SFDP tables. */
#ifndef NQ_SFDP_LINT_H
#define NQ_SFDP_LINT_H

#include "base/record.h"
#include "sfdp/sfdp.h"

enum nq_sfdp_severity { NQ_SFDP_ERROR, NQ_SFDP_WARNING, NQ_SFDP_SEVERITIES };
extern const char *const nq_sfdp_severity_names[NQ_SFDP_SEVERITIES];

struct nq_sfdp_finding {
	const char *id;
	enum nq_sfdp_severity severity;
	const char *summary;
	bool in_datasheet; /* the table that the maker prints has the same flaw, so it is only a warning */
};
extern const struct nq_layout nq_sfdp_finding_layout;

/* Fills an empty list of records. `jedec_id` and `profile` may be NULL. With a profile, the tables' claims
 * are held against it. */
void nq_sfdp_lint(const struct nq_sfdp *sfdp, const uint8_t *jedec_id, const struct nq_profile *profile,
                  GPtrArray *findings);

#endif
