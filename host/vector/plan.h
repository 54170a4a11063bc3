/* A test as a flat list of actions, with every loop, procedure and name worked out for one part.
 * The plan owns all that its actions point to, apart from the profile and the vector files. */
#ifndef NQ_PLAN_H
#define NQ_PLAN_H

#include "part/profile.h"
#include "vector/value.h"

enum { NQ_WHOLE_FRAME = -1 };

/* One CS# frame: `send`, dummy clocks, `data`, then `read_count` bytes in. */
struct nq_frame {
	const struct nq_command *command; /* NULL for an opcode that the profile lacks */
	struct nq_bytes send, data;
	uint32_t dummy, read_count;
	int32_t clocks;                   /* CS# rises after this many, or NQ_WHOLE_FRAME */
	uint32_t hold_after, hold_clocks; /* HOLD# is low for `hold_clocks` extra clocks */
	uint32_t max_hz;
	struct nq_lanes lanes;
	bool mode3, literal;
	bool ends_held; /* HOLD# is low when CS# rises */
};

/* What a check that does not hold means. */
enum nq_otherwise { NQ_ELSE_FAIL, NQ_ELSE_SKIP, NQ_ELSE_RETRY, NQ_ELSE_KINDS };
extern const char *const nq_otherwise_names[NQ_ELSE_KINDS];

struct nq_case {
	const char *label;
	struct nq_bytes bytes;
	const struct nq_case *next;
};

/* What becomes of the bytes that a frame reads. Every part is optional. */
struct nq_check {
	struct nq_bytes expect;
	const uint8_t *mask; /* for all comparisons; NULL for every bit */
	bool differs;        /* the bytes must not be `expect` */
	bool not_same;       /* they must not be those saved as `same` */
	bool varied;         /* they must not be all zeros or all ones */
	bool must_match;     /* they must be one of `cases` */
	enum nq_otherwise otherwise;
	const char *save, *same, *observe;
	const struct nq_case *cases;
	const struct nq_field *field; /* observe this field's value, not the byte */
	const char *says;             /* what is being checked, in words */
};

enum nq_action_kind {
	NQ_DO_FRAME,
	NQ_DO_WAIT,
	NQ_DO_PIN,
	NQ_DO_READY,
	NQ_DO_MEASURE,
	NQ_DO_BISECT,
	NQ_DO_STATEMENT
};

/* What a measurement takes for granted about the chip just before a frame. The run checks it. */
enum nq_presumed { NQ_NOTHING_PRESUMED, NQ_PRESUMED_IDLE, NQ_PRESUMED_BUSY };

/* What a bisect's set-up leaves as the explanation of a probe that fails when it comes too soon. */
enum nq_delay_cause {
	NQ_CAUSE_UNCLEAR,       /* another command may end the time early, or have started it */
	NQ_CAUSE_NEEDS_WITNESS, /* the origin may have had no effect */
	NQ_CAUSE_IS_ORIGIN,
};

struct nq_action {
	enum nq_action_kind kind;
	enum nq_presumed presumed;
	const cJSON *step;            /* in the test, even when a procedure holds the action */
	const struct nq_scope *scope; /* the loop variables there */
	const struct nq_check *check;
	union {
		struct nq_frame frame;
		int64_t wait_ns;
		struct {
			enum nq_pin pin;
			bool level;
		} pin;
		struct {
			enum nq_symbol symbol; /* for a ready: what is probably running */
			bool qpi, mode3;
			int32_t cycle; /* of an endurance run, or 0 */
			bool signal;   /* watch the chip's busy signal, where the bench can */
			bool screen;   /* one of many such times, so first try a shorter, coarser poll */
			bool resumed;  /* the operation was suspended on the way */
			guint origin;  /* the frame that a measurement counts from */
		} poll;
		struct { /* the actions of the three parts follow this one */
			enum nq_symbol symbol;
			guint setup, probe, cleanup;
			guint origin;         /* the action of the set-up that the time counts from */
			bool origin_is_known; /* the profile says that it starts this time */
			enum nq_delay_cause cause;
		} bisect;
		struct { /* settled without the bus: an assertion, or a value to observe */
			bool holds;
			const char *value;
		} statement;
	};
};

struct nq_plan {
	struct nq_arena arena;
	GArray *actions; /* of struct nq_action */
	guint steps;     /* expanded, for the limits */
	bool checks;     /* something is checked, measured or observed */
	bool conditional;
};

void nq_plan_free(struct nq_plan *plan);
typedef struct nq_plan NqPlan;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqPlan, nq_plan_free)

static inline struct nq_action *nq_action_at(const struct nq_plan *plan, guint index)
{
	return &g_array_index(plan->actions, struct nq_action, index);
}

/* Frames, waits and pins go into one program with their neighbours. Other actions end a batch, or need no
 * bus. */
static inline bool nq_only_queues(const struct nq_action *action)
{
	return action->kind == NQ_DO_FRAME || action->kind == NQ_DO_WAIT || action->kind == NQ_DO_PIN;
}

/* The profile's command of a frame, or NULL for any other action. */
static inline const struct nq_command *nq_command_of(const struct nq_action *action)
{
	return action->kind == NQ_DO_FRAME ? action->frame.command : NULL;
}

/* A command's frame up to its data, as the profile gives it. `header` is the storage for `send`. */
struct nq_frame_form {
	bool qpi, mode3;
	unsigned read_parameters; /* P5-P4, in QPI mode */
};
enum { NQ_HEADER_BYTES = 5 };
struct nq_frame nq_frame_for(const struct nq_profile *profile, const struct nq_command *command,
                             uint32_t address, struct nq_frame_form form, uint8_t header[NQ_HEADER_BYTES]);

/* The mode in which a frame is sent. */
static inline struct nq_frame_form nq_form_of(const struct nq_frame *frame)
{
	return (struct nq_frame_form){.qpi = frame->lanes.opcode == 4, .mode3 = frame->mode3};
}

/* The clocks before the first bit that is read, and those of the whole frame if it were not cut. */
uint32_t nq_frame_clocks_before_read(const struct nq_frame *frame);
uint32_t nq_frame_clocks(const struct nq_frame *frame);

/* Clocks past the end of a frame carry zeros after a write, which set no bit anywhere, and nothing
 * after a read or a dummy phase. They use the lanes of the last phase. */
bool nq_frame_pads_with_zeros(const struct nq_frame *frame);
uint8_t nq_frame_last_lanes(const struct nq_frame *frame);

/* -1 when the frame has none. */
int32_t nq_frame_address(const struct nq_frame *frame);

#endif
