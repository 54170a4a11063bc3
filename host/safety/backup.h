/* Backups on disk. Each is a folder of its own, and none is ever overwritten. docs/safety.md has the format.
 */
#ifndef NQ_BACKUP_H
#define NQ_BACKUP_H

#include "safety/identify.h"
#include "safety/image.h"

enum { NQ_BACKUP_FORMAT = 1, NQ_TAG_BYTES = 64 };

/* What a run programs into a chip that has no unique ID, to know it again. See recognition.h. */
struct nq_tag {
	int32_t address; /* -1 for none */
	uint8_t bytes[NQ_TAG_BYTES];
};

/* Where backups are kept, and which bench is asking. */
struct nq_backup_site {
	const char *folder;
	const char *board, *adapter;
	bool simulated;
};

/* backup.json. The first release wrote no tag and no unsteady bits. */
struct nq_backup_manifest {
	int64_t format;
	const char *created, *part, *board, *adapter;
	bool simulated;
	const char *unique_id, *unique_id_unsteady;
	int64_t tag_address;
	const char *tag, *registers, *array_sha256, *security_sha256;
	const char
		*footprint; /* a character for each page: p if it may be programmed, e if only erased, else a dot */
};

struct nq_backup {
	char *folder;
	int lock; /* held while the backup is in use */
	struct nq_backup_manifest *manifest;
	struct nq_profile *profile;
	uint8_t unique_id[NQ_MAX_UNIQUE_ID], unsteady[NQ_MAX_UNIQUE_ID];
	struct nq_tag tag;
	struct nq_image image; /* after nq_backup_load_image() */
};

struct nq_backup_contents {
	const struct nq_profile *profile;
	const struct nq_identity *identity;
	const struct nq_image *image;
	const struct nq_footprint *footprint; /* what the run may change; NULL for anything */
	struct nq_tag tag;
};

/* Writes it, reads it back and keeps it locked. */
struct nq_backup *nq_backup_create(const struct nq_backup_site *site,
                                   const struct nq_backup_contents *contents, GError **error);

/* Fails while a running norqual holds it. */
struct nq_backup *nq_backup_open(const char *folder, GError **error);
bool nq_backup_load_image(struct nq_backup *backup, GError **error);
void nq_backup_free(struct nq_backup *backup);
typedef struct nq_backup NqBackup;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqBackup, nq_backup_free)

/* The folders of all backups, oldest first. */
GPtrArray *nq_backup_list(const char *site_folder);

/* How far the run got with its tag. Each stage is an empty file in the folder. */
enum nq_tag_stage { NQ_TAGGED, NQ_UNTAGGING };
void nq_backup_note_stage(const struct nq_backup *backup, enum nq_tag_stage stage);
bool nq_backup_reached(const struct nq_backup *backup, enum nq_tag_stage stage);

bool nq_backup_is_pending(const char *folder);
bool nq_backup_mark_restored(const struct nq_backup *backup, GError **error);

#endif
