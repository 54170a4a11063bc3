/* Which of a suite's tests a run selects. `globs` is a NULL-terminated list, or NULL for the default tests.
 */
#ifndef NQ_SELECTION_H
#define NQ_SELECTION_H

#include "vector/suite.h"

guint nq_count_selected(const struct nq_suite *suite, char *const *globs);

/* The id that the fewest edits would make the glob match, or NULL for a suite with no tests. */
const char *nq_nearest_test(const struct nq_suite *suite, const char *glob);

#endif
