/* result.json on disk. Reading takes any size that a run can write, and always checks the result's integrity.
 * A result that was read has the worse of the verdict that its file states and the one that its tests give.
 */
#ifndef NQ_RESULT_FILE_H
#define NQ_RESULT_FILE_H

#include "result/result.h"

/* Concludes and seals the result first. */
bool nq_result_save(struct nq_result *result, const char *path, GError **error);

struct nq_result *nq_result_parse(GBytes *raw, const char *path, GError **error);
struct nq_result *nq_result_load(const char *path, GError **error);

/* A result that was read, on one line. A history knows a result by this text's digest, so it must not change
 * from release to release. */
char *nq_result_compact_text(const struct nq_result *result);

/* Each name is a result's file, its folder, or a folder of such folders. */
GPtrArray *nq_result_paths(char *const *names);

/* The results that later runs into the same folder moved aside. */
GPtrArray *nq_earlier_result_paths(const char *path);

#endif
