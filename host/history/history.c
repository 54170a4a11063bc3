#include "history/history.h"

#include "result/file.h"
#include "result/scope.h"

#include <string.h>

enum { ApplicationId = 0x4E51484C, LockWaitMs = 120000 };

static const char schema[] =
	"CREATE TABLE runs (id INTEGER PRIMARY KEY, sha256 TEXT NOT NULL UNIQUE, part TEXT NOT NULL,"
	" sample TEXT NOT NULL, board TEXT NOT NULL, simulated INTEGER NOT NULL, started TEXT NOT NULL,"
	" verdict TEXT NOT NULL);"
	"CREATE INDEX runs_by_bench ON runs (simulated, part, sample, board, started);"
	"CREATE TABLE results (run INTEGER PRIMARY KEY REFERENCES runs, json TEXT NOT NULL);"
	"CREATE TABLE tests (run INTEGER REFERENCES runs, test TEXT, verdict TEXT NOT NULL,"
	" waived INTEGER NOT NULL, PRIMARY KEY (run, test)) WITHOUT ROWID;"
	"CREATE TABLE times (run INTEGER REFERENCES runs, symbol TEXT, test TEXT, low_ns INTEGER NOT NULL,"
	" high_ns INTEGER, max_ns INTEGER, PRIMARY KEY (run, symbol, test)) WITHOUT ROWID;"
	"PRAGMA application_id = 0x4E51484C; PRAGMA user_version = 1;";

/* Everything here follows from `results`, so a release that does not know the table loses nothing by it. */
#define SCOPES                                                                                               \
	"scopes (run INTEGER PRIMARY KEY, lot TEXT NOT NULL, conditions TEXT NOT NULL, changes TEXT NOT NULL,"   \
	" limits TEXT NOT NULL, own_limits INTEGER NOT NULL, decided INTEGER NOT NULL, extent TEXT NOT NULL,"    \
	" partial INTEGER NOT NULL, integrity TEXT NOT NULL)"

static void check(struct nq_history *history, int status)
{
	bool bad_file = status == SQLITE_NOTADB || status == SQLITE_CORRUPT;
	if (status != SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE)
		nq_set_error(&history->error, bad_file ? NQ_EXIT_INPUT : NQ_EXIT_BENCH, "%s: %s", history->path,
		             sqlite3_errmsg(history->database));
}

void nq_history_execute(struct nq_history *history, const char *sql)
{
	if (!history->error)
		check(history, sqlite3_exec(history->database, sql, NULL, NULL, NULL));
}

sqlite3_stmt *nq_history_query(struct nq_history *history, const char *sql, const char *types, ...)
{
	sqlite3_stmt *query = NULL;
	if (!history->error)
		check(history, sqlite3_prepare_v2(history->database, sql, -1, &query, NULL));
	va_list values;
	va_start(values, types);
	for (int i = 0; query && types[i]; i++)
		check(history, types[i] == 't' ? sqlite3_bind_text(query, i + 1, va_arg(values, const char *), -1,
		                                                   SQLITE_TRANSIENT)
		                               : sqlite3_bind_int64(query, i + 1, va_arg(values, int64_t)));
	va_end(values);
	return query;
}

bool nq_history_step(struct nq_history *history, sqlite3_stmt *query)
{
	int status = history->error ? SQLITE_DONE : sqlite3_step(query);
	check(history, status);
	return status == SQLITE_ROW;
}

const char *nq_history_text(sqlite3_stmt *query, int column)
{
	const unsigned char *text = sqlite3_column_text(query, column);
	return text ? (const char *)text : "";
}

/* The first column of the first row, or 0. Frees the query. */
static int64_t single_number(struct nq_history *history, sqlite3_stmt *query)
{
	int64_t number = nq_history_step(history, query) ? sqlite3_column_int64(query, 0) : 0;
	check(history, sqlite3_finalize(query));
	return number;
}

/* A capture of another chip must not join the part's own trend. */
static char *describe_trend_conditions(const struct nq_result *result)
{
	g_autofree char *declared = nq_describe_conditions(result);
	if (!nq_has_text(result->capture.other_chip))
		return g_steal_pointer(&declared);
	return g_strdup_printf("%s%sanother chip (ID %s)", declared, *declared ? ", " : "",
	                       result->capture.other_chip);
}

static void add_scope(struct nq_history *history, int64_t run, const struct nq_result *result)
{
	struct nq_extent extent = nq_extent_of(result);
	g_autofree char *conditions = describe_trend_conditions(result);
	g_autofree char *changes = nq_join_profile_changes(result, G_MAXINT);
	g_autofree char *limits = nq_describe_limits(result);
	g_autofree char *described = nq_describe_extent(result);
	single_number(history,
	              nq_history_query(history, "INSERT INTO scopes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
	                               "ittttiitit", run, result->lot, conditions, changes, limits,
	                               (int64_t)nq_has_own_limits(result), extent.decided, described,
	                               (int64_t)extent.partial, nq_integrity_names[result->integrity]));
}

static void add_missing_scope(struct nq_history *history, int64_t run)
{
	g_autoptr(sqlite3_stmt) query =
		nq_history_query(history, "SELECT json FROM results WHERE run = ?", "i", run);
	const char *text = nq_history_step(history, query) ? nq_history_text(query, 0) : "";
	g_autoptr(GBytes) raw = g_bytes_new_static(text, strlen(text));
	g_autofree char *place = g_strdup_printf("%s, run %lld", history->path, (long long)run);
	g_autoptr(NqResult) result = history->error ? NULL : nq_result_parse(raw, place, &history->error);
	if (result)
		add_scope(history, run, result);
}

/* For the runs that the first release added. A reader changes no file, so it works on a temporary copy. */
static void complete_scopes(struct nq_history *history, bool writes)
{
	bool exists = single_number(
		history, nq_history_query(history, "SELECT count(*) FROM sqlite_master WHERE name = 'scopes'", ""));
	nq_history_execute(history, writes ? "CREATE TABLE IF NOT EXISTS " SCOPES : "CREATE TEMP TABLE " SCOPES);
	if (exists && !writes)
		nq_history_execute(history, "INSERT INTO temp.scopes SELECT * FROM main.scopes");
	g_autoptr(GArray) runs = g_array_new(FALSE, FALSE, sizeof(int64_t));
	g_autoptr(sqlite3_stmt) query =
		nq_history_query(history, "SELECT id FROM runs WHERE id NOT IN (SELECT run FROM scopes)", "");
	while (nq_history_step(history, query))
		g_array_append_vals(runs, &(int64_t){sqlite3_column_int64(query, 0)}, 1);
	for (guint i = 0; i < runs->len && !history->error; i++)
		add_missing_scope(history, g_array_index(runs, int64_t, i));
}

void nq_history_open(struct nq_history *history, const char *path, bool writes)
{
	*history = (struct nq_history){.path = path};
	/* An absolute name, because SQLite gives "", ":memory:" and "file:..." meanings of their own. */
	g_autofree char *file = g_canonicalize_filename(path, NULL);
	if (!writes && !g_file_test(file, G_FILE_TEST_IS_REGULAR)) {
		nq_set_error(&history->error, NQ_EXIT_INPUT, "%s: no such history; `norqual history add` makes one",
		             path);
		return;
	}
	/* A reader opens for writing too, where it may, to roll back what a killed writer left. */
	check(history, sqlite3_open_v2(file, &history->database,
	                               SQLITE_OPEN_READWRITE | (writes ? SQLITE_OPEN_CREATE : 0), NULL));
	sqlite3_busy_timeout(history->database, LockWaitMs);
	nq_history_execute(history, writes ? "BEGIN IMMEDIATE" : "BEGIN");
	int64_t format = single_number(history, nq_history_query(history, "PRAGMA user_version", ""));
	int64_t application = single_number(history, nq_history_query(history, "PRAGMA application_id", ""));
	bool is_empty =
		!single_number(history, nq_history_query(history, "SELECT count(*) FROM sqlite_master", ""));
	if (is_empty && !format && writes)
		nq_history_execute(history, schema);
	else if (format > NQ_HISTORY_FORMAT)
		nq_set_error(
			&history->error, NQ_EXIT_INPUT,
			"%s: format %lld is newer than this norqual, which reads up to format %d: upgrade norqual", path,
			(long long)format, NQ_HISTORY_FORMAT);
	else if (application != ApplicationId)
		nq_set_error(&history->error, NQ_EXIT_INPUT, "%s: expected a norqual history, found %s database",
		             path, is_empty ? "an empty" : "another program's");
	complete_scopes(history, writes);
}

static void bind_time(sqlite3_stmt *query, int column, int64_t time_ns)
{
	if (time_ns != NQ_NO_TIME)
		sqlite3_bind_int64(query, column, time_ns);
	else
		sqlite3_bind_null(query, column);
}

static void insert_row(struct nq_history *history, sqlite3_stmt *insert)
{
	nq_history_step(history, insert);
	sqlite3_reset(insert);
}

/* Keeps the slowest of each time in each test. A bracket that is beyond the bench is not the chip's time. */
static void add_times(struct nq_history *history, sqlite3_stmt *insert, const struct nq_test_result *test)
{
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (measurement, test->measurements) {
		if (measurement->verdict == NQ_SKIP && measurement->max_ns != NQ_NO_TIME)
			continue;
		sqlite3_bind_text(insert, 2, measurement->symbol, -1, SQLITE_STATIC);
		sqlite3_bind_text(insert, 3, test->id, -1, SQLITE_STATIC);
		sqlite3_bind_int64(insert, 4, measurement->bracket.low_ns);
		bind_time(insert, 5, measurement->bracket.high_ns);
		bind_time(insert, 6, measurement->max_ns);
		insert_row(history, insert);
	}
}

static void add_tests(struct nq_history *history, int64_t run, const struct nq_result *result)
{
	g_autoptr(sqlite3_stmt) insert_test =
		nq_history_query(history, "INSERT OR IGNORE INTO tests VALUES (?, ?, ?, ?)", "i", run);
	g_autoptr(sqlite3_stmt) insert_time = nq_history_query(
		history,
		"INSERT INTO times VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
		" SET low_ns = excluded.low_ns, high_ns = excluded.high_ns WHERE excluded.low_ns > low_ns",
		"i", run);
	for (guint i = 0; i < result->tests->len && !history->error; i++) {
		const struct nq_test_result *test = result->tests->pdata[i];
		sqlite3_bind_text(insert_test, 2, test->id, -1, SQLITE_STATIC);
		sqlite3_bind_text(insert_test, 3, nq_verdict_name(test->verdict), -1, SQLITE_STATIC);
		sqlite3_bind_int(insert_test, 4, test->waived);
		insert_row(history, insert_test);
		add_times(history, insert_time, test);
	}
}

bool nq_history_add(struct nq_history *history, const struct nq_result *result)
{
	g_autofree char *text = nq_result_compact_text(result);
	g_autofree char *sha256 = g_compute_checksum_for_string(G_CHECKSUM_SHA256, text, -1);
	int64_t run = single_number(
		history,
		nq_history_query(
			history,
			"INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (sha256) DO NOTHING RETURNING id",
			"ttttitt", sha256, result->part, result->sample, result->bench.board, (int64_t)result->simulated,
			result->started, nq_verdict_name(result->verdict)));
	if (!run)
		return false;
	single_number(history, nq_history_query(history, "INSERT INTO results VALUES (?, ?)", "it", run, text));
	add_tests(history, run, result);
	add_scope(history, run, result);
	return true;
}

bool nq_history_close(struct nq_history *history, GError **error)
{
	if (!*error)
		nq_history_execute(history, "COMMIT");
	sqlite3_close(history->database);
	if (history->error)
		nq_set_error(error, nq_error_status(history->error), "%s", history->error->message);
	g_clear_error(&history->error);
	return !*error;
}
