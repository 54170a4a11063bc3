/* A chip of ABI 2. It answers 9Fh with 5A 41 10, 05h with zero and A1h with X, and drives nothing in a step
 * that is not sampled. E1h is a note, E2h an error and E3h fatal. It has no supply pin. */
#include "model/norqual_dut.h"

#include <stdlib.h>

enum { LaneSo = 2 };

struct chip {
	struct norqual_pins pins;
	unsigned clocks, opcode;
};

static void *open_chip(const char *argument)
{
	(void)argument;
	return calloc(1, sizeof(struct chip));
}

static void answer(const struct chip *chip, struct norqual_step *step)
{
	if (chip->opcode == 0x9F)
		step->drive = (struct norqual_drive){(0x5A4110 >> (23 - (chip->clocks - 9) % 24) & 1) << 1, LaneSo};
	else if (chip->opcode == 0x05)
		step->drive = (struct norqual_drive){0, LaneSo};
	else if (chip->opcode == 0xA1)
		step->unknown = LaneSo;
}

static void run(void *opened, struct norqual_step *steps, size_t count, const struct norqual_log *log)
{
	struct chip *chip = opened;
	for (struct norqual_step *step = steps; step < steps + count; step++) {
		if (step->pins.cs_n && chip->clocks == 8 && chip->opcode >= 0xE1 && chip->opcode <= 0xE3)
			log->report(log->context, NORQUAL_NOTE + (chip->opcode - 0xE1), "as asked");
		if (step->pins.cs_n)
			chip->clocks = chip->opcode = 0;
		else if (step->pins.sck > chip->pins.sck && chip->clocks++ < 8)
			chip->opcode = chip->opcode << 1 | (step->pins.io & 1);
		chip->pins = step->pins;
		if (step->sampled && chip->clocks > 8)
			answer(chip, step);
	}
}

static unsigned missing_pins(void *chip)
{
	(void)chip;
	return NORQUAL_PIN_VCC;
}

__attribute__((visibility("default"))) const struct norqual_dut *norqual_dut_entry(void)
{
	static const struct norqual_dut2 dut = {{NORQUAL_DUT_ABI_2, open_chip, NULL, free}, run, missing_pins};
	return &dut.base;
}
