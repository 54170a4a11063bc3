/* Backups on disk. Each is a folder of its own, and none is ever overwritten. docs/safety.md has the format.
 */
#ifndef NQ_BACKUP_H
#define NQ_BACKUP_H

#include "engine/identify.h"
#include "engine/image.h"

enum { NQ_BACKUP_FORMAT = 1 };

/* Where backups are kept, and which bench is asking. */
struct nq_backup_site {
	const char *folder;
	const char *board, *adapter;
	bool simulated;
};

struct nq_backup {
	char *folder;
	int lock; /* held while the backup is in use */
	struct nq_reader *reader;
	const cJSON *manifest;
	struct nq_profile *profile;
	struct nq_image image; /* after nq_backup_load_image() */
};

/* Writes it, reads it back and keeps it locked. `footprint` is what the run may change. */
struct nq_backup *nq_backup_create(const struct nq_backup_site *site, const struct nq_profile *profile,
                                   const struct nq_identity *identity, const struct nq_image *image,
                                   const struct nq_footprint *footprint, GError **error);

/* Fails while a running norqual holds it. */
struct nq_backup *nq_backup_open(const char *folder, GError **error);
bool nq_backup_load_image(struct nq_backup *backup, GError **error);
void nq_backup_free(struct nq_backup *backup);
typedef struct nq_backup NqBackup;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqBackup, nq_backup_free)

/* The folders of all backups, oldest first. */
GPtrArray *nq_backup_list(const char *site_folder);
bool nq_backup_is_pending(const char *folder);
bool nq_backup_mark_restored(const struct nq_backup *backup, GError **error);

/* By JEDEC ID and unique ID, and never between a simulated and a real chip. */
bool nq_backup_has_identity(const struct nq_backup *backup, const struct nq_identity *identity,
                            bool simulated);

/* Whether the run that made the backup can have left these contents. It is all that there is to go by
 * for a part with no unique ID. */
bool nq_backup_explains(const struct nq_backup *backup, const struct nq_image *found);

#endif
