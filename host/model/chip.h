/* The model's state, shared by its parts: pins.c decodes frames, replies.c supplies what is read,
 * commands.c decides what a frame does, operations.c lets time pass, memory.c holds the data. */
#ifndef NQ_CHIP_H
#define NQ_CHIP_H

#include "model/model.h"

#define NQ_NEVER UINT64_MAX
#define FAULTY(model, id) ((model)->options.fault[NQ_FAULT_##id])

enum nq_phase {
	NQ_PHASE_IGNORED,
	NQ_PHASE_OPCODE,
	NQ_PHASE_HEADER,
	NQ_PHASE_DUMMY,
	NQ_PHASE_IN,
	NQ_PHASE_OUT,
	NQ_PHASE_LEVEL
};

/* The frame that is on the pins. */
struct nq_transfer {
	enum nq_phase phase;
	const struct nq_command *command;
	uint8_t lanes, bits, byte;
	uint8_t header_left, dummy_left;
	uint8_t first_reply;
	bool held, driving, all_ones, skip_clock, continued;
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
	bool resumed, dropped;
	uint32_t registers, register_mask;
	struct nq_page_buffer buffer;
};

struct nq_model {
	struct norqual_pins pins;
	struct norqual_drive drive;
	bool steady; /* in the data phase of a read, and not held */
	uint64_t now_ps, next_event_ps;
	struct nq_transfer transfer;

	const struct nq_profile *profile;
	const struct nq_command *commands[256];
	struct nq_storage *storage;
	void *own_storage;
	struct nq_model_options options;
	uint64_t random;

	uint32_t registers; /* the live bits, but for WIP */
	bool qpi, asleep, reset_armed, volatile_armed, high_speed, wrap_on;
	const struct nq_command *continuous;
	uint8_t wrap_setting, dummy_setting;
	uint64_t deselected_ps, deaf_until_ps, sleep_at_ps, writes_from_ps, suspended_at_ps;
	struct nq_operation running, suspended;
	struct nq_page_buffer buffer;
	bool *locked;            /* for each sector, where the part has block locks */
	uint32_t *erase_counts;  /* for each sector */
	int64_t last_programmed; /* the word, if nothing was read since */
	unsigned unique_id_reads;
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
	model->registers =
		(model->registers & ~model->profile->mask[meaning]) | (value ? model->profile->mask[meaning] : 0);
}

/* replies.c */
uint8_t nq_model_register(const struct nq_model *model, unsigned index);
uint8_t nq_model_next_reply(struct nq_model *model);

/* commands.c */
const struct nq_command *nq_model_decode(struct nq_model *model, uint8_t opcode);
unsigned nq_model_dummy_clocks(const struct nq_model *model, const struct nq_command *command);
void nq_model_take_data(struct nq_model *model, uint8_t byte);
void nq_model_execute(struct nq_model *model);

/* operations.c */
uint64_t nq_model_duration_ps(struct nq_model *model, enum nq_symbol symbol);
bool nq_model_shows_busy(const struct nq_model *model);
void nq_model_advance(struct nq_model *model);
void nq_model_start(struct nq_model *model, const struct nq_operation *operation);
void nq_model_suspend(struct nq_model *model);
void nq_model_resume(struct nq_model *model);
void nq_model_reset(struct nq_model *model);
void nq_model_power(struct nq_model *model, bool on);

/* memory.c */
uint32_t nq_model_cell(const struct nq_model *model, uint32_t address);
uint32_t nq_model_page_size(const struct nq_model *model);
int nq_model_security_index(const struct nq_model *model, uint32_t address);
struct nq_range nq_model_lock_range(const struct nq_model *model, uint32_t address);
struct nq_range nq_model_write_range(const struct nq_model *model, const struct nq_command *command,
                                     uint32_t address);
bool nq_model_refuses(const struct nq_model *model, const struct nq_operation *operation, uint32_t address);
void nq_model_write_registers(struct nq_model *model, uint32_t value, uint32_t mask, bool non_volatile);
void nq_model_commit(struct nq_model *model, const struct nq_operation *operation);

#endif
