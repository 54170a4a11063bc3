/* Is this the chip that a backup came from? A unique ID tells. A part without one is given a tag for the
 * length of the run: a few bytes, programmed into a sector that no test uses, and put back last. */
#ifndef NQ_RECOGNITION_H
#define NQ_RECOGNITION_H

#include "safety/backup.h"

enum nq_likeness {
	NQ_ANOTHER_CHIP,
	NQ_CANNOT_TELL, /* nothing speaks against it, and another chip could look the same */
	NQ_SAME_CHIP,
};

bool nq_has_unique_id(const struct nq_profile *profile, const struct nq_identity *identity);

/* By the IDs alone. A simulated chip is never a real one. */
enum nq_likeness nq_likeness_by_id(const struct nq_backup *backup, const struct nq_identity *identity,
                                   bool simulated);

/* By the IDs, and where they cannot tell by the contents. The backup's image must be loaded. */
enum nq_likeness nq_likeness(const struct nq_backup *backup, const struct nq_identity *identity,
                             bool simulated, const struct nq_image *found);

/* Whether the run that made the backup can have left these contents. */
bool nq_backup_explains(const struct nq_backup *backup, const struct nq_image *found);

/* In how many 64 KiB blocks it cannot. */
guint nq_count_unexplained_blocks(const struct nq_backup *backup, const uint8_t *array);

/* Its address is -1 if the tests use every sector. */
struct nq_tag nq_choose_tag(const struct nq_profile *profile, const struct nq_image *image,
                            const struct nq_footprint *footprint);

#endif
