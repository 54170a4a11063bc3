/* A chip written against norqual_dut.h alone. It answers 9Fh as a ZD25Q16C and 05h with zero, and
 * its output changes 7 ns after the clock. The argument is how many frames it lives for. */
#include "model/norqual_dut.h"

#include <stdlib.h>

enum { OutputDelayPs = 7000 };

struct chip {
	struct norqual_pins pins;
	struct norqual_drive shown, next;
	uint64_t now_ps, changed_ps;
	unsigned clocks, opcode;
	long frames_left;
};

static void *open_chip(const char *argument)
{
	struct chip *chip = calloc(1, sizeof *chip);
	if (chip)
		chip->frames_left = *argument ? strtol(argument, NULL, 10) : -1;
	return chip;
}

static struct norqual_drive step_chip(void *opened, uint64_t time_ps, struct norqual_pins pins)
{
	struct chip *chip = opened;
	if (time_ps < chip->now_ps)
		abort();
	chip->now_ps = time_ps;
	if (pins.cs_n || !pins.vcc) {
		chip->frames_left -= chip->clocks && chip->frames_left > 0;
		chip->clocks = chip->opcode = 0;
		chip->shown = chip->next = (struct norqual_drive){0, 0};
	} else if (pins.sck > chip->pins.sck && chip->clocks++ < 8) {
		chip->opcode = chip->opcode << 1 | (pins.io & 1);
	} else if (pins.sck < chip->pins.sck && chip->clocks >= 8 && chip->frames_left &&
	           (chip->opcode == 0x9F || chip->opcode == 0x05)) {
		unsigned bit = chip->opcode == 0x9F ? 0xBA6015 >> (23 - (chip->clocks - 8) % 24) & 1 : 0;
		chip->next = (struct norqual_drive){(uint8_t)(bit << 1), 2};
		chip->changed_ps = time_ps;
	}
	chip->pins = pins;
	if (time_ps >= chip->changed_ps + OutputDelayPs)
		chip->shown = chip->next;
	return chip->shown;
}

__attribute__((visibility("default"))) const struct norqual_dut *norqual_dut_entry(void)
{
	static const struct norqual_dut dut = {NORQUAL_DUT_ABI, open_chip, step_chip, free};
	return &dut;
}
