/* SFDP tables as users see them: in a result, in `norqual sfdp` and in the vector language. These are
 * records, as base/record.h describes. A number that the tables do not give is NQ_UNSET. */
#ifndef NQ_SFDP_DESCRIPTION_H
#define NQ_SFDP_DESCRIPTION_H

#include "sfdp/lint.h"

struct nq_described_table {
	const char *id, *revision;
	int64_t address, words;
};

/* `name`, here and below, is for the vector language: the profile's command that carries the claim out. */
struct nq_described_erase {
	const char *opcode, *name;
	int64_t size_bytes, typical_ns, max_ns;
};

struct nq_described_read {
	const char *opcode, *name, *lanes;
	int64_t mode_clocks, dummy_clocks;
};

struct nq_sfdp_description {
	const char *revision, *address_bytes;
	const char *part; /* for a dump that was recognised */
	int64_t size_bytes, page_bytes, supply_min_mv, supply_max_mv, program_max_ns, chip_erase_max_ns;
	bool sector_map;
	GPtrArray *tables, *erases, *reads;
	GPtrArray *findings; /* of struct nq_sfdp_finding */
};
extern const struct nq_layout nq_sfdp_description_layout;
typedef struct nq_sfdp_description NqSfdpDescription;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqSfdpDescription, nq_record_free)

/* Decodes and lints any bytes, into a description that is still unset. `jedec_id` and `profile` may be NULL.
 */
void nq_describe_sfdp(struct nq_sfdp_description *description, const uint8_t *bytes, size_t size,
                      const uint8_t *jedec_id, const struct nq_profile *profile);

#endif
