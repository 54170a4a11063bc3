/* The inside of the model, for the files of this folder alone.
 *
 * Five files describe a sound chip, and each calls only those after it: pins.c decodes frames, commands.c
 * decides what a frame does, replies.c supplies what is read, operations.c lets time pass, and memory.c
 * holds the data. They follow the model's own copy of the profile and its table of rules, and take the
 * steps of struct nq_hooks through that table. They know of no fault: injection.h says how those get in. */
#ifndef NQ_CHIP_H
#define NQ_CHIP_H

#include "model/model.h"

#define NQ_NEVER UINT64_MAX

enum { NQ_OPCODES = 256, NQ_BLOCK_BYTES = 1 << 16, NQ_ERASE_STEP_BYTES = 32 };

enum nq_phase {
	NQ_PHASE_IGNORED, /* until CS# rises */
	NQ_PHASE_OPCODE,
	NQ_PHASE_HEADER, /* the address and the mode byte */
	NQ_PHASE_DUMMY,
	NQ_PHASE_IN,
	NQ_PHASE_OUT,
	NQ_PHASE_LEVEL, /* SO shows whether the chip is busy */
};

/* The frame that is on the pins. */
struct nq_transfer {
	enum nq_phase phase;
	const struct nq_command *command;
	uint8_t lanes, bits, byte;
	uint8_t header_left, dummy_left;
	bool held, driving;
	bool all_ones;  /* IO0 has been high at every clock, as in the mode reset FFh */
	bool continued; /* it began in a continuous read, and so has no opcode */
	uint32_t clocks, address;
	uint32_t count; /* data bytes so far, in or out */
	uint64_t last_rise_ps, shortest_period_ps;
};

/* The bytes of a write, at their places in the page. */
struct nq_page_buffer {
	uint8_t bytes[NQ_MAX_PAGE];
	bool filled[NQ_MAX_PAGE];
};

/* A self-timed write. */
struct nq_operation {
	const struct nq_command *command; /* NULL for none */
	struct nq_range range;
	uint64_t total_ps, left_ps, since_ps; /* left_ps counts from since_ps */
	bool resumed;
	bool marked; /* for a hook that must know this operation again */
	uint32_t registers, register_mask;
	struct nq_page_buffer buffer;
};

/* What an opcode means, and what its command needs in order to run. */
struct nq_command_rule {
	const struct nq_command *command; /* NULL when the opcode is not decoded */
	bool needs_qe, needs_wel;
	bool needs_whole_bytes; /* CS# must rise on a byte boundary */
};

/* What all datasheets agree on, so that no profile states it. model.c fills it in. */
struct nq_rules {
	struct nq_command_rule opcodes[NQ_OPCODES];
	uint32_t read_span;      /* the address of a plain read rolls over after this many bytes */
	uint32_t burst_bytes[4]; /* for each wrap setting */
	uint8_t continuous_mask; /* the mode bits that must be as in A0h to start a continuous read */
	bool hold_drops_command; /* when CS# rises during it */
	bool suspend_clears_wel;

	/* Masks of register bits, 0 where the part has none. */
	uint32_t writable_bits;
	uint32_t sticky_bits;          /* once 1, they stay 1 */
	uint32_t lock_bits;            /* they lock the registers */
	uint32_t wp_lock_bits;         /* they lock the registers while WP# is low */
	uint32_t wp_disable_bits;      /* they make WP# a data line */
	uint32_t qpi_bits;             /* clearing them ends QPI mode */
	uint32_t program_suspend_bits; /* they show a suspended program */
};

/* The steps that a defective chip may take differently. In a sound chip, each member NAME is the function
 * nq_model_NAME() below. */
struct nq_hooks {
	/* CS# has fallen. */
	void (*select)(struct nq_model *model);
	/* An opcode, or a byte of the header or the data, has come in. */
	void (*take_byte)(struct nq_model *model, uint8_t byte);
	/* The next byte to send. */
	uint8_t (*reply)(struct nq_model *model);
	/* CS# has risen on a complete command. */
	void (*execute)(struct nq_model *model, enum nq_role role);
	/* Starts a program or an erase for which WEL is set. False when it is refused. */
	bool (*write_memory)(struct nq_model *model, struct nq_operation *operation);
	/* Whether block protection or a lock forbids that write. */
	bool (*is_protected)(const struct nq_model *model, const struct nq_operation *operation);
	/* The level of WIP. */
	bool (*shows_busy)(struct nq_model *model);
	/* The running operation's time is up. */
	void (*finish)(struct nq_model *model);
	/* Stores what an operation writes. */
	void (*commit)(struct nq_model *model, const struct nq_operation *operation);
	/* The cell of the array that an address selects. */
	uint8_t *(*cell)(const struct nq_model *model, uint32_t address);
	/* The supply has come or gone. */
	void (*power)(struct nq_model *model, bool on);
};

struct nq_model {
	struct norqual_pins pins;
	struct norqual_drive drive;
	bool steady; /* in the data phase of a read, and not held */
	uint64_t now_ps, next_event_ps;
	struct nq_transfer transfer;

	struct nq_hooks hooks;
	struct nq_profile *profile; /* a copy that owns its commands, and shares the rest with the original */
	struct nq_rules rules;
	struct nq_fault_state *fault_state; /* what the hooks of a defective chip remember, or NULL */
	struct nq_storage *storage;
	void *own_storage;
	struct nq_model_options options;
	uint64_t random;

	uint32_t registers; /* the live bits, but for WIP */
	bool qpi, asleep, reset_armed, volatile_armed, high_speed, wrap_on;
	const struct nq_command *continuous;
	uint8_t wrap_setting, dummy_setting;
	uint64_t deselected_ps, deaf_until_ps, sleep_at_ps, writes_from_ps, suspended_at_ps;
	uint64_t drained_ps; /* a supply that comes back sooner leaves the volatile state as it was */
	struct nq_operation running, suspended;
	struct nq_page_buffer buffer;
	bool *locked; /* for each sector, where the part has block locks */
	char *violation;
};

static inline uint64_t nq_ps(int64_t time_ns)
{
	return (uint64_t)time_ns * 1000;
}

static inline bool nq_bit(const struct nq_model *model, enum nq_meaning meaning)
{
	return model->registers & model->profile->mask[meaning];
}

static inline void nq_set_bit(struct nq_model *model, enum nq_meaning meaning, bool value)
{
	if (value)
		model->registers |= model->profile->mask[meaning];
	else
		model->registers &= ~model->profile->mask[meaning];
}

static inline const struct nq_command_rule *nq_rule_of(const struct nq_model *model,
                                                       const struct nq_command *command)
{
	return &model->rules.opcodes[command->opcode];
}

/* The chip ignores the address bits above its size. */
static inline uint32_t nq_array_address(const struct nq_model *model, uint32_t address)
{
	return address & (model->profile->size - 1);
}

/* The block of `size` bytes, a power of two, that holds `address`. */
static inline struct nq_range nq_block_around(uint32_t address, uint32_t size)
{
	return (struct nq_range){address & ~(size - 1), size};
}

/* pins.c */
void nq_model_select(struct nq_model *model);
void nq_model_take_byte(struct nq_model *model, uint8_t byte);

/* commands.c */
bool nq_model_accepts_in_mode(const struct nq_model *model, const struct nq_command *command);
const struct nq_command *nq_model_decode(struct nq_model *model, uint8_t opcode);
unsigned nq_model_dummy_clocks(const struct nq_model *model, const struct nq_command *command);
uint32_t nq_model_data_offset(const struct nq_model *model);
void nq_model_take_data(struct nq_model *model, uint8_t byte);
bool nq_model_registers_are_locked(const struct nq_model *model);
struct nq_operation nq_model_register_write(const struct nq_model *model);
bool nq_model_write_memory(struct nq_model *model, struct nq_operation *operation);
void nq_model_execute(struct nq_model *model, enum nq_role role);
void nq_model_end_frame(struct nq_model *model);

/* replies.c */
uint8_t nq_model_register(struct nq_model *model, unsigned index);
uint8_t nq_model_reply(struct nq_model *model);

/* operations.c */
uint64_t nq_model_duration_ps(struct nq_model *model, enum nq_symbol symbol);
bool nq_model_shows_busy(struct nq_model *model);
void nq_model_finish(struct nq_model *model);
void nq_model_advance(struct nq_model *model);
void nq_model_start(struct nq_model *model, const struct nq_operation *operation);
void nq_model_suspend(struct nq_model *model);
void nq_model_resume(struct nq_model *model);
void nq_model_reset(struct nq_model *model);
void nq_model_power(struct nq_model *model, bool on);

/* memory.c */
uint8_t *nq_model_cell(const struct nq_model *model, uint32_t address);
uint32_t nq_model_page_size(const struct nq_model *model);
int nq_model_security_index(const struct nq_model *model, uint32_t address);
struct nq_range nq_model_lock_range(const struct nq_model *model, uint32_t address);
struct nq_range nq_model_write_range(const struct nq_model *model, const struct nq_command *command,
                                     uint32_t address);
bool nq_model_protects(const struct nq_model *model, struct nq_range range);
bool nq_model_is_protected(const struct nq_model *model, const struct nq_operation *operation);
void nq_model_write_registers(struct nq_model *model, uint32_t value, uint32_t mask, bool non_volatile);
uint8_t nq_model_programmed(const struct nq_model *model, uint8_t old, uint8_t sent);
void nq_model_erase_array(struct nq_model *model, struct nq_range range);
void nq_model_commit(struct nq_model *model, const struct nq_operation *operation);

#endif
