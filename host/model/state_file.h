/* A model's non-volatile contents in a file. The file is mapped, so it is current even after a kill, and
 * locked, so only one emulator uses it at a time. */
#ifndef NQ_STATE_FILE_H
#define NQ_STATE_FILE_H

#include "model/model.h"

struct nq_state_file {
	int descriptor;
	void *mapping;
	size_t size;
	struct nq_storage *storage;
};

/* Creates a factory-fresh chip if the file is missing or empty. */
bool nq_state_file_open(struct nq_state_file *file, const char *path, const struct nq_profile *profile,
                        const struct nq_model_options *options, GError **error);

/* Takes a zeroed structure too. */
void nq_state_file_close(struct nq_state_file *file);

#endif
