/* What a run on a physical board does before and after its tests, and how the result records it.
 * No test may write until nq_prepare_physical() has a backup, and nq_finish_physical() must follow however
 * the run ends. */
#ifndef NQ_PHYSICAL_H
#define NQ_PHYSICAL_H

#include "engine/trial.h"
#include "safety/backup_cycle.h"

/* The quick bench check, before the chip is looked for. */
bool nq_begin_bench_check(const struct nq_run *run, GError **error);

/* The rest of it, then the fitness check and the backup, as far as the selected tests call for them.
 * False if no test may run. */
bool nq_prepare_physical(struct nq_runner *runner, struct nq_backup_cycle *cycle, const GPtrArray *selected,
                         GError **error);

/* Restores the chip, if it has a backup that is still to be put back. */
void nq_finish_physical(struct nq_runner *runner, struct nq_backup_cycle *cycle);

/* Adds a note for what the bench check, if there was one, found wrong or could not show. */
void nq_warn_of_bench(struct nq_result *result);

#endif
