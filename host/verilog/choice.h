/* What the command line says of a Verilog chip. The lists end with NULL, and any member may be NULL. */
#ifndef NQ_VERILOG_CHOICE_H
#define NQ_VERILOG_CHOICE_H

#include "base/error.h"

struct nq_verilog_choice {
	char **files, **includes, **defines, **parameters, **ties;
	char *top, *pins, *supply_mv, *hang_limit;
	gboolean ignore_stop;
	uint32_t usual_supply_mv; /* of the part, for when `supply_mv` is not given; 0 if it is not known */
};

#endif
