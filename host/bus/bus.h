/* What the engine asks of a bench: run a whole program of pin operations. A bus knows no flash opcode.
 * It gives each measured time as a bracket, a least and a greatest value that hold the true one. A "look" is
 * one sample of the busy bit, and the "mark" is the edge from which times count. */
#ifndef NQ_BUS_H
#define NQ_BUS_H

#include "base/units.h"
#include "bus/board.h"
#include "bus/pace.h"

enum nq_op_kind {
	NQ_OP_SELECT,
	NQ_OP_WRITE,
	NQ_OP_DUMMY,
	NQ_OP_READ,
	NQ_OP_DESELECT,
	NQ_OP_DELAY,
	NQ_OP_PIN,
	NQ_OP_POLL
};

enum nq_poll_style {
	NQ_POLL_FRAMES, /* a frame for each look */
	NQ_POLL_STREAM, /* the chip repeats the byte for as long as it is clocked, if the bus wants that */
	NQ_POLL_LEVEL,  /* after the opcode, SO itself is high until the chip is ready */
};

#define NQ_HOST_CLOCK_BASIS "host clock"

/* Sends `opcode` and reads bytes until `mask` reads 0, or for `duration_ns`. */
struct nq_poll {
	enum nq_poll_style style;
	uint8_t opcode, mask;
	int64_t duration_ns;
	int64_t expected_ns;   /* the limit of a timed poll, and the typical time of another */
	int64_t resolution_ns; /* how wide a bracket is good enough */
	bool timed;            /* the bracket matters, not only the end of the wait */

	bool seen_busy, finished;
	bool seen_unknown;            /* a look read X, so the members around this one mean nothing */
	const char *basis;            /* what the upper end of the bracket rests on */
	struct nq_bracket since_mark; /* low_ns is valid if seen_busy, high_ns if finished */
};

struct nq_op {
	enum nq_op_kind kind;
	uint8_t lanes;   /* WRITE, DUMMY, READ, POLL */
	bool mode3;      /* SELECT, POLL */
	bool mark;       /* DESELECT, PIN: later times count from this edge, in later programs too */
	bool level;      /* PIN */
	enum nq_pin pin; /* PIN */
	uint32_t max_hz; /* SELECT, POLL */
	uint32_t clocks; /* WRITE, DUMMY, READ; the top bit of each byte goes first */
	union {
		const uint8_t *out;   /* WRITE */
		uint8_t *in;          /* READ */
		int64_t delay_ns;     /* DELAY: at least this long. PIN: from power-on to the first driven pin. */
		struct nq_poll *poll; /* POLL, which only the last operation may be */
		struct nq_bracket *since_mark; /* SELECT, or NULL: holds CS# falling and the first eight clocks */
	};
	uint8_t *unknown; /* READ, or NULL: zeroed bytes like `in`, which gain a 1 for each bit that was X */
};

/* What a line with a resistor to the chip's supply read while no pin was driven. */
struct nq_supply_look {
	bool fell; /* low at the end of the time without power */
	bool rose; /* high at the look after power-on */
};

/* A time in which any power switch has settled. */
#define NQ_SLOWEST_SWITCH_NS (20 * NQ_MS)

struct nq_bus;

struct nq_bus_calls {
	/* What was read is valid when this returns true. After false the bus can only be closed. */
	bool (*run)(struct nq_bus *bus, const struct nq_op *ops, size_t count, GError **error);
	/* The bench's time, which is modelled time on a simulated one. */
	int64_t (*now_ns)(struct nq_bus *bus);
	/* It cannot show that a time is under a limit smaller than this. */
	int64_t (*finest_ns)(const struct nq_bus *bus);
	/* Times the board against the host's clock, in tries of about `span_ns`. CS# stays high. */
	bool (*measure_pace)(struct nq_bus *bus, int64_t span_ns, struct nq_pace *pace, GError **error);
	/* Switches the chip off for `off_ns`, then on, and looks `delay_ns` later. Leaves it off. */
	bool (*look_at_supply)(struct nq_bus *bus, int64_t off_ns, int64_t delay_ns, struct nq_supply_look *look,
	                       GError **error);
	void (*close)(struct nq_bus *bus);
};

/* Each driver states these. Nothing else may guess them from the kind of board or adapter. */
struct nq_capabilities {
	bool physical;      /* it has wires and a crystal to check, and a chip that can be harmed */
	bool watches_level; /* it can do NQ_POLL_LEVEL */
	bool sees_unknown;  /* its chip is simulated and can drive X, which it reads as 0 and marks */
	bool pauses;        /* its clock stops between bytes and commands, by up to the board's allowances */
};

struct nq_bus {
	const struct nq_bus_calls *calls;
	struct nq_board *board; /* the bench check widens its allowances */
	uint32_t sck_hz;        /* the fastest that it uses */
	struct nq_capabilities capabilities;
	const char *unusable_switch; /* why the board file's power switch must be left alone, or NULL */
	uint64_t round_trips;
	const struct nq_usb_identity *adapter; /* for the record; NULL where there is none */
};

/* Widens a bracket for the board's clock tolerance and pin skew. */
struct nq_bracket nq_widen(const struct nq_board *board, struct nq_bracket nominal);

#endif
