/* The folder that a result and its reports go to.
 * An earlier result in that folder is moved aside, never overwritten. */
#ifndef NQ_OUTPUT_H
#define NQ_OUTPUT_H

#include "result/result.h"

struct nq_output {
	char *folder;
	int lock_fd, reserve_fd;
	int64_t next_checkpoint_us;
};

/* Writes KIND.json, and KIND.html from its template. Here and below, no `folder` means a new one under
 * reports/. */
bool nq_output_page(const char *folder, const char *kind, const char *label, const cJSON *json,
                    GError **error);

/* Takes the folder for this process, moves an earlier result aside, and holds `reserve_bytes` of the disk. */
struct nq_output *nq_output_open(const char *folder, const char *label, int64_t reserve_bytes,
                                 GError **error);

/* Saves an unfinished result, as often as costs a twentieth of the time. */
bool nq_output_checkpoint(struct nq_output *output, struct nq_result *result, GError **error);

/* Writes the result and its reports, and says where they are. */
bool nq_output_finish(struct nq_output *output, struct nq_result *result, GError **error);

void nq_output_free(struct nq_output *output);
typedef struct nq_output NqOutput;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqOutput, nq_output_free)

#endif
