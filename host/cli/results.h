/* Reading results for a subcommand. */
#ifndef NQ_CLI_RESULTS_H
#define NQ_CLI_RESULTS_H

#include "compare/lot.h"

/* Warns on standard error if the result was altered. */
cJSON *nq_read_result(const char *path, GError **error);

/* The results that a NULL-terminated list names, one in memory at a time. If `first` is not NULL, it receives
 * the first of them. */
struct nq_lot *nq_read_lot(char *const *names, cJSON **first, GError **error);

#endif
