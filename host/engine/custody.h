/* The care of a physical chip's contents: a backup before the first write, and a restore after the last. */
#ifndef NQ_CUSTODY_H
#define NQ_CUSTODY_H

#include "engine/backup.h"

/* The backup of this chip that an interrupted run left unrestored, or NULL. `found` is read from the chip
 * if it is needed and still empty. A backup that the chip already equals is marked restored. */
struct nq_backup *nq_find_unrestored(struct nq_session *session, const struct nq_backup_site *site,
                                     const struct nq_identity *identity, struct nq_image *found);

/* Reads the chip twice, and stores it if both agree. `found` is as above. */
struct nq_backup *nq_take_backup(struct nq_session *session, const struct nq_backup_site *site,
                                 const struct nq_identity *identity, const struct nq_footprint *footprint,
                                 struct nq_image *found, GError **error);

/* Writes the backup to a settled chip, verifies it and marks it restored. `found` is as above. */
bool nq_put_back(struct nq_session *session, const struct nq_backup *backup, struct nq_image *found,
                 GError **error);

/* `norqual restore`: identifies the chip, refuses another one unless forced, and puts the backup back.
 * *rewritten says whether the chip differed. */
bool nq_restore(struct nq_bus *bus, struct nq_backup *backup, bool simulated, bool force, bool *rewritten,
                GError **error);

#endif
