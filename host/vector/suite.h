/* Vector files, and the tests in them that apply to one part. docs/vectors.md describes the files.
 *
 * Loading touches no bench, and an error names the file and the place. After a load the tests are in running
 * order, each with an id of its own. A test and its plans are valid as long as the suite. */
#ifndef NQ_SUITE_H
#define NQ_SUITE_H

#include "vector/plan.h"

enum { NQ_VECTOR_FORMAT = 1 };

struct nq_test {
	const char *id, *title;
	const char *const *requirements; /* ends with NULL */
	const char *finds; /* the cause that it was written to find, as engine/blockers.c names it, or "" */
	const cJSON *json, *file;
	const struct nq_scope *parameters; /* of the file */
	const struct nq_scope *scope;      /* those, and the test's own loop variables */
	bool on_request;                   /* left out unless --only names it */
	bool last;                         /* changes the chip for good, so it runs after the others */
	bool keep_going;                   /* a failed check does not end it */
};

struct nq_suite {
	struct nq_reader *reader;
	struct nq_arena arena;
	const struct nq_profile *profile;
	cJSON *facts;
	uint64_t seed;
	const cJSON *library;      /* the shipped procedures */
	const cJSON *roles;        /* the procedures for each role, which only those call */
	GHashTable *library_calls; /* the "do" steps of both */
	GArray *tests;             /* of struct nq_test, in running order */
	GHashTable *ids;
	GHashTable *defines; /* NAME=VALUE as given -> whether a file took it */
	char *const *only;   /* the selection, or NULL */
	bool is_shipped;
	bool sets_bytewise;              /* the chip has shown that it does not take long register writes */
	const cJSON *checked_on_request; /* the latest test on request that was expanded for its errors */
	guint steps;                     /* expanded so far, for the limit on a run */
};

/* Takes over `facts`. `defines` is NULL, or a NULL-terminated list of NAME=VALUE. */
struct nq_suite *nq_suite_new(const struct nq_profile *profile, cJSON *facts, uint64_t seed,
                              char *const *defines);
void nq_suite_free(struct nq_suite *suite);
typedef struct nq_suite NqSuite;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqSuite, nq_suite_free)

/* Reads files and folders, or with NULL the shipped suite, and checks every test in them. */
bool nq_suite_load(struct nq_suite *suite, char *const *paths, GError **error);

/* One file that is already in memory. Errors stay in the suite's reader. */
void nq_suite_add_file(struct nq_suite *suite, GBytes *raw, const char *path);

struct nq_plan *nq_suite_plan(struct nq_suite *suite, const struct nq_test *test, GError **error);

static inline const struct nq_test *nq_test_at(const struct nq_suite *suite, guint index)
{
	return &g_array_index(suite->tests, struct nq_test, index);
}

/* `globs` is NULL for the default selection. A test on request needs a glob that starts with a letter. */
bool nq_test_selected(const struct nq_test *test, char *const *globs);

#endif
