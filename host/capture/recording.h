/* A logic-analyser recording as a stream of changes: sigrok's .sr, or VCD.
 * Nothing is kept: the caller gets each change once, in order. */
#ifndef NQ_RECORDING_H
#define NQ_RECORDING_H

#include "base/error.h"

#include <stdio.h>

/* The bit of each signal in a set of levels. */
enum nq_signal { NQ_IO0, NQ_IO1, NQ_IO2, NQ_IO3, NQ_CS, NQ_SCK, NQ_SIGNALS };
extern const char *const nq_signal_names[NQ_SIGNALS];

struct nq_recording {
	const char *path;
	char *channels[NQ_SIGNALS]; /* NULL for one that was not recorded */
	/* Called for the first sample and for each change. */
	void (*on_change)(void *context, int64_t tick, unsigned levels);
	void *context;
	double tick_ns;       /* these two are set before the first call */
	int64_t sample_ticks; /* for VCD, the largest period that fits the times so far */
};

bool nq_read_recording(struct nq_recording *recording, GError **error);

bool nq_read_sr(struct nq_recording *recording, GError **error);
bool nq_read_vcd(struct nq_recording *recording, FILE *file, GError **error);

/* Finds each signal's index in `names`, which may hold NULLs, or -1. The error lists the names. */
bool nq_match_channels(const struct nq_recording *recording, const GPtrArray *names, int indexes[NQ_SIGNALS],
                       GError **error);

#endif
