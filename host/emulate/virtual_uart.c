#include "emulate/virtual_uart.h"

uint32_t nq_virtual_baud(uint16_t value, uint16_t index)
{
	static const unsigned fractions[] = {0, 4, 2, 1, 3, 5, 6, 7};
	unsigned eighths = (value & 0x3FFF) * 8 + fractions[value >> 14 | (index >> 8 & 1) << 2];
	eighths = eighths == 0 ? 8 : eighths == 8 ? 12 : eighths;
	return (index & 0x200 ? 12000000 : 3000000) * 8 / eighths;
}

/* What arrives of one byte: nothing, the byte, another byte, or the byte twice. */
static size_t cross_line(struct nq_mishaps *mishaps, uint8_t byte, uint8_t arrived[2])
{
	size_t count = nq_mishap_strikes(mishaps, NQ_NOISE) ? nq_mishap_random(mishaps, 3) : SIZE_MAX;
	arrived[0] = arrived[1] = count == 1 ? byte ^ (1 + nq_mishap_random(mishaps, 255)) : byte;
	return count == SIZE_MAX ? 1 : count;
}

void nq_virtual_uart_run(struct nq_rtl *fpga, struct nq_channel *channel, struct nq_mishaps *mishaps,
                         struct nq_channel_goal goal)
{
	while (!nq_goal_met(channel, goal)) {
		uint8_t arrived[2];
		uint8_t replies[64];
		bool sending = channel->to_chip.count > 0;
		if (sending)
			nq_rtl_send(fpga, arrived, cross_line(mishaps, nq_fifo_take(&channel->to_chip), arrived));
		size_t wanted =
			goal.reply ? MIN(goal.reply - channel->to_host.count, sizeof replies) : sizeof replies;
		size_t count = nq_rtl_receive(fpga, replies, wanted, sending ? 0 : goal.until_ps);
		for (size_t i = 0; i < count; i++) {
			size_t copies = cross_line(mishaps, replies[i], arrived);
			/* With no flow control, a full FIFO loses bytes. */
			while (copies-- && nq_fifo_room(&channel->to_host))
				nq_fifo_put(&channel->to_host, arrived[0]);
		}
		channel->time_ps = nq_rtl_time_ps(fpga);
	}
}
