/* The modules that could be the chip, as Icarus elaborated them: those that nothing instantiates, and those
 * inside a test bench. Each name occurs once. */
#ifndef NQ_DESIGN_H
#define NQ_DESIGN_H

#include "base/error.h"

enum nq_direction { NQ_INPUT, NQ_OUTPUT, NQ_INOUT };

struct nq_hdl_port {
	char *name;
	enum nq_direction direction;
	int left, right; /* its range; both are 0 for a scalar */
	bool is_real;
};

struct nq_hdl_parameter {
	char *path; /* a name, or INSTANCE.NAME for one further down */
	bool is_text;
};

struct nq_hdl_module {
	char *name;
	bool is_root;
	GPtrArray *ports, *parameters;
};

struct nq_hdl_design {
	char *simulator;
	GPtrArray *modules;
};

/* Takes the description that verilog/protocol.h defines. Lines that it does not know are passed over. */
struct nq_hdl_design *nq_hdl_design_parse(const char *description);
void nq_hdl_design_free(struct nq_hdl_design *design);

/* Or NULL. */
const struct nq_hdl_module *nq_hdl_find_module(const struct nq_hdl_design *design, const char *name);

/* The exact name, or else the only one that differs in letter case alone, or else NULL. */
const struct nq_hdl_port *nq_hdl_find_port(const struct nq_hdl_module *module, const char *name);

/* As in "CEb, SCK, SIO[3:0]". */
char *nq_hdl_list_ports(const struct nq_hdl_module *module);

static inline int nq_hdl_width(const struct nq_hdl_port *port)
{
	return ABS(port->left - port->right) + 1;
}

#endif
