/* Whether a result that was read back can be trusted: its seal holds, and it agrees with itself. */
#ifndef NQ_INTEGRITY_H
#define NQ_INTEGRITY_H

#include "result/result.h"

/* Sets `integrity` and its summary. Call it while the result still holds what its file states. */
void nq_check_integrity(struct nq_result *result);

#endif
