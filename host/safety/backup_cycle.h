/* The care of a physical chip through one run: the fitness check and a backup before the first write, and a
 * restore after the last. */
#ifndef NQ_BACKUP_CYCLE_H
#define NQ_BACKUP_CYCLE_H

#include "safety/backup.h"
#include "safety/fitness.h"
#include "safety/restore.h"

struct nq_backup_cycle {
	struct nq_session *session;
	const struct nq_backup_site *site;
	struct nq_identity *identity;
	enum nq_permission permission; /* the user's. NQ_MAY_DAMAGE overrides the fitness check. */
	struct nq_fitness fitness;
	struct nq_backup *backup; /* NULL until something may be written */
	int64_t backup_ns, probe_ns;
};

void nq_backup_cycle_init(struct nq_backup_cycle *cycle, struct nq_session *session,
                          const struct nq_backup_site *site, struct nq_identity *identity,
                          enum nq_permission permission);
void nq_backup_cycle_clear(struct nq_backup_cycle *cycle);

/* What to tell the user if an interrupted run has, or may have, left this chip changed; or NULL. */
char *nq_find_unrestored(struct nq_backup_cycle *cycle);

/* Checks the chip and backs it up. `footprint` is what the tests may change. Returns whether they may now
 * run, and gives the session that permission. If not, the reason is in *error, the session or the fitness
 * check. */
bool nq_check_and_back_up(struct nq_backup_cycle *cycle, struct nq_footprint *footprint, GError **error);

/* Also after a failure or an interrupt. Leaves the session able to read only. */
struct nq_restoration nq_restore_after_run(struct nq_backup_cycle *cycle);

/* For a restore: finishes a suspended write, and ends one that never finishes. */
bool nq_identify_for_restore(struct nq_session *session, struct nq_identity *identity, GError **error);

/* nq_restore_image(), noting first that the chip may lose its tag. */
struct nq_restoration nq_restore_from(const struct nq_backup *backup, struct nq_session *session,
                                      const struct nq_restore_job *job, struct nq_image *found);

/* -1 when the backup has no tag. */
int32_t nq_tagged_sector(const struct nq_backup *backup);

#endif
