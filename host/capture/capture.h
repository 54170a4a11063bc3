/* One pass over a recording: decodes it, judges it, and makes its workload.
 * Its memory does not grow with the length of the recording. */
#ifndef NQ_CAPTURE_H
#define NQ_CAPTURE_H

#include "capture/recording.h"
#include "result/result.h"

/* Adds tests, notes and the capture's figures to `result`, and a line for each command to `listing`. Returns
 * the workload's text. `part` may be NULL. */
char *nq_analyse_capture(struct nq_recording *recording, const struct nq_profile *part,
                         const struct nq_profile *generic, struct nq_result *result, FILE *listing,
                         GError **error);

#endif
