#include "emulate/virtual_uart.h"

/* The divisor is a whole number and a three-bit code for its eighths, spread over both words. */
uint32_t nq_virtual_baud(uint16_t value, uint16_t index)
{
	enum { WholeBits = 14, WholeMask = (1 << WholeBits) - 1, CodeTopBit = 0x100, FastClock = 0x200 };
	static const unsigned eighths_of_code[] = {0, 4, 2, 1, 3, 5, 6, 7};
	unsigned code = value >> WholeBits;
	if (index & CodeTopBit)
		code += 4;
	unsigned eighths = (value & WholeMask) * 8 + eighths_of_code[code];
	/* Two divisors are special: 0 means 1, and 1 means 1.5. */
	if (eighths == 0)
		eighths = 8;
	else if (eighths == 8)
		eighths = 12;
	uint32_t base_baud = index & FastClock ? 12000000 : 3000000;
	return base_baud * 8 / eighths;
}

/* What arrives of one byte: nothing, the byte, another byte, or the byte twice. */
static size_t cross_line(struct nq_mishaps *mishaps, uint8_t byte, uint8_t arrived[2])
{
	arrived[0] = arrived[1] = byte;
	if (!nq_mishap_strikes(mishaps, NQ_NOISE))
		return 1;
	size_t count = nq_mishap_random(mishaps, 3);
	if (count == 1)
		arrived[0] ^= 1 + nq_mishap_random(mishaps, 255); /* at least one bit flips */
	return count;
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
