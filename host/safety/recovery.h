/* `norqual restore`: puts a backup on the chip in the socket, once it is clear whose backup it is. */
#ifndef NQ_RECOVERY_H
#define NQ_RECOVERY_H

#include "safety/backup_cycle.h"

struct nq_recovery {
	struct nq_backup *backup;
	const struct nq_backup_site *site; /* of this bench; its folder is not used */
	bool named;                        /* the user chose this backup, and so vouches for the chip */
	bool same_chip;                    /* the user says that it is the chip that the backup came from */
	bool force;                        /* also onto another chip */
	enum nq_permission permission;

	struct nq_restoration restoration;
	bool counts_as_restored;
	char
		*replaced; /* the folder that holds what the chip had, where that may not have been ours to replace */
};

bool nq_recover(struct nq_bus *bus, struct nq_recovery *recovery, GError **error);
void nq_recovery_clear(struct nq_recovery *recovery);

#endif
