#include "bus/rtl.h"

// Verilator's whole output, so that a tick compiles to one function.
#include "Vnq_sim.all.h"

#include <algorithm>

namespace
{
constexpr uint64_t PsPerThreeTicks = 31250; // 96 MHz
constexpr uint64_t SettleTicks = 1;         // left to run after a skip
constexpr uint64_t QuietTicks = 64;         // of listening, after which every pipeline is empty
constexpr uint64_t MaxSkipTicks = 1 << 23;  // so that the watchdog sees every toggle of its slow bit

} // namespace

struct nq_rtl {
	VerilatedContext context;
	Vnq_sim model{&context};
	Vnq_sim___024root &top = *model.rootp;
	nq_socket *socket = nullptr;
	bool skip_idle = false;
	uint64_t ticks = 0;
	uint16_t pins = 0;
	nq_socket_pins unpacked[1 << 11] = {}; // for each value of the pins that nq_sim_pads.v packs

	uint64_t time_ps() const
	{
		return ticks * PsPerThreeTicks / 3;
	}

	__attribute__((noinline)) void clock_everything()
	{
		top.clk_i = top.link_clk_i = top.control_clk_i = top.record_clk_i = 0;
		model.eval();
		top.clk_i = top.link_clk_i = top.control_clk_i = top.record_clk_i = 1;
		model.eval();
	}

#if VERILATOR_VERSION_INTEGER == 5006000
	// eval() spends more on scheduling than this design does on a tick. Inputs only feed registers
	// here, so one pass over the rising edges is all that it would do. A test compares the two.
	// The constants let the compiler drop the parts that rest.
	template <unsigned Active>
	__attribute__((flatten, noinline)) static void clock_parts(Vnq_sim___024root *root)
	{
		root->rst_i = 0;
		root->clk_i = root->link_clk_i = root->control_clk_i = root->record_clk_i = 1;
		root->__Vtrigrprev__TOP__clk_i = 0;
		root->__Vtrigrprev__TOP__link_clk_i = (Active & 1) == 0;
		root->__Vtrigrprev__TOP__control_clk_i = (Active & 2) == 0;
		root->__Vtrigrprev__TOP__record_clk_i = (Active & 4) == 0;
		Vnq_sim___024root___eval_triggers__act(root);
		root->__VnbaTriggered = root->__VactTriggered;
		Vnq_sim___024root___eval_nba(root);
	}

	void clock_active_parts()
	{
		static constexpr void (*clocks[])(Vnq_sim___024root *) = {
			clock_parts<0>, clock_parts<1>, clock_parts<2>, clock_parts<3>,
			clock_parts<4>, clock_parts<5>, clock_parts<6>, clock_parts<7>};
		clocks[top.active_o](&top);
	}
#else
	void clock_active_parts()
	{
		clock_everything();
	}
#endif

	__attribute__((always_inline)) void tick()
	{
		ticks++;
		if (top.sampling_o)
			top.lines_i = nq_socket_sample(socket, time_ps());
		if (skip_idle)
			clock_active_parts();
		else
			clock_everything();
		if (top.pins_o != pins) {
			pins = top.pins_o;
			nq_socket_apply(socket, time_ps(), unpacked[pins]);
		}
	}

	// Passes up to `most` ticks in which nothing but the counters would change.
	void skip(uint64_t most)
	{
		if (!skip_idle || most <= SettleTicks)
			return;
		top.skip_i = std::min(most - SettleTicks, MaxSkipTicks);
		ticks += top.skip_i;
		tick();
		top.skip_i = 0;
	}
};

nq_rtl *nq_rtl_new(nq_socket *socket, bool skip_idle)
{
	auto *rtl = new nq_rtl;
	rtl->socket = socket;
	rtl->skip_idle = skip_idle;
	for (unsigned packed = 0; packed < std::size(rtl->unpacked); packed++) {
		auto bits = [packed](unsigned first, unsigned mask) { return uint8_t(packed >> first & mask); };
		// Without power CS# and SCK are released, and rest at the levels of their resistors.
		const uint8_t power = bits(10, 1);
		rtl->unpacked[packed] = nq_socket_pull(
			socket, {power, power ? bits(9, 1) : uint8_t(1), bits(8, power), bits(0, 15), bits(4, 15)});
	}
	rtl->top.rst_i = 1;
	for (int i = 0; i < 4; i++)
		rtl->clock_everything();
	rtl->top.rst_i = 0;
	return rtl;
}

void nq_rtl_free(nq_rtl *rtl)
{
	rtl->model.final();
	delete rtl;
}

uint64_t nq_rtl_time_ps(const nq_rtl *rtl)
{
	return rtl->time_ps();
}

void nq_rtl_send(nq_rtl *rtl, const uint8_t *bytes, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		rtl->top.rx_data_i = bytes[i];
		rtl->top.rx_valid_i = 1;
		rtl->tick();
		rtl->top.rx_valid_i = 0;
		rtl->tick();
	}
}

size_t nq_rtl_receive(nq_rtl *rtl, uint8_t *bytes, size_t capacity, uint64_t until_ps)
{
	const Vnq_sim___024root &top = rtl->top;
	const uint64_t until = until_ps * 3 / PsPerThreeTicks;
	size_t count = 0;
	for (uint64_t quiet = 0; rtl->ticks < until && count < capacity;) {
		rtl->tick();
		if (top.tx_valid_o) {
			bytes[count++] = top.tx_data_o;
		} else if (top.waiting_o) {
			rtl->skip(
				std::min<uint64_t>(top.wait_ticks_o == 0xFFFFFF ? 0 : top.wait_ticks_o, until - rtl->ticks));
		} else if (top.listening_o && count) {
			break;
		} else if (top.listening_o && ++quiet % QuietTicks == 0) {
			rtl->skip(until - rtl->ticks);
		}
	}
	return count;
}
