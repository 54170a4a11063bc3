/* Results as a table: a row for each measured time, and one for each other failure.
 * Every result has at least one row, and no cell can run as a formula. */
#ifndef NQ_CSV_H
#define NQ_CSV_H

#include "result/result.h"

bool nq_write_csv(const GPtrArray *results, const char *path, GError **error);

#endif
