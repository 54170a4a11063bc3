/* Writes memory back on a chip that may not be what its profile says. It starts with the plainest commands,
 * the sector erase and the single-lane program. What does not verify is tried with smaller programs, and
 * with the other erases. */
#ifndef NQ_REWRITE_H
#define NQ_REWRITE_H

#include "safety/image.h"

struct nq_rewriter {
	struct nq_session *session;
	uint32_t program_bytes; /* the largest program that has not yet failed */
	bool careful;           /* each step is read back; otherwise the caller reads everything at the end */
};

struct nq_rewriter nq_rewriter_new(struct nq_session *session);

/* One pass over what differs from `found`, which is afterwards only a guess. Nothing may be protected. */
void nq_rewrite_security(struct nq_rewriter *rewriter, const struct nq_image *wanted, struct nq_image *found);

/* The same for whole sectors of the array. The sector at `last`, unless that is -1, is done after the others.
 */
void nq_rewrite_array(struct nq_rewriter *rewriter, struct nq_range range, int32_t last,
                      const uint8_t *wanted, uint8_t *found);

#endif
