/* A part profile: the facts of one datasheet. docs/parts.md describes the file. */
#ifndef NQ_PROFILE_H
#define NQ_PROFILE_H

#include "spec/reader.h"
#include "spec/units.h"

enum {
	NQ_PROFILE_FORMAT = 1,
	NQ_REGISTERS = 3,
	NQ_MAX_SECURITY = 8,
	NQ_MAX_PAGE = 4096,
	NQ_SFDP_BYTES = 4096
};

/* Each enum below is in the order of the words that follow it. */
enum nq_symbol {
	NQ_TPP,
	NQ_TPW,
	NQ_TPE,
	NQ_TSE,
	NQ_TBE32,
	NQ_TBE64,
	NQ_TCE,
	NQ_TW,
	NQ_TSUS,
	NQ_TDP, /* from here on, no status bit shows the time */
	NQ_TRES1,
	NQ_TRES2,
	NQ_TRST,
	NQ_TVSL,
	NQ_SYMBOLS,
	NQ_NO_SYMBOL = -1,
};
#define NQ_SYMBOL_WORDS "tPP tPW tPE tSE tBE32 tBE64 tCE tW tSUS tDP tRES1 tRES2 tRST tVSL"

enum nq_role {
	NQ_READ,
	NQ_READ_WRAPPED,
	NQ_READ_JEDEC_ID,
	NQ_READ_MAKER_DEVICE,
	NQ_READ_UNIQUE_ID,
	NQ_READ_SFDP,
	NQ_READ_REGISTER,
	NQ_READ_SECURITY,
	NQ_READ_BLOCK_LOCK,
	NQ_BUSY_SIGNAL,
	NQ_WAKE,
	NQ_POWER_DOWN,
	NQ_RESET_ENABLE,
	NQ_RESET,
	NQ_NOP,
	NQ_MODE_RESET,
	NQ_ENTER_QPI,
	NQ_SET_READ_PARAMETERS,
	NQ_SET_WRAP,
	NQ_HIGH_SPEED,
	NQ_WRITE_DISABLE,
	NQ_SUSPEND,
	NQ_RESUME,
	NQ_WRITE_ENABLE, /* from here on, a command writes or prepares a write */
	NQ_VOLATILE_ENABLE,
	NQ_LOCK_BLOCK,
	NQ_UNLOCK_BLOCK,
	NQ_LOCK_ALL,
	NQ_UNLOCK_ALL,
	NQ_WRITE_REGISTER, /* from here on, a command needs WEL and makes the chip busy */
	NQ_PROGRAM,
	NQ_PAGE_WRITE,
	NQ_ERASE,
	NQ_ERASE_CHIP,
	NQ_PROGRAM_SECURITY,
	NQ_ERASE_SECURITY,
	NQ_ROLES,
};
#define NQ_ROLE_WORDS                                                                                        \
	"read read_wrapped read_jedec_id read_maker_device read_unique_id read_sfdp read_register "              \
	"read_security read_block_lock busy_signal wake power_down reset_enable reset nop mode_reset enter_qpi " \
	"set_read_parameters set_wrap high_speed write_disable suspend resume write_enable volatile_enable "     \
	"lock_block unlock_block lock_all unlock_all write_register program page_write erase erase_chip "        \
	"program_security erase_security"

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
#define NQ_STATE_WORDS "busy suspending erase_suspend program_suspend power_down qpi"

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
#define NQ_MEANING_WORDS "WIP WEL BP CMP SRP0 SRP1 QE SUS SUS_PROGRAM EP_FAIL LARGE_PAGE DC WPS"

enum nq_field_kind { NQ_READ_ONLY, NQ_NON_VOLATILE, NQ_VOLATILE, NQ_ONE_TIME, NQ_FIXED, NQ_FIELD_KINDS };
#define NQ_FIELD_KIND_WORDS "read-only non-volatile volatile one-time fixed"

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
	NQ_PROMISES,
};
#define NQ_PROMISE_WORDS                                                                                     \
	"read_rolls_over status_repeats suspend_flag_at_once suspend_clears_wel suspend_bits_certain "           \
	"cut_program_keeps_wel cut_controls_ignored long_register_write_ignored volatile_enable_expires "        \
	"overlap_refused security_erases_singly security_read_wraps hold_pin quad_disables_pins mode_3 delivery_state"

/* Times that bind the host. */
enum nq_wait {
	NQ_CS_HIGH,
	NQ_POWER_OFF,
	NQ_WRITE_INHIBIT,
	NQ_RESUME_TO_BUSY,
	NQ_ERASE_PROGRESS,
	NQ_PROGRAM_PROGRESS,
	NQ_RESET_IN_REGISTER_WRITE,
	NQ_WAITS
};
#define NQ_WAIT_WORDS                                                                                        \
	"cs_high power_off write_inhibit resume_to_busy erase_progress program_progress reset_in_register_write"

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

enum nq_origin { NQ_FROM_USER, NQ_SHIPPED, NQ_DRAFTED };
#define NQ_ORIGIN_WORDS "user shipped draft"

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
	uint64_t chip_erase_promised;   /* a bit for each such setting */

	uint32_t security_count, security_size;
	uint32_t security_address[NQ_MAX_SECURITY], security_lock[NQ_MAX_SECURITY];
	bool security_reads_across; /* a read runs on into the next register */

	uint32_t sfdp_size;
	uint8_t sfdp[NQ_SFDP_BYTES], sfdp_care[NQ_SFDP_BYTES];

	struct nq_limit limit[NQ_SYMBOLS];
	int64_t wait_ns[NQ_WAITS];
	bool promise[NQ_PROMISES];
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

const char *nq_symbol_name(enum nq_symbol symbol);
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
bool nq_takes_data(const struct nq_command *command);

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
uint32_t nq_without_protection(const struct nq_profile *profile, uint32_t registers);

/* The limit, or for a part that gives none a time that no flash needs. */
int64_t nq_longest_ns(const struct nq_profile *profile, enum nq_symbol symbol);

#endif
