/* Runs Icarus's compiler and simulator on the user's files, with no shell. They run in the user's folder, so
 * that the model finds its data files, and write only to a temporary one. */
#ifndef NQ_ICARUS_H
#define NQ_ICARUS_H

#include "verilog/choice.h"
#include "verilog/design.h"
#include "verilog/process.h"
#include "verilog/workshop.h"

struct nq_icarus {
	const struct nq_verilog_choice *choice;
	struct nq_workshop workshop;
	int64_t limit_us;       /* for each program */
	const char *generation; /* the language that the files compiled in */
	GPtrArray *printed;     /* the first lines that the last program printed, but for its warnings */
	GPtrArray *warnings;
	bool in_warning;
	const char *replaced_define; /* one of the user's that a source gave another value, or NULL */
};

/* Checks the files, folders and defines. Afterwards, also after a failure, call nq_icarus_close(). */
bool nq_icarus_open(struct nq_icarus *icarus, const struct nq_verilog_choice *choice, int64_t limit_us,
                    GError **error);

/* A simulation that has loaded its program goes on. */
void nq_icarus_close(struct nq_icarus *icarus);

/* Elaborates `top`, or with NULL every module that nothing instantiates. `overrides` may be NULL, or lists
 * NAME=VALUE in Verilog. A compile error is an input error, with Icarus's words. */
struct nq_hdl_design *nq_icarus_describe(struct nq_icarus *icarus, const char *top,
                                         const GPtrArray *overrides, GError **error);

/* Compiles the files with a harness. Adds a struct nq_verilog_file to `files` for each that was read. */
bool nq_icarus_build(struct nq_icarus *icarus, const char *harness, GPtrArray *files, GError **error);

/* Starts what was built. */
bool nq_icarus_simulate(struct nq_icarus *icarus, struct nq_process *process, GError **error);

#endif
