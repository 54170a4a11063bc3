/* The fitness check of the security registers, for a run that will write to them. */
#ifndef NQ_FITNESS_SECURITY_H
#define NQ_FITNESS_SECURITY_H

#include "safety/fitness.h"

/* Once `image` is backed up. A fit chip is left with its security registers as they were. */
void nq_check_security_by_writing(struct nq_fitness *fitness, const struct nq_image *image);

#endif
