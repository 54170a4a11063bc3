/* What firmware written for a reference part would meet on a candidate. docs/compare.md has the rules. */
#ifndef NQ_COMPARE_H
#define NQ_COMPARE_H

#include "spec/profile.h"
#include "spec/result.h"

enum nq_severity { NQ_BLOCKER, NQ_RISK, NQ_INFO, NQ_SEVERITIES };

struct nq_side {
	struct nq_profile *profile;
	cJSON *results; /* a list, or NULL for the datasheet alone */
};

/* What a workload does. */
struct nq_usage {
	bool opcode[256], short_write[256], continuous;
};

struct nq_comparison {
	struct nq_side reference, candidate;
	const struct nq_usage *usage; /* or NULL */
	cJSON *found[NQ_SEVERITIES], *unknown;
};

/* The contents of compare.json. */
cJSON *nq_compare(struct nq_side reference, struct nq_side candidate, const struct nq_usage *usage);

/* Within the comparison. The three texts are taken over. `met` is whether the workload meets it. */
struct nq_difference {
	enum nq_severity severity;
	bool met;
	char *summary, *reference, *candidate;
	const char *change;
};
void nq_add_difference(struct nq_comparison *comparison, struct nq_difference difference,
                       const char *id_format, ...) G_GNUC_PRINTF(3, 4);
void nq_add_unknown(struct nq_comparison *comparison, const char *id, const char *format, ...)
	G_GNUC_PRINTF(3, 4);

/* False, with an entry in the unknowns, when either profile does not know the topic. */
bool nq_both_know(struct nq_comparison *comparison, const char *topic);
bool nq_uses_role(const struct nq_comparison *comparison, enum nq_role first, enum nq_role last);
bool nq_uses_time(const struct nq_comparison *comparison, enum nq_symbol symbol);

void nq_compare_commands(struct nq_comparison *comparison);
void nq_compare_registers(struct nq_comparison *comparison);
void nq_compare_limits(struct nq_comparison *comparison);
void nq_compare_results(struct nq_comparison *comparison);

#endif
