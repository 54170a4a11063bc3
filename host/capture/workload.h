/* A vector file that replays captured traffic on another chip.
 * Whatever the traffic was, the text is a valid vector file. */
#ifndef NQ_WORKLOAD_H
#define NQ_WORKLOAD_H

#include "capture/decoder.h"

struct nq_workload;

struct nq_workload *nq_workload_new(void);
void nq_workload_add(struct nq_workload *workload, const struct nq_decoded_frame *frame);

/* Frees the workload, and returns its text. *cut says whether it ends early, at the limits of a vector file.
 */
char *nq_workload_finish(struct nq_workload *workload, bool *cut);

#endif
