#include "part/symbol.h"

const struct nq_symbol_info nq_symbols[NQ_SYMBOLS] = {
	[NQ_TPP] = {.name = "tPP", .shown_by_wip = true, .longest_ns = 10 * NQ_MS, .usual_ns = NQ_MS},
	[NQ_TPW] = {.name = "tPW", .shown_by_wip = true, .longest_ns = 2 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TPE] = {.name = "tPE", .shown_by_wip = true, .longest_ns = 2 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TSE] = {.name = "tSE", .shown_by_wip = true, .longest_ns = 2 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TBE32] = {.name = "tBE32", .shown_by_wip = true, .longest_ns = 2 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TBE64] = {.name = "tBE64", .shown_by_wip = true, .longest_ns = 2 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TCE] = {.name = "tCE", .shown_by_wip = true, .longest_ns = 200 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TW] = {.name = "tW", .shown_by_wip = true, .longest_ns = 2 * NQ_SECOND, .usual_ns = 20 * NQ_MS},
	[NQ_TSUS] = {.name = "tSUS", .shown_by_wip = true, .longest_ns = 10 * NQ_MS, .usual_ns = 10 * NQ_US},
	[NQ_TDP] = {.name = "tDP", .longest_ns = 10 * NQ_MS, .usual_ns = 10 * NQ_US},
	[NQ_TRES1] = {.name = "tRES1", .longest_ns = 10 * NQ_MS, .usual_ns = 10 * NQ_US},
	[NQ_TRES2] = {.name = "tRES2", .longest_ns = 10 * NQ_MS, .usual_ns = 10 * NQ_US},
	[NQ_TRST] = {.name = "tRST", .longest_ns = 10 * NQ_MS, .usual_ns = 10 * NQ_US},
	[NQ_TVSL] = {.name = "tVSL", .longest_ns = 10 * NQ_MS, .usual_ns = 10 * NQ_US},
	[NQ_TPUW] = {.name = "tPUW", .repeats_wait = true, .longest_ns = 10 * NQ_MS},
	[NQ_TRSTW] = {.name = "tRSTW", .repeats_wait = true, .longest_ns = 2 * NQ_SECOND},
};
