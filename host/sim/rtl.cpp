/* Clocks the Verilated design, and carries its pins to the socket and back. Most of the simulator's time is
 * spent in tick(). */
#include "sim/rtl.h"

// Verilator's whole output, so that a tick compiles to one function.
#include "Vnq_sim.all.h"
#include "Vnq_sim_serial.all.h"

#include <algorithm>
#include <cstring>
#include <deque>
#include <vector>

struct nq_rtl {
	virtual ~nq_rtl() = default;
	virtual uint64_t time_ps() const = 0;
	virtual void set_baud(uint32_t baud) = 0;
	virtual void set_clock_error(int ppm) = 0;
	virtual void send(const uint8_t *bytes, size_t count) = 0;
	virtual size_t receive(uint8_t *bytes, size_t capacity, uint64_t until_ps) = 0;
};

namespace
{
constexpr uint64_t SettleTicks = 1;        // left to run after a skip
constexpr uint64_t QuietTicks = 64;        // of listening, after which every pipeline is empty
constexpr uint64_t MaxSkipTicks = 1 << 23; // so that the watchdog sees every toggle of its slow bit

constexpr unsigned StillTicks = 1024; // longer than any SCK period: with no step for so long, a shift is over

constexpr uint64_t NoWaitTicks = 0xFFFFFF; // wait_ticks_o when there is nothing to skip

// The design's pins, as nq_sim_pads.v packs them.
enum : unsigned { IoShift = 0, IoEnableShift = 4, SckShift = 8, CsShift, VccShift, DrivenShift, PackedBits };

// The bits of active_o: the parts of the design that need the next clock edge.
enum : unsigned { LinkActive = 1, ControlActive = 2, RecordActive = 4 };

nq_socket_pins unpack_pins(const nq_socket *socket, unsigned packed)
{
	const bool driven = packed >> DrivenShift & 1;
	norqual_pins pins = {};
	pins.vcc = packed >> VccShift & 1;
	pins.io = packed >> IoShift & 0x0F;
	pins.io_enable = packed >> IoEnableShift & 0x0F;
	if (driven) {
		pins.cs_n = packed >> CsShift & 1;
		pins.sck = packed >> SckShift & 1;
	} else {
		// Released pins rest at the levels of their resistors: CS# high and SCK low.
		pins.cs_n = 1;
	}
	return nq_socket_pull(socket, pins, driven);
}

// eval() spends more on scheduling than this design does on a tick. Inputs only feed registers here, so
// one pass over the rising edges is all that it would do. A test compares the two.
#if VERILATOR_VERSION_INTEGER == 5006000 && !defined(NQ_NETLIST)
#define NQ_CLOCK_DIRECTLY
#define NQ_DEFINE_RISING_EDGES(Model)                                                                        \
	void run_rising_edges(Model##___024root *root)                                                           \
	{                                                                                                        \
		Model##___024root___eval_triggers__act(root);                                                        \
		root->__VnbaTriggered = root->__VactTriggered;                                                       \
		Model##___024root___eval_nba(root);                                                                  \
	}
NQ_DEFINE_RISING_EDGES(Vnq_sim)
NQ_DEFINE_RISING_EDGES(Vnq_sim_serial)
#endif

// The clock, and the socket on the pins.
template <typename Model, typename Root, uint64_t ClockMhz> class Clocked : public nq_rtl
{
  public:
	Clocked(nq_socket *socket, bool skip_idle) : socket(socket), skip_idle(skip_idle)
	{
		for (unsigned packed = 0; packed < std::size(unpacked); packed++)
			unpacked[packed] = unpack_pins(socket, packed);
		top.rst_i = 1;
		for (int i = 0; i < 4; i++)
			clock_everything();
		top.rst_i = 0;
	}

	uint64_t time_ps() const final
	{
		const uint64_t nominal_ps = ticks * PsPerThreeTicks / 3;
		return stretch == 0 ? nominal_ps : nominal_ps + int64_t(double(nominal_ps) * stretch);
	}

	void set_clock_error(int ppm) final
	{
		stretch = 1 / (1 + ppm * 1e-6) - 1;
	}

  protected:
	// One tick at 48 or 96 MHz is no whole number of picoseconds, but three are.
	static constexpr uint64_t PsPerThreeTicks = 3000000 / ClockMhz;

	VerilatedContext context;
	Model model{&context};
	Root &top = *model.rootp;
	uint64_t ticks = 0;
	double stretch = 0; // by which a tick is longer than it should be

	uint64_t ticks_at(uint64_t time_ps) const
	{
		if (stretch != 0)
			time_ps = uint64_t(double(time_ps) / (1 + stretch)) + PsPerThreeTicks / 3;
		return (time_ps * 3 + PsPerThreeTicks - 1) / PsPerThreeTicks;
	}

	__attribute__((always_inline)) void tick()
	{
		ticks++;
		if (top.sampling_o) {
			if (socket->relay)
				foresee_steps();
			top.lines_i = nq_socket_sample(socket, time_ps());
		}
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

	void skip_wait(uint64_t until)
	{
		if (top.wait_ticks_o != NoWaitTicks)
			skip(std::min<uint64_t>(top.wait_ticks_o, until - ticks));
	}

  private:
	nq_socket *socket;
	bool skip_idle;
	uint16_t pins = 0;
	nq_socket_pins unpacked[1 << PackedBits] = {}; // unpack_pins() of every value

	// The steps from the sample that is due to the end of its frame, if every sample read `lines`.
	// The design is put back as it was.
	std::vector<norqual_step> rehearse(uint8_t lines, size_t most_steps)
	{
		unsigned char saved_top[sizeof top];
		std::memcpy(saved_top, static_cast<void *>(&top), sizeof top);
		const uint64_t saved_ticks = ticks;
		std::vector<norqual_step> steps;
		uint16_t shown = pins;
		for (unsigned still = 0; still < StillTicks && steps.size() + 2 <= most_steps; still++, ticks++) {
			if (top.sampling_o) {
				top.lines_i = lines;
				steps.push_back({time_ps(), unpacked[shown].pins, 1, {}, 0});
			}
			clock_active_parts();
			if (top.pins_o == shown)
				continue;
			shown = top.pins_o;
			if (unpacked[shown].pins.cs_n || !unpacked[shown].pins.vcc)
				break;
			steps.push_back({time_ps(), unpacked[shown].pins, 0, {}, 0});
			still = 0;
		}
		std::memcpy(static_cast<void *>(&top), saved_top, sizeof top);
		ticks = saved_ticks;
		return steps;
	}

	// Only a poll lets the lines change what the pins do. All zeros end it soonest and all ones never, so the
	// steps on which those two agree will be made whatever the chip answers.
	__attribute__((noinline)) void foresee_steps()
	{
		const size_t most_steps = nq_relay_wants_steps(socket->relay);
		if (!most_steps)
			return;
		const auto low = rehearse(0, most_steps);
		const auto high = rehearse(NQ_ALL_LANES, low.size() + 1);
		const auto agree = [](const norqual_step &a, const norqual_step &b) {
			return a.time_ps == b.time_ps && a.sampled == b.sampled &&
			       std::memcmp(&a.pins, &b.pins, sizeof a.pins) == 0;
		};
		const auto end = std::mismatch(low.begin(), low.end(), high.begin(), high.end(), agree).first;
		nq_relay_foresee(socket->relay, low.data(), size_t(end - low.begin()));
	}

	__attribute__((noinline)) void clock_everything()
	{
		top.clk_i = top.link_clk_i = top.control_clk_i = top.record_clk_i = 0;
		model.eval();
		top.clk_i = top.link_clk_i = top.control_clk_i = top.record_clk_i = 1;
		model.eval();
	}

#ifdef NQ_CLOCK_DIRECTLY
	// The constants let the compiler drop the parts that rest.
	template <unsigned Active> __attribute__((flatten, noinline)) static void clock_parts(Root *root)
	{
		root->rst_i = 0;
		root->clk_i = root->link_clk_i = root->control_clk_i = root->record_clk_i = 1;
		root->__Vtrigrprev__TOP__clk_i = 0;
		root->__Vtrigrprev__TOP__link_clk_i = (Active & LinkActive) == 0;
		root->__Vtrigrprev__TOP__control_clk_i = (Active & ControlActive) == 0;
		root->__Vtrigrprev__TOP__record_clk_i = (Active & RecordActive) == 0;
		run_rising_edges(root);
	}

	void clock_active_parts()
	{
		static constexpr void (*clocks[])(Root *) = {clock_parts<0>, clock_parts<1>, clock_parts<2>,
		                                             clock_parts<3>, clock_parts<4>, clock_parts<5>,
		                                             clock_parts<6>, clock_parts<7>};
		clocks[top.active_o](&top);
	}
#else
	void clock_active_parts()
	{
		clock_everything();
	}
#endif
};

class ByteFed final : public Clocked<Vnq_sim, Vnq_sim___024root, 96>
{
  public:
	using Clocked::Clocked;

	void set_baud(uint32_t) override
	{
	}

	void send(const uint8_t *bytes, size_t count) override
	{
		for (size_t i = 0; i < count; i++) {
			top.rx_data_i = bytes[i];
			top.rx_valid_i = 1;
			tick();
			top.rx_valid_i = 0;
			tick();
		}
	}

	size_t receive(uint8_t *bytes, size_t capacity, uint64_t until_ps) override
	{
		const uint64_t until = ticks_at(until_ps);
		size_t count = 0;
		for (uint64_t quiet = 0; ticks < until && count < capacity;) {
			tick();
			if (top.tx_valid_o)
				bytes[count++] = top.tx_data_o;
			else if (top.waiting_o)
				skip_wait(until);
			else if (top.listening_o && count)
				break;
			else if (top.listening_o && ++quiet % QuietTicks == 0)
				skip(until - ticks);
		}
		return count;
	}
};

// The design with its UART, and the host's end of the line.
class Serial final : public Clocked<Vnq_sim_serial, Vnq_sim_serial___024root, 48>
{
  public:
	Serial(nq_socket *socket, bool skip_idle) : Clocked(socket, skip_idle)
	{
		top.rx_i = 1;
	}

	void set_baud(uint32_t baud) override
	{
		bit_ticks = std::max(48000000 / baud, 4U);
	}

	void send(const uint8_t *bytes, size_t count) override
	{
		for (size_t i = 0; i < count; i++) {
			// The low bit goes first: a start bit of 0, the byte, and a stop bit of 1.
			constexpr unsigned StopBit = 1 << 9;
			for (unsigned bits = StopBit | bytes[i] << 1; bits; bits >>= 1) {
				top.rx_i = bits & 1;
				for (unsigned tick = 0; tick < bit_ticks; tick++)
					tick_and_listen();
			}
		}
		quiet = 0;
	}

	size_t receive(uint8_t *bytes, size_t capacity, uint64_t until_ps) override
	{
		const uint64_t until = ticks_at(until_ps);
		while (ticks < until && heard.size() < capacity && (heard.empty() || quiet < QuietTicks)) {
			tick_and_listen();
			if (quiet >= QuietTicks && top.waiting_o)
				skip_wait(until);
			else if (quiet >= QuietTicks && top.listening_o && heard.empty() && ticks % QuietTicks == 0)
				skip(until - ticks);
		}
		const size_t count = std::min(capacity, heard.size());
		std::copy_n(heard.begin(), count, bytes);
		heard.erase(heard.begin(), heard.begin() + ptrdiff_t(count));
		return count;
	}

  private:
	static constexpr unsigned BitsPerCharacter = 10; // with the start and stop bits
	unsigned bit_ticks = 4;
	unsigned ticks_to_sample = 0, bits_left = 0, bits_heard = 0;
	uint64_t quiet = 0; // ticks since either line last moved
	std::deque<uint8_t> heard;

	__attribute__((always_inline)) void tick_and_listen()
	{
		tick();
		quiet = bits_left ? 0 : quiet + 1;
		if (!bits_left && !top.tx_o) {
			bits_left = BitsPerCharacter;
			ticks_to_sample = bit_ticks / 2;
		} else if (bits_left && --ticks_to_sample == 0) {
			bits_heard = bits_heard >> 1 | unsigned(top.tx_o) << 8;
			ticks_to_sample = bit_ticks;
			if (--bits_left == 0)
				heard.push_back(uint8_t(bits_heard));
		}
	}
};
} // namespace

nq_rtl *nq_rtl_new(nq_design design, nq_socket *socket, bool skip_idle)
{
	if (design == NQ_DESIGN_SERIAL)
		return new Serial(socket, skip_idle);
	return new ByteFed(socket, skip_idle);
}

void nq_rtl_free(nq_rtl *rtl)
{
	delete rtl;
}

uint64_t nq_rtl_time_ps(const nq_rtl *rtl)
{
	return rtl->time_ps();
}

void nq_rtl_set_baud(nq_rtl *rtl, uint32_t baud)
{
	rtl->set_baud(baud);
}

void nq_rtl_set_clock_error(nq_rtl *rtl, int ppm)
{
	rtl->set_clock_error(ppm);
}

void nq_rtl_send(nq_rtl *rtl, const uint8_t *bytes, size_t count)
{
	rtl->send(bytes, count);
}

size_t nq_rtl_receive(nq_rtl *rtl, uint8_t *bytes, size_t capacity, uint64_t until_ps)
{
	return rtl->receive(bytes, capacity, until_ps);
}
