/* Everything in a chip that a run may change: reading it out, and writing it back. */
#ifndef NQ_IMAGE_H
#define NQ_IMAGE_H

#include "engine/control.h"

struct nq_image {
	uint32_t registers;
	uint8_t *array;    /* profile->size bytes */
	uint8_t *security; /* the registers, one after another */
};

void nq_image_init(struct nq_image *image, const struct nq_profile *profile);
void nq_image_clear(struct nq_image *image);
size_t nq_security_bytes(const struct nq_profile *profile);

/* From a chip that has been settled. */
bool nq_image_read(struct nq_session *session, struct nq_image *image);

/* Where the two first differ in something that can be written, or NULL. Security registers that
 * `found` has locked are passed over. */
char *nq_image_difference(const struct nq_profile *profile, const struct nq_image *wanted,
                          const struct nq_image *found);

/* Rewrites only what differs from `found`, and leaves in `found` what it then reads back. */
bool nq_image_write(struct nq_session *session, const struct nq_image *wanted, struct nq_image *found,
                    GError **error);

#endif
