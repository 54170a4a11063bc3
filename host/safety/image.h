/* Everything in a chip that a run may change, and reading it out. */
#ifndef NQ_IMAGE_H
#define NQ_IMAGE_H

#include "safety/control.h"

struct nq_image {
	uint32_t registers;
	uint8_t *array;    /* profile->size bytes */
	uint8_t *security; /* the registers, one after another */
};

void nq_image_init(struct nq_image *image, const struct nq_profile *profile);
void nq_image_clear(struct nq_image *image);
size_t nq_security_bytes(const struct nq_profile *profile);

/* A chip that takes addresses in another way than its profile says gives wrong data, and the same wrong data
 * for the same frames. So memory is read in two ways, and only their agreement counts. */
enum nq_framing {
	NQ_LONG_FRAMES,      /* 64 KiB each */
	NQ_STAGGERED_FRAMES, /* 257 bytes each, so that the starts take every value in each address byte */
};

bool nq_read_framed(struct nq_session *session, const struct nq_command *command, enum nq_framing framing,
                    struct nq_range range, uint8_t *bytes);

/* From a chip that has been settled. Fails if the chip has stopped answering. */
bool nq_image_read(struct nq_session *session, enum nq_framing framing, struct nq_image *image);

/* Reads at A and at A+1 in some places where `array` has varied data. Returns the first A at which they do
 * not both agree with it, or -1. */
int32_t nq_find_bad_overlap(struct nq_session *session, const uint8_t *array);

/* The offset of the first difference, or `count`. */
size_t nq_first_difference(const uint8_t *a, const uint8_t *b, size_t count);
bool nq_is_blank(const uint8_t *bytes, size_t count);

/* Where the two first differ in something that can be written, or NULL. Security registers that
 * `found` has locked are passed over. */
char *nq_image_difference(const struct nq_profile *profile, const struct nq_image *wanted,
                          const struct nq_image *found);

#endif
