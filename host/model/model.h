/* A flash chip at its pins, driven by a part profile. It does what the datasheet says, unless faults are
 * switched on. The same profile, options and pins always give the same outputs, and the caller's profile
 * is never changed. */
#ifndef NQ_MODEL_H
#define NQ_MODEL_H

#include "model/faults.h"
#include "model/norqual_dut.h"

/* Ways in which sound chips, and the lines around them, differ. Each pair is one choice, which the
 * seed makes unless it is given. */
enum nq_variation {
	NQ_SLOWEST,
	NQ_FASTEST,
	NQ_WEL_EARLY,
	NQ_WEL_LATE,
	NQ_LATCH_EARLY,
	NQ_LATCH_LATE,
	NQ_FLOAT_LOW,
	NQ_FLOAT_HIGH,
	NQ_DEAF_AT_SELECT,
	NQ_DEAF_AT_OPCODE,
	NQ_VARIATIONS,
};

struct nq_variation_info {
	const char *name, *description;
};
extern const struct nq_variation_info nq_variations[NQ_VARIATIONS];

struct nq_model_options {
	uint64_t seed;
	uint32_t sample; /* changes only the unique ID */
	bool fixed[NQ_SYMBOLS];
	int64_t fixed_ns[NQ_SYMBOLS];
	bool fault[NQ_FAULTS];
	bool variation[NQ_VARIATIONS];
};

/* Makes the choices that are still open. Speed is left typical unless it was given. */
void nq_model_settle_variations(struct nq_model_options *options);

/* What survives a power cycle. Flat, so that it can live in a mapped file. */
struct nq_storage {
	uint32_t registers;
	uint8_t unique_id[32];
	uint8_t security[NQ_MAX_SECURITY][NQ_MAX_PAGE];
	uint8_t array[];
};

size_t nq_storage_size(const struct nq_profile *profile);

/* As the chip leaves the factory. */
void nq_storage_init(struct nq_storage *storage, const struct nq_profile *profile,
                     const struct nq_model_options *options);

struct nq_model;

/* `profile` must outlive the model. So must `storage`, or it is NULL for a fresh chip. */
struct nq_model *nq_model_new(const struct nq_profile *profile, const struct nq_model_options *options,
                              struct nq_storage *storage);
void nq_model_free(void *model);

/* The step of norqual_dut.h. Time must not run backwards. */
struct norqual_drive nq_model_step(void *model, uint64_t time_ps, struct norqual_pins pins);

/* The first rule of the datasheet that the bench broke since the last call, or NULL. The caller frees it. */
char *nq_model_take_violation(struct nq_model *model);

#endif
