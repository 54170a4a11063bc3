/* result.json: the one thing that the engine hands to reports, comparison and history. */
#ifndef NQ_RESULT_H
#define NQ_RESULT_H

#include "base/reader.h"
#include "base/units.h"

enum { NQ_RESULT_FORMAT = 1 };

/* From best to worst. */
enum nq_verdict { NQ_PASS, NQ_SKIP, NQ_INCONCLUSIVE, NQ_FAIL, NQ_ERRORED, NQ_VERDICTS };
extern const char *const nq_verdict_names[NQ_VERDICTS];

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

struct nq_tally {
	int count[NQ_VERDICTS];
	int waived;              /* of the failures. A waiver changes only the exit status. */
	enum nq_verdict verdict; /* from the tests, and from "complete" and "error" */
};
struct nq_tally nq_tally_tests(const cJSON *result);

/* Sets "counts" and "verdict", and in a result that has a "scope", that and "partial". */
void nq_result_conclude(cJSON *result);

enum nq_status nq_result_status(const cJSON *result);

/* Each name is a result's file, its folder, or a folder of such folders. */
GPtrArray *nq_result_paths(char *const *names);

/* The results that later runs into the same folder moved aside. */
GPtrArray *nq_earlier_result_paths(const char *path);

/* These check a result's integrity, as seal.h describes. They take any size that a run can write. */
cJSON *nq_result_parse(GBytes *raw, const char *path, GError **error);
cJSON *nq_result_load(const char *path, GError **error);

#endif
