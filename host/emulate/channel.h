/* One channel of a virtual FTDI chip: a FIFO in each direction, which the MPSSE or the UART serves. The FIFO
 * functions check nothing, so a caller looks at the room or the count first. */
#ifndef NQ_CHANNEL_H
#define NQ_CHANNEL_H

#include "base/error.h"

enum { NQ_LARGEST_FIFO = 4096 };

struct nq_fifo {
	uint8_t bytes[NQ_LARGEST_FIFO];
	size_t first, count, capacity;
};

static inline void nq_fifo_put(struct nq_fifo *fifo, uint8_t byte)
{
	fifo->bytes[(fifo->first + fifo->count++) % NQ_LARGEST_FIFO] = byte;
}

static inline uint8_t nq_fifo_take(struct nq_fifo *fifo)
{
	fifo->count--;
	return fifo->bytes[fifo->first++ % NQ_LARGEST_FIFO];
}

static inline size_t nq_fifo_room(const struct nq_fifo *fifo)
{
	return fifo->capacity - fifo->count;
}

/* What the host is waiting for. A channel stops as soon as it is there, so that no time is lost. */
struct nq_channel_goal {
	uint64_t until_ps;
	size_t room;  /* in the FIFO to the chip; 0 for no such goal */
	size_t reply; /* bytes for the host, or a demand to send them now; 0 for no such goal */
};

struct nq_channel {
	struct nq_fifo to_chip, to_host;
	bool send_now;
	uint64_t time_ps; /* how far it has run */
};

static inline bool nq_goal_met(const struct nq_channel *channel, struct nq_channel_goal goal)
{
	return channel->time_ps >= goal.until_ps || (goal.room && nq_fifo_room(&channel->to_chip) >= goal.room) ||
	       (goal.reply && (channel->to_host.count >= goal.reply || channel->send_now));
}

#endif
