/* A comparison under way, and what the files that compare one topic each have in common. */
#ifndef NQ_COMPARISON_H
#define NQ_COMPARISON_H

#include "compare/differences.h"
#include "compare/usage.h"

struct nq_side {
	struct nq_profile *profile;
	struct nq_lot *lot; /* its results, or NULL for the datasheet alone */
};

/* Whether the workload meets a difference. A bool converts to the first two. */
enum nq_reach { NQ_NOT_MET, NQ_MET, NQ_MAY_BE_MET };

struct nq_comparison {
	struct nq_side reference, candidate;
	const struct nq_usage *usage; /* empty when there is no workload */
	struct nq_differences *found;
};

/* The first three texts are taken over. */
struct nq_difference {
	enum nq_severity severity;
	enum nq_reach met;
	char *summary, *reference, *candidate;
	const char *change;
};
void nq_add_difference(struct nq_comparison *comparison, struct nq_difference difference,
                       const char *id_format, ...) G_GNUC_PRINTF(3, 4);
void nq_add_unknown(struct nq_comparison *comparison, const char *id, const char *format, ...)
	G_GNUC_PRINTF(3, 4);

/* False, with an entry in the unknowns, when either profile does not know the topic. */
bool nq_both_know(struct nq_comparison *comparison, const char *topic);
bool nq_uses_role(const struct nq_comparison *comparison, enum nq_role role);
bool nq_uses_time(const struct nq_comparison *comparison, enum nq_symbol symbol);

/* Whether the workload depends on the value that a field of the reference starts with. */
enum nq_reach nq_relies_on_field(const struct nq_comparison *comparison, const struct nq_field *field);

/* The topics, each in a file of its name. */
void nq_compare_commands(struct nq_comparison *comparison);
void nq_compare_registers(struct nq_comparison *comparison);
void nq_compare_limits(struct nq_comparison *comparison);
void nq_compare_results(struct nq_comparison *comparison);

#endif
