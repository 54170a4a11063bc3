/* A result's seal is a digest of its contents. It shows accidents and careless edits. It does not stop a
 * forger, who can work out a new one. docs/reports.md describes it. */
#ifndef NQ_SEAL_H
#define NQ_SEAL_H

#include "base/json.h"

/* Of the whole document but its own "seal". The layout of the text and the order of keys do not count. */
char *nq_seal_for(const cJSON *document);

#endif
