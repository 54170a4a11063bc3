/* result.json: the one thing that the engine hands to reports, comparison and history. */
#ifndef NQ_RESULT_H
#define NQ_RESULT_H

#include "spec/reader.h"
#include "spec/units.h"

enum { NQ_RESULT_FORMAT = 1 };

/* From best to worst. */
enum nq_verdict { NQ_PASS, NQ_SKIP, NQ_INCONCLUSIVE, NQ_FAIL, NQ_ERRORED, NQ_VERDICTS };
#define NQ_VERDICT_WORDS "pass skip inconclusive fail error"

const char *nq_verdict_name(enum nq_verdict verdict);

/* The "verdict" of a result, test or measurement. Anything unknown is an error, never a pass. */
enum nq_verdict nq_verdict_of(const cJSON *object);

/* The decision rule: guarded acceptance. Either time may be NQ_NO_TIME. */
enum nq_verdict nq_judge_time(struct nq_bracket bracket, int64_t max_ns);

/* A test's entry, which passes until it is worsened. A verdict that is no worse changes nothing. */
cJSON *nq_new_test(const char *id, const char *title);
void nq_worsen_test(cJSON *test, enum nq_verdict verdict, const char *reason);

/* Appends a measurement to a test, and returns it. */
cJSON *nq_add_measurement(cJSON *test, const char *symbol, struct nq_bracket bracket, int64_t typical_ns,
                          int64_t max_ns, enum nq_verdict verdict);
struct nq_bracket nq_bracket_of(const cJSON *measurement);

/* Whether measurement `a` is worse than `b`: by verdict, then by time. */
bool nq_measurement_is_worse(const cJSON *a, const cJSON *b);

/* Something that the reader of any report must see. */
void nq_add_note(cJSON *result, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Sets "counts" and "verdict" from the tests and from "complete" and "error". A waiver changes only the exit
 * status. */
void nq_result_conclude(cJSON *result);

enum nq_status nq_result_status(const cJSON *result);

/* NQ_EXIT_BENCH if any item of the list has the verdict error, or else NQ_EXIT_INCONCLUSIVE if any is that.
 */
enum nq_status nq_doubt_status(const cJSON *list);

/* Each name is a result's file, its folder, or a folder of such folders. */
GPtrArray *nq_result_paths(char *const *names);
cJSON *nq_result_parse(GBytes *raw, const char *path, GError **error);
/* A JSON list of the results that a NULL-terminated list names. */
cJSON *nq_results_load(char *const *names, GError **error);

#endif
