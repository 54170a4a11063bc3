/* A part profile: the facts of one datasheet. docs/parts.md describes the file.
 * A profile that loads has been checked as a whole, so its commands, fields and limits agree with each other.
 */
#ifndef NQ_PROFILE_H
#define NQ_PROFILE_H

#include "base/reader.h"
#include "base/units.h"
#include "part/role.h"
#include "part/symbol.h"

enum {
	NQ_PROFILE_FORMAT = 1,
	NQ_REGISTERS = 3,
	NQ_MAX_SECURITY = 8,
	NQ_MAX_PAGE = 4096,
	NQ_SFDP_BYTES = 4096
};

/* The pins that a bench may drive, beside those of the bus. */
enum nq_pin { NQ_PIN_WP, NQ_PIN_HOLD, NQ_PIN_VCC, NQ_PINS };
extern const char *const nq_pin_names[NQ_PINS];

/* The states, besides idle in SPI mode, for which a profile lists the commands that are accepted. */
enum nq_state {
	NQ_IN_BUSY,
	NQ_IN_SUSPENDING,
	NQ_IN_ERASE_SUSPEND,
	NQ_IN_PROGRAM_SUSPEND,
	NQ_IN_POWER_DOWN,
	NQ_IN_QPI,
	NQ_STATES
};
extern const char *const nq_state_names[NQ_STATES];

/* Fields whose key gives them a meaning. */
enum nq_meaning {
	NQ_WIP,
	NQ_WEL,
	NQ_BP,
	NQ_CMP,
	NQ_SRP0,
	NQ_SRP1,
	NQ_QE,
	NQ_SUS,
	NQ_SUS_PROGRAM,
	NQ_EP_FAIL,
	NQ_LARGE_PAGE,
	NQ_DC,
	NQ_WPS,
	NQ_MEANINGS
};
extern const char *const nq_meaning_names[NQ_MEANINGS];

enum nq_field_kind { NQ_READ_ONLY, NQ_NON_VOLATILE, NQ_VOLATILE, NQ_ONE_TIME, NQ_FIXED, NQ_FIELD_KINDS };
extern const char *const nq_field_kind_names[NQ_FIELD_KINDS];

/* Things that some datasheets promise. Where one does not, tests observe and do not judge. */
enum nq_promise {
	NQ_READ_ROLLS_OVER,
	NQ_STATUS_REPEATS,
	NQ_SUSPEND_FLAG_AT_ONCE,
	NQ_SUSPEND_CLEARS_WEL,
	NQ_SUSPEND_BITS_CERTAIN,
	NQ_CUT_PROGRAM_KEEPS_WEL,
	NQ_CUT_CONTROLS_IGNORED,
	NQ_LONG_REGISTER_WRITE_IGNORED,
	NQ_VOLATILE_ENABLE_EXPIRES,
	NQ_OVERLAP_REFUSED,
	NQ_SECURITY_ERASES_SINGLY,
	NQ_SECURITY_READ_WRAPS,
	NQ_HOLD_PIN,
	NQ_QUAD_DISABLES_PINS,
	NQ_MODE_3,
	NQ_DELIVERY_STATE,
	NQ_VOLATILE_ENABLE_FOR_ALL,
	NQ_CONTINUOUS_BY_M5_M4,
	NQ_SUSPEND_HIDES_ONE_PAGE,
	NQ_PROMISES,
};
extern const char *const nq_promise_names[NQ_PROMISES];

/* Times that bind the host. */
enum nq_wait {
	NQ_CS_HIGH,
	NQ_POWER_OFF,
	NQ_WRITE_INHIBIT,
	NQ_RESUME_TO_BUSY,
	NQ_RESUME_TO_SUSPEND,
	NQ_ERASE_PROGRESS,
	NQ_PROGRAM_PROGRESS,
	NQ_RESET_IN_REGISTER_WRITE,
	NQ_WAITS
};
extern const char *const nq_wait_names[NQ_WAITS];

/* Lanes of the opcode, of address and mode bits, and of data. 0 opcode lanes: no opcode is sent. */
struct nq_lanes {
	uint8_t opcode, address, data;
};

struct nq_command {
	const char *key;
	const char *section;
	enum nq_role role;
	enum nq_symbol symbol; /* of the busy time that it starts */
	struct nq_lanes lanes;
	uint8_t opcode;
	uint8_t address_bytes;
	uint8_t dummy, long_dummy; /* clocks after the mode byte, with DC at 0 and at 1 */
	uint8_t mode_byte;         /* a value that does not start a continuous read */
	bool has_mode_byte, continuous, wraps, suspendable, qpi_only;
	bool rolls_over;         /* promised: the read goes on from the top address to 0 */
	bool stops_at_top;       /* the profile says that it does not */
	bool erased_only;        /* a program that is promised for erased bytes alone */
	bool uncertain;          /* the datasheet gives its frame in two ways */
	bool refusal_clears_wel; /* promised for a write to a protected area */
	uint8_t first_register, register_count;
	uint32_t short_write_clears; /* bits cleared by a register write of fewer bytes */
	uint32_t alignment;
	uint32_t size;                                 /* of an erase */
	uint32_t max_hz, high_speed_hz, long_dummy_hz; /* the last with DC at 1 */
	uint32_t accepted, unstated;                   /* a bit for each nq_state */
};

/* Bits count from S0: register n holds bits 8n to 8n + 7. */
struct nq_field {
	const char *key, *name, *purpose;
	enum nq_field_kind kind;
	uint8_t bit, width;
	uint32_t mask;
};

struct nq_limit {
	const char *name; /* the datasheet's own */
	int64_t typical_ns, max_ns;
};

struct nq_range {
	uint32_t first, size;
};

static inline bool nq_ranges_overlap(struct nq_range a, struct nq_range b)
{
	return a.size && b.size && a.first < b.first + b.size && b.first < a.first + a.size;
}

enum nq_origin { NQ_FROM_USER, NQ_SHIPPED, NQ_DRAFTED, NQ_ORIGINS };
extern const char *const nq_origin_names[NQ_ORIGINS];

/* How the "datasheet" of a draft begins. */
#define NQ_DRAFT_MARK "none: drafted"

struct nq_profile {
	struct nq_reader *reader; /* owns `json`, and so every string here */
	const cJSON *json;
	const char *name, *maker, *datasheet;
	enum nq_origin origin;
	char *shipped_parent; /* the file of the first shipped part that it extends, or NULL */
	uint8_t jedec_id[3];
	int device_id; /* -1 when unknown */
	uint32_t unique_id_bytes;
	int64_t full_size;
	uint32_t size; /* what three address bytes reach of full_size */
	uint32_t page, large_page, sector;
	bool programs_once;                    /* no byte may be programmed twice between erases */
	uint32_t supply_min_mv, supply_max_mv; /* 0 when unknown */
	bool has_temperature_range;
	int temperature_min_c, temperature_max_c;
	uint32_t max_hz;

	GArray *commands;           /* of struct nq_command */
	GArray *fields;             /* of struct nq_field */
	uint32_t mask[NQ_MEANINGS]; /* 0 for a field that the part lacks */
	uint32_t kind_mask[NQ_FIELD_KINDS];
	uint32_t delivery;    /* the registers of a new chip */
	uint8_t qpi_dummy[4]; /* for each value of P5-P4 */

	bool has_protection;
	struct nq_range protection[64]; /* by CMP << 5 | BP */
	uint64_t protection_unstated;   /* a bit for each setting with no stated area. All of the array may be
	                                   protected. */
	uint64_t chip_erase_promised;   /* a bit for each such setting */

	uint32_t security_count, security_size;
	uint32_t security_address[NQ_MAX_SECURITY], security_lock[NQ_MAX_SECURITY];
	bool security_reads_across; /* a read runs on into the next register */

	uint32_t sfdp_size;
	uint8_t sfdp[NQ_SFDP_BYTES], sfdp_care[NQ_SFDP_BYTES];

	struct nq_limit limit[NQ_SYMBOLS];
	int64_t wait_ns[NQ_WAITS];
	bool promise[NQ_PROMISES];
	bool denied[NQ_PROMISES]; /* given as false, where a promise that is left out is only unknown */
};

/* `name` is a shipped part or a path. */
struct nq_profile *nq_profile_load(const char *name, GError **error);

/* Takes over `reader`, which owns `json`. */
struct nq_profile *nq_profile_parse(struct nq_reader *reader, const cJSON *json, GError **error);

void nq_profile_free(struct nq_profile *profile);
typedef struct nq_profile NqProfile;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqProfile, nq_profile_free)

/* The commands that most makers share, for a chip that has no profile. */
struct nq_profile *nq_profile_load_generic(GError **error);

/* The shipped part with that JEDEC ID, or NULL. */
struct nq_profile *nq_profile_for_id(const uint8_t jedec_id[3]);

/* Every shipped profile. */
GPtrArray *nq_profile_load_shipped(GError **error);

bool nq_parse_lanes(const char *text, struct nq_lanes *lanes, GError **error);

static inline struct nq_command *nq_command_at(const struct nq_profile *profile, guint index)
{
	return &g_array_index(profile->commands, struct nq_command, index);
}

static inline struct nq_field *nq_field_at(const struct nq_profile *profile, guint index)
{
	return &g_array_index(profile->fields, struct nq_field, index);
}

static inline bool nq_accepted_in(const struct nq_command *command, enum nq_state state)
{
	return command->accepted >> state & 1;
}

/* All of these return NULL when the part has no such thing. */
const struct nq_command *nq_command_named(const struct nq_profile *profile, const char *key);
const struct nq_command *nq_command_for_opcode(const struct nq_profile *profile, uint8_t opcode);
const struct nq_command *nq_command_for_role(const struct nq_profile *profile, enum nq_role role);
const struct nq_command *nq_register_reader(const struct nq_profile *profile, unsigned index);
const struct nq_command *nq_register_writer(const struct nq_profile *profile, unsigned index);
const struct nq_command *nq_sector_eraser(const struct nq_profile *profile);
const struct nq_command *nq_output_read(const struct nq_profile *profile,
                                        unsigned lanes); /* 1-1-2 or 1-1-4 */
const struct nq_field *nq_field_at_bit(const struct nq_profile *profile, unsigned bit);
const struct nq_field *nq_field_named(const struct nq_profile *profile, const char *key_or_name);

/* The datasheet section for a command key or a topic; "" when none is given. */
const char *nq_section(const struct nq_profile *profile, const char *topic);

/* The clock for a frame that the chip may take for any command, as it does in a continuous read. */
uint32_t nq_slowest_hz(const struct nq_profile *profile);

bool nq_needs_quad_enable(const struct nq_command *command);

static inline const struct nq_role_info *nq_role_of(const struct nq_command *command)
{
	return &nq_roles[command->role];
}

static inline bool nq_takes_data(const struct nq_command *command)
{
	return nq_role_of(command)->takes_data;
}

/* A program or an erase, of the array or of a security register. */
static inline bool nq_writes_memory(const struct nq_command *command)
{
	return nq_role_of(command)->target == NQ_TO_ARRAY || nq_role_of(command)->target == NQ_TO_SECURITY;
}

/* The clocks that one byte takes on 1, 2 or 4 lanes. */
static inline unsigned nq_clocks_per_byte(unsigned lanes)
{
	return 8 / MAX(lanes, 1);
}

/* The bits of one register, among all of them. */
static inline uint32_t nq_register_mask(unsigned index)
{
	return 0xFFU << (8 * index);
}

/* Dummy clocks after the mode byte in QPI mode, for one value of P5-P4. */
unsigned nq_qpi_dummy(const struct nq_profile *profile, const struct nq_command *command, unsigned setting);

/* The register bits that a full-length write with this command carries. */
static inline uint32_t nq_written_bits(const struct nq_command *writer)
{
	return ((1U << (8 * writer->register_count)) - 1) << (8 * writer->first_register);
}

/* The same command, sent with its first byte alone. */
static inline struct nq_command nq_one_byte_writer(const struct nq_command *writer)
{
	struct nq_command shortened = *writer;
	shortened.register_count = 1;
	return shortened;
}

/* All the bits that are written along with these. */
uint32_t nq_carried_bits(const struct nq_profile *profile, uint32_t bits);

/* Bits that a register write can change back and forth. */
uint32_t nq_writable_mask(const struct nq_profile *profile);

/* Bits that belong to a field. The others are reserved, or unknown to the profile. */
uint32_t nq_known_mask(const struct nq_profile *profile);

/* Bits that the datasheet gives no reason to write as 1, and that may be a lock on another die. */
uint32_t nq_unwritten_mask(const struct nq_profile *profile);

/* "S14 (CMP), S9": each bit, with its field where it has one. */
char *nq_describe_bits(const struct nq_profile *profile, uint32_t bits);

struct nq_range nq_protected_range(const struct nq_profile *profile, uint32_t registers);
bool nq_protection_is_stated(const struct nq_profile *profile, uint32_t registers);
uint32_t nq_without_protection(const struct nq_profile *profile, uint32_t registers);

/* The limit, or for a part that gives none a time that no flash needs. */
int64_t nq_longest_ns(const struct nq_profile *profile, enum nq_symbol symbol);

/* Whether the profile lists the topic as unknown. With NULL, whether it lists any. */
bool nq_is_unknown(const struct nq_profile *profile, const char *topic);

#endif
