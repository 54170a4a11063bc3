/* Results in SQLite. docs/nightly.md describes the schema.
 * Everything between opening and closing is one transaction. */
#ifndef NQ_HISTORY_H
#define NQ_HISTORY_H

#include "result/result.h"

#include <sqlite3.h>

enum { NQ_HISTORY_FORMAT = 1 };

/* The first error sticks, and later calls do nothing. */
struct nq_history {
	const char *path;
	sqlite3 *database;
	GError *error;
};

/* Begins the one transaction in which everything happens. Only a writer may create the file. */
void nq_history_open(struct nq_history *history, const char *path, bool writes);

/* For a result that was read back. False when it is there already. */
bool nq_history_add(struct nq_history *history, const struct nq_result *result);

/* Commits, unless there is an error here or in *error. */
bool nq_history_close(struct nq_history *history, GError **error);

void nq_history_execute(struct nq_history *history, const char *sql);

/* Binds a value for each letter of `types`: t for text and i for int64_t. */
sqlite3_stmt *nq_history_query(struct nq_history *history, const char *sql, const char *types, ...);
bool nq_history_step(struct nq_history *history, sqlite3_stmt *query);
const char *nq_history_text(sqlite3_stmt *query, int column);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(sqlite3_stmt, sqlite3_finalize)

#endif
