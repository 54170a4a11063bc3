/* The verdicts, and the rule that gives one to a measured time. */
#ifndef NQ_VERDICT_H
#define NQ_VERDICT_H

#include "base/record.h"
#include "base/units.h"

/* From best to worst. */
enum nq_verdict { NQ_PASS, NQ_SKIP, NQ_INCONCLUSIVE, NQ_FAIL, NQ_ERRORED, NQ_VERDICTS };
extern const char *const nq_verdict_names[NQ_VERDICTS];

/* For a layout. A verdict that is missing or unknown is an error, never a pass. */
#define NQ_AS_VERDICT NQ_NAMED_BY(nq_verdict_names), .unset = NQ_ERRORED

const char *nq_verdict_name(enum nq_verdict verdict);

static inline bool nq_is_decided(enum nq_verdict verdict)
{
	return verdict == NQ_PASS || verdict == NQ_FAIL;
}

/* The top of a bracket, or for a time that never ended as far as it was seen to go. */
static inline int64_t nq_known_top_ns(struct nq_bracket bracket)
{
	return MAX(bracket.low_ns, bracket.high_ns);
}

/* The decision rule: guarded acceptance. Either time may be NQ_NO_TIME. */
enum nq_verdict nq_judge_time(struct nq_bracket bracket, int64_t max_ns);

#endif
