/* The result of a run or a capture: the one thing that the engine hands to reports, comparison and history.
 * It is a record, as base/record.h describes, and result.json is its stored form. docs/reports.md explains
 * the members. A `has_` flag is false for a part that this run, or an older release, did not record. */
#ifndef NQ_RESULT_H
#define NQ_RESULT_H

#include "part/profile.h"
#include "part/requirement.h"
#include "result/checklist.h"
#include "result/test_result.h"
#include "result/verilog.h"
#include "sfdp/description.h"

enum { NQ_RESULT_FORMAT = 1 };

enum nq_suite_kind { NQ_SHIPPED_SUITE, NQ_USER_SUITE, NQ_CAPTURE_SUITE, NQ_SUITE_KINDS };

struct nq_result_scope {
	enum nq_suite_kind suite; /* NQ_SUITE_KINDS if it is not known */
	bool redefined;           /* the user changed a parameter of the vectors */
	int64_t default_tests, total, decided;
};

struct nq_result_counts {
	int64_t tests[NQ_VERDICTS];
	int64_t waived; /* of the failures. A waiver changes only the exit status. */
};

struct nq_result_digests {
	const char *profile, *vectors;
};

struct nq_result_bench {
	const char *board, *adapter, *usb_path;
	const char *chip; /* what stood in for one, on a simulated bench */
	int64_t lanes, tolerance_ppm, io_mv, power_settle_ns, byte_allowance_ns, command_allowance_ns;
	int64_t sck_hz, round_trips, sck_cycles;
	GPtrArray *messages; /* what a simulated chip said before the first test */
};

/* Register bits that did not arrive in their delivery state. */
struct nq_arrival {
	const char *name, *purpose;
	int64_t value, delivered;
	bool until_reset; /* the first reset ended this value */
};

struct nq_result_chip {
	const char *jedec_id, *unique_id, *registers;
	bool has_arrival;
	GPtrArray *arrival; /* of struct nq_arrival */
};

struct nq_result_fitness {
	bool fit, overridden;
	const char *summary;
	GPtrArray *checks; /* a checklist */
	int64_t writing_ns;
};

struct nq_result_backup {
	const char *folder;
	bool restored;
	bool has_outcome; /* the next four */
	bool whole, trusted;
	const char *checked, *not_checked;
	int64_t backup_ns, restore_ns;
};

struct nq_result_wear {
	int64_t sector_bytes, security_erases, register_writes;
	cJSON *sector_erases; /* a count for each sector */
};

struct nq_result_capture {
	const char *file;
	int64_t frames;
	cJSON *commands;        /* a count for each opcode */
	const char *other_chip; /* an ID that is not the part's */
};

enum nq_integrity { NQ_NOT_READ_BACK, NQ_SEALED, NQ_UNSEALED, NQ_ALTERED, NQ_INTEGRITIES };
extern const char *const nq_integrity_names[NQ_INTEGRITIES];

struct nq_result {
	int64_t format;
	const char *part, *maker, *datasheet;
	const char *sample, *lot, *operator_name;
	double temperature_c, supply_v; /* as the user declared them, or NAN */
	const char *version, *started, *ended;
	const char *command;
	const char *bare_command; /* with no selection and no folder */
	int64_t seed;
	struct nq_result_digests sha256;

	enum nq_verdict verdict;
	const char *error; /* why the bench broke down */
	bool simulated, complete, partial;
	int64_t planned;
	struct nq_result_counts counts;
	GPtrArray *tests;        /* of struct nq_test_result */
	GPtrArray *requirements; /* of struct nq_requirement */
	GPtrArray *notes;        /* of sentences that the reader of any report must see */

	cJSON *profile; /* the whole document, or NULL */
	bool has_profile_origin, has_profile_changes;
	enum nq_origin profile_origin;
	const char *profile_base;
	GPtrArray *profile_changes; /* of sentences */

	bool has_scope, has_requirements, has_bench, has_chip, has_sfdp;
	bool has_selftest, has_fitness, has_backup, has_wear, has_capture;
	struct nq_result_scope scope;
	struct nq_result_bench bench;
	bool has_verilog;
	struct nq_verilog_setup verilog;
	struct nq_result_chip chip;
	struct nq_sfdp_description sfdp;
	GPtrArray *selftest; /* a checklist */
	struct nq_result_fitness fitness;
	struct nq_result_backup backup;
	struct nq_result_wear wear;
	struct nq_result_capture capture;
	const char *seal;

	/* These are set when a result is read back, and are never stored. */
	enum nq_integrity integrity;
	const char *integrity_summary;
	cJSON *document; /* as it was read, with any members that only a later release knows */
};

extern const struct nq_layout nq_result_layout, nq_result_bench_layout, nq_arrival_layout;
typedef struct nq_result NqResult;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqResult, nq_record_free)

/* Unfinished, with no tests. */
struct nq_result *nq_result_new(void);

void nq_add_note(struct nq_result *result, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The first test that failed, or NULL. */
const struct nq_test_result *nq_first_failed_test(const struct nq_result *result);

static inline bool nq_is_altered(const struct nq_result *result)
{
	return result->integrity == NQ_ALTERED;
}

#endif
