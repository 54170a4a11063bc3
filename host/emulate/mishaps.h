/* What can be made to go wrong on the virtual adapter: the values of --inject. Every random choice comes from
 * the seed, so a run can be repeated. */
#ifndef NQ_MISHAPS_H
#define NQ_MISHAPS_H

#include "base/error.h"

enum nq_mishap {
	NQ_STALLS,
	NQ_GAPS,
	NQ_SHORT_READS,
	NQ_UNPLUG,
	NQ_KILL,
	NQ_INTERRUPT,
	NQ_MAX_SCK_MHZ,
	NQ_SHORTED_PIN,
	NQ_NO_PERMISSION,
	NQ_TWIN,
	NQ_NOISE,
	NQ_NO_BITSTREAM,
	NQ_BYTE_GAP,
	NQ_FAST_CLOCK,
	NQ_SLOW_CLOCK,
	NQ_FULL_SPEED,
	NQ_SLOW_SWITCH,
	NQ_NO_SWITCH,
	NQ_MISHAPS,
};

struct nq_mishap_info {
	const char *name;
	uint64_t usual; /* the value when none is given */
	const char *description;
};

struct nq_mishaps {
	bool on[NQ_MISHAPS];
	uint64_t value[NQ_MISHAPS];
	uint64_t random;
	int clock_error_ppm; /* of the adapter or the FPGA; positive when it is fast */
};

const struct nq_mishap_info *nq_mishap_info(enum nq_mishap mishap);

/* `texts` is NULL, or a NULL-terminated list of NAME or NAME=N. */
bool nq_parse_mishaps(char *const *texts, uint64_t seed, struct nq_mishaps *mishaps, GError **error);

/* True once in N times, if the mishap is on. */
bool nq_mishap_strikes(struct nq_mishaps *mishaps, enum nq_mishap mishap);

/* From 0 to `limit` - 1. */
uint64_t nq_mishap_random(struct nq_mishaps *mishaps, uint64_t limit);

#endif
