/* Reading results for a subcommand.
 * A result that was altered is still returned, after a warning. */
#ifndef NQ_CLI_RESULTS_H
#define NQ_CLI_RESULTS_H

#include "compare/lot.h"
#include "result/file.h"

/* Warns on standard error if the result was altered. */
struct nq_result *nq_read_result(const char *path, GError **error);

/* The results that a NULL-terminated list names, one in memory at a time. If `first` is not NULL, it receives
 * the first of them. */
struct nq_lot *nq_read_lot(char *const *names, struct nq_result **first, GError **error);

#endif
