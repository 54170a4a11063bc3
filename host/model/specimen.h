/* A simulated chip in its socket: the model, or a plug-in. */
#ifndef NQ_SPECIMEN_H
#define NQ_SPECIMEN_H

#include "model/model.h"
#include "model/socket.h"

/* The chip options of the command line. The lists end with NULL; any member may be NULL. */
struct nq_chip_choice {
	char *model, *dut, *vcd;
	char **times, **faults, **variations;
	uint64_t seed;
};

struct nq_specimen {
	struct nq_socket socket;
	char *description;
	struct nq_profile *profile; /* these two are NULL for a plug-in */
	struct nq_model *model;
	void (*close)(void *chip);
};

struct nq_specimen *nq_specimen_open(const struct nq_chip_choice *choice, GError **error);

/* False when the waveform could not be written. */
bool nq_specimen_close(struct nq_specimen *specimen, GError **error);

/* The first rule that the bench broke since the last call, or NULL. */
char *nq_specimen_take_violation(struct nq_specimen *specimen);

#endif
