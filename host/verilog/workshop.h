/* A temporary folder, and the programs that work in it. A small process of its own watches norqual, so that
 * the folder and the program that is running go away however norqual ends, even by SIGKILL. */
#ifndef NQ_WORKSHOP_H
#define NQ_WORKSHOP_H

#include "base/error.h"

struct nq_workshop {
	char *folder;
	GPid keeper;
	int keeper_socket;
};

bool nq_workshop_open(struct nq_workshop *workshop, GError **error);

/* Names the process group that is to be killed with the folder, or 0 for none. */
void nq_workshop_watch(const struct nq_workshop *workshop, GPid group);

/* The folder is gone when this returns. Takes a zeroed structure too. */
void nq_workshop_close(struct nq_workshop *workshop);

#endif
