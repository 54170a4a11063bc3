/* The spellings of an enum's values. They stand in a table that is indexed by the value, so that a name can
 * never slip to its neighbour. Names match in any letter case. */
#ifndef NQ_NAMES_H
#define NQ_NAMES_H

#include <glib.h>

struct nq_names {
	const void *table;
	size_t entry_bytes;
	int count;
};

/* For an array of names, or of structures whose first member is the name. */
#define NQ_NAMES(table) ((struct nq_names){(table), sizeof(table)[0], G_N_ELEMENTS(table)})

const char *nq_name_at(struct nq_names names, int index);

/* The value with that name, or -1. */
int nq_find_name(struct nq_names names, const char *name);

char *nq_join_names(struct nq_names names, const char *separator);

#endif
