/* The messages between norqual and its module inside Icarus's vvp. Both ends come from one build, so the
 * structures are sent as they lie in memory.
 *
 * To describe a design, the module writes lines of tab-separated words to the socket, and ends vvp before
 * time 0: version TEXT | module NAME DEPTH | port NAME in|out|inout LEFT RIGHT bits|real | parameter PATH
 * text|number To simulate, it takes a uint32_t count and as many struct norqual_step, and answers with
 * replies. */
#ifndef NQ_VERILOG_PROTOCOL_H
#define NQ_VERILOG_PROTOCOL_H

#include "model/norqual_dut.h"

#define NQ_HARNESS_MODULE "norqual_bench"
#define NQ_TASK_VARIABLE "NORQUAL_VPI_TASK"
#define NQ_TASK_DESCRIBE "describe"
#define NQ_TASK_SIMULATE "simulate"

/* A batch fits in a socket's buffer, so sending it never waits. */
enum { NQ_VPI_SOCKET = 3, NQ_VPI_MOST_STEPS = 2048 };

enum nq_vpi_reply_kind {
	NQ_VPI_DONE,   /* the steps follow, with their answers */
	NQ_VPI_ALIVE,  /* simulated time is moving */
	NQ_VPI_STOP,   /* the model called $stop, and goes on. The place follows as text. */
	NQ_VPI_FINISH, /* it called $finish or the like; likewise */
};

struct nq_vpi_reply {
	uint32_t kind;
	uint32_t following_bytes;
	uint64_t time_ps;
};

#endif
