/* A result's seal is a digest of its contents. It shows accidents and careless edits. It does not stop a
 * forger, who can work out a new one. docs/reports.md describes it. */
#ifndef NQ_SEAL_H
#define NQ_SEAL_H

#include "base/reader.h"

void nq_seal_result(cJSON *result);

/* Checks the seal of a result as it was read, and that its counts and verdicts agree. Adds what it found as
 * the member "integrity", which is never saved. */
void nq_check_integrity(cJSON *result);

/* The result was changed after it was written, or contradicts itself. */
bool nq_is_altered(const cJSON *result);

/* A sentence for the reader: "" for a result that has not been read back from a file. */
const char *nq_describe_integrity(const cJSON *result);

#endif
