/* What the fitness check's writes need of its reads of the memory. */
#ifndef NQ_FITNESS_SURVEY_H
#define NQ_FITNESS_SURVEY_H

#include "safety/fitness.h"

/* For a chip that does not repeat its array at higher addresses. If it holds anything there, it is larger
 * than its profile, and a chip erase would take what no backup holds. */
void nq_scan_beyond_array(struct nq_fitness *fitness);

#endif
