/* The times that datasheets limit, under one set of names for every part. */
#ifndef NQ_SYMBOL_H
#define NQ_SYMBOL_H

#include "base/units.h"

/* Reports list them in this order. */
enum nq_symbol {
	NQ_TPP,
	NQ_TPW,
	NQ_TPE,
	NQ_TSE,
	NQ_TBE32,
	NQ_TBE64,
	NQ_TCE,
	NQ_TW,
	NQ_TSUS,
	NQ_TDP,
	NQ_TRES1,
	NQ_TRES2,
	NQ_TRST,
	NQ_TVSL,
	NQ_TPUW,
	NQ_TRSTW,
	NQ_SYMBOLS,
	NQ_NO_SYMBOL = -1,
};

struct nq_symbol_info {
	const char *name;
	bool shown_by_wip;  /* the others are found by bisection */
	bool repeats_wait;  /* a profile states its limit among the host's waits */
	int64_t longest_ns; /* more than any flash needs, for a profile that gives no limit */
	int64_t usual_ns;   /* what the model takes for such a profile */
};

extern const struct nq_symbol_info nq_symbols[NQ_SYMBOLS];

static inline const char *nq_symbol_name(enum nq_symbol symbol)
{
	return nq_symbols[symbol].name;
}

#endif
