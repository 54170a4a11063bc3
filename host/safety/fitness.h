/* The fitness check: is this chip enough like its profile that a backup holds all of it, and a restore can
 * put all of it back? A profile says what a chip should do, and is no evidence of what it does. So reads come
 * first, then the smallest writes that can show the rest. docs/safety.md lists the checks. */
#ifndef NQ_FITNESS_H
#define NQ_FITNESS_H

#include "safety/identify.h"
#include "safety/image.h"

struct nq_fitness {
	struct nq_session *session;
	const struct nq_identity *identity;
	/* A failed item is a contradiction of the profile. An error is a sound chip in a state that rules out
	 * writing. After either, no more is checked. */
	GPtrArray *checklist;

	uint32_t unshown_bits; /* of registers that read the same as an undriven line */
	bool array_is_uniform; /* so reads showed nothing of its addressing */
	bool volatile_tried;
	bool stored_bits_unknown; /* a reset does not bring them back, so what was read may be volatile values */
	bool security_in_doubt;   /* its reads or writes have failed, so a restore would only add to the harm */
	uint32_t volatile_bits;   /* carried by a write command that works after 50h */
	uint32_t behaviour_shows; /* bits whose value the chip's behaviour has confirmed */
};

void nq_fitness_init(struct nq_fitness *fitness, struct nq_session *session,
                     const struct nq_identity *identity);
void nq_fitness_clear(struct nq_fitness *fitness);

/* Why the chip must not be written, or NULL. */
static inline const struct nq_checklist_item *nq_unfit(const struct nq_fitness *fitness)
{
	return nq_checklist_find(fitness->checklist, NQ_FAIL);
}

static inline bool nq_fit_so_far(const struct nq_fitness *fitness)
{
	return !fitness->session->error && !nq_unfit(fitness);
}

/* Identity, SFDP and whether the registers are driven. */
void nq_check_chip_is_as_described(struct nq_fitness *fitness);

/* No suspended write, no lock, and no register bit that a write would lose. A restore goes without these. */
void nq_check_chip_is_free(struct nq_fitness *fitness);

/* Reads the chip into `image`, in two ways that must agree. False, with the session's error, if they were
 * not even repeatable. This one runs whatever was found before. */
bool nq_survey_chip(struct nq_fitness *fitness, struct nq_image *image);

/* The sector that the writes will go to, and the sectors beside it. */
struct nq_probe_site {
	uint32_t sector;
	struct nq_range window;
};
struct nq_probe_site nq_choose_probe_site(const struct nq_profile *profile, const struct nq_image *image);

/* Once `image` is backed up. A fit chip is left with its array as it was, and its registers as delivered.
 * `planned` is what the tests will write. */
void nq_check_by_writing(struct nq_fitness *fitness, const struct nq_image *image, struct nq_probe_site site,
                         const struct nq_footprint *planned);

/* The register bits that the check could not show to survive a write. */
uint32_t nq_untouchable_bits(const struct nq_fitness *fitness);

/* Not every datasheet promises the AND of a second program, so over old data any change shows the write. */
static inline bool nq_mark_was_taken(uint8_t old, uint8_t mark, uint8_t seen)
{
	return old == 0xFF ? seen == mark : seen != old;
}

#endif
