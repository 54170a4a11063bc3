/* A simulated chip in its socket, made from the command line's options: the model, or a plug-in. It starts
 * unpowered and deselected, and owns its profile, state file and waveform until it is closed. */
#ifndef NQ_SPECIMEN_H
#define NQ_SPECIMEN_H

#include "model/state_file.h"
#include "sim/socket.h"

/* The chip options of the command line. The lists end with NULL; any member may be NULL. */
struct nq_chip_choice {
	char *model, *dut, *vcd, *state;
	char **times, **faults, **variations;
	uint64_t seed;
	uint32_t sample; /* tells apart new chips of one seed */
};

struct nq_specimen {
	struct nq_socket socket;
	char *description;
	struct nq_profile *profile; /* these two are NULL for a plug-in */
	struct nq_model *model;
	void (*close)(void *chip);
	struct nq_state_file state;
	uint32_t sample; /* differs between chips, and stays with a state file */
};

struct nq_specimen *nq_specimen_open(const struct nq_chip_choice *choice, GError **error);

/* False when the waveform could not be written. */
bool nq_specimen_close(struct nq_specimen *specimen, GError **error);

/* The first rule that the bench broke since the last call, or NULL. */
char *nq_specimen_take_violation(struct nq_specimen *specimen);

#endif
