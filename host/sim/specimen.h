/* A simulated chip in its socket, made from the command line's options: the model, a plug-in or Verilog. It
 * starts unpowered and deselected, and owns its profile, state file and waveform until it is closed. */
#ifndef NQ_SPECIMEN_H
#define NQ_SPECIMEN_H

#include "model/state_file.h"
#include "sim/relay.h"
#include "verilog/chip.h"

/* The chip options of the command line. The lists end with NULL; any member may be NULL. */
struct nq_chip_choice {
	char *model, *dut, *vcd, *state;
	char **times, **faults, **variations;
	struct nq_verilog_choice verilog;
	uint64_t seed;
	uint32_t sample; /* tells apart new chips of one seed */
};

struct nq_specimen {
	struct nq_socket socket;
	char *description;
	struct nq_profile *profile; /* these two are NULL but for the model */
	struct nq_model *model;
	struct nq_verilog_setup *verilog; /* a record, or NULL */
	unsigned missing_pins;            /* bit n stands for pin n of enum nq_pin */
	void *chip;
	void (*close)(void *chip);
	struct nq_state_file state;
	uint32_t sample; /* differs between chips, and stays with a state file */
};

/* Whether the choice names a chip other than the model. */
bool nq_replaces_model(const struct nq_chip_choice *choice);

struct nq_specimen *nq_specimen_open(const struct nq_chip_choice *choice, GError **error);

/* False when the waveform could not be written. */
bool nq_specimen_close(struct nq_specimen *specimen, GError **error);

/* The first rule that the bench broke since the last call, or NULL. */
char *nq_specimen_take_violation(struct nq_specimen *specimen);

#endif
