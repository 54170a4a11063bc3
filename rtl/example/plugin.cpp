// Wraps tiny_flash.v as a norqual plug-in.
#include "Vtiny_flash.h"
#include "norqual_dut.h"

namespace
{
constexpr uint64_t OscillatorPs = 1000000;

struct Chip {
	VerilatedContext context;
	Vtiny_flash flash{&context};
	uint64_t time_ps = 0;

	void tick(bool write_step)
	{
		flash.write_step_i = write_step;
		flash.clk_i = 0;
		flash.eval();
		flash.clk_i = 1;
		flash.eval();
	}
};

norqual_drive step(void *opened, uint64_t time_ps, norqual_pins pins)
{
	Chip &chip = *static_cast<Chip *>(opened);
	// While the chip is idle its oscillator changes nothing, so that time is passed over.
	for (; chip.flash.busy_o && chip.time_ps + OscillatorPs <= time_ps; chip.time_ps += OscillatorPs)
		chip.tick(true);
	if (!chip.flash.busy_o)
		chip.time_ps = time_ps;
	chip.flash.powered_i = pins.vcc;
	chip.flash.cs_n_i = pins.cs_n;
	chip.flash.sck_i = pins.sck;
	chip.flash.si_i = pins.io & 1;
	chip.tick(false);
	return {uint8_t(chip.flash.so_o << 1), uint8_t(chip.flash.so_enable_o << 1)};
}
} // namespace

const norqual_dut *norqual_dut_entry()
{
	static const norqual_dut dut = {NORQUAL_DUT_ABI, [](const char *) -> void * { return new Chip; }, step,
	                                [](void *chip) { delete static_cast<Chip *>(chip); }};
	return &dut;
}
