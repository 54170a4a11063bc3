/* How a Verilog model was built and wired, as a result keeps it. It is a record, as base/record.h describes.
 */
#ifndef NQ_RESULT_VERILOG_H
#define NQ_RESULT_VERILOG_H

#include "base/record.h"

struct nq_verilog_file {
	const char *path, *sha256;
};

/* A port of the top module, and what the bench does with it. */
struct nq_verilog_port {
	const char *port;
	const char *use; /* a pin as --pins names it, "tied to 1" or "open" */
	bool guessed;
};

struct nq_verilog_setup {
	const char *simulator, *top;
	bool top_guessed;
	GPtrArray *ports;                /* of struct nq_verilog_port */
	GPtrArray *files;                /* of struct nq_verilog_file, with those that were included */
	GPtrArray *defines, *parameters; /* of texts, as NAME=VALUE */
	GPtrArray *remarks;              /* of sentences */
};

extern const struct nq_layout nq_verilog_file_layout, nq_verilog_port_layout, nq_verilog_setup_layout;

/* Hands a setup from one record to another. */
void nq_verilog_setup_swap(struct nq_verilog_setup *a, struct nq_verilog_setup *b);

#endif
