#include "bus/board.h"

#include "base/files.h"

const char *const nq_ftdi_chip_names[NQ_FTDI_CHIPS] = {
	[NQ_FT232H] = "FT232H",
	[NQ_FT2232H] = "FT2232H",
	[NQ_FT4232H] = "FT4232H",
};

#define COMMON_KEYS "$schema format name description kind sck_hz tolerance_ppm skew power_settle lanes pins"
#define USB_KEYS COMMON_KEYS " chip channel serial usb_path product io_mv"

/* No board file can promise less than these. An FT2232H pauses for 33 ns after each byte, and an ordinary
 * crystal is off by more than a check against the host's clock could show. */
enum { LeastByteAllowanceNs = 50, LeastTolerancePpm = 50 };

/* An MPSSE has SCK, SI and SO on fixed pins, and the board file assigns the others. */
enum { SiPin = 1, SoPin, FirstFreePin, LastLowPin = 7, LastHighPin = 15 };

int nq_lane_pin(const struct nq_board *board, unsigned lane)
{
	const int pins[] = {SiPin, SoPin, board->pin[NQ_PIN_WP], board->pin[NQ_PIN_HOLD]};
	return pins[lane];
}

static void read_usb(struct nq_board *board, const cJSON *json)
{
	struct nq_reader *reader = board->reader;
	board->chip =
		nq_read_choice(reader, nq_read_required(reader, json, "chip"), NQ_NAMES(nq_ftdi_chip_names), 0);
	static const char *const channel_names[] = {"A", "B"};
	struct nq_names channels = NQ_NAMES(channel_names);
	channels.count = board->chip == NQ_FT232H ? 1 : 2;
	board->channel = nq_read_choice(reader, nq_member(json, "channel"), channels, 0);
	board->serial = nq_read_text(reader, nq_member(json, "serial"), NULL);
	board->usb_path = nq_read_text(reader, nq_member(json, "usb_path"), NULL);
	board->product = nq_read_text(reader, nq_member(json, "product"), "");
	board->io_mv = nq_read_int(reader, nq_member(json, "io_mv"), 500, 6000, 0);
	board->tolerance_ppm = MAX(board->tolerance_ppm, LeastTolerancePpm);
}

static void read_mpsse_wiring(struct nq_board *board, const cJSON *json)
{
	struct nq_reader *reader = board->reader;
	const cJSON *pins = nq_read_object(reader, nq_member(json, "pins"), "cs wp hold vcc");
	board->cs_pin = (int)nq_read_int(reader, nq_member(pins, "cs"), FirstFreePin, LastLowPin, FirstFreePin);
	unsigned used = 1U << board->cs_pin;
	for (int pin = 0; pin < NQ_PINS; pin++) {
		const char *key = nq_pin_names[pin];
		bool is_lane = board->lanes == 4 && pin != NQ_PIN_VCC;
		const cJSON *node = nq_member(pins, key);
		if (is_lane && pins)
			node = nq_read_required(reader, pins, key);
		else if (is_lane)
			node = nq_read_required(reader, json, "pins");
		/* Lanes must change together, so they share the low byte. The FT4232H has no high byte. */
		int last_pin = is_lane || board->chip == NQ_FT4232H ? LastLowPin : LastHighPin;
		board->pin[pin] = (int)nq_read_int(reader, node, FirstFreePin, last_pin, NQ_NOT_WIRED);
		board->has_pin[pin] = board->pin[pin] != NQ_NOT_WIRED;
		if (board->pin[pin] < 0)
			continue;
		unsigned bit = 1U << board->pin[pin];
		if (used & bit)
			nq_read_expected(reader, node, "a pin of its own");
		used |= bit;
	}
	board->vcc_active_low = nq_read_flag(reader, nq_member(json, "vcc_active_low"), false);
	board->command_allowance_ns =
		nq_read_time(reader, nq_member(json, "command_allowance"), NQ_USUAL_COMMAND_ALLOWANCE_NS);
	board->byte_allowance_ns = nq_read_time(reader, nq_member(json, "byte_allowance"), 0);
	board->byte_allowance_ns = MAX(board->byte_allowance_ns, LeastByteAllowanceNs);
}

static void read_sequencer_wiring(struct nq_board *board, const cJSON *json)
{
	struct nq_reader *reader = board->reader;
	const cJSON *pin = NULL;
	cJSON_ArrayForEach (pin, nq_read_object_of(reader, nq_member(json, "pins"), NQ_NAMES(nq_pin_names)))
		board->has_pin[nq_find_name(NQ_NAMES(nq_pin_names), pin->string)] = nq_read_flag(reader, pin, false);
	board->baud = nq_read_int(reader, nq_member(json, "baud"), 1000000, 12000000, 12000000);
	if (12000000 % MAX(board->baud, 1) != 0)
		nq_read_expected(reader, nq_member(json, "baud"),
		                 "12000000 divided by a whole number, which both ends can make");
}

struct nq_board *nq_board_parse(struct nq_reader *reader, const cJSON *json, GError **error)
{
	static const struct {
		const char *name, *keys;
	} kinds[] = {
		[NQ_BOARD_SIM] = {"sim", COMMON_KEYS},
		[NQ_BOARD_FPGA] = {"fpga", USB_KEYS " baud"},
		[NQ_BOARD_MPSSE] = {"mpsse", USB_KEYS " vcc_active_low command_allowance byte_allowance"},
	};
	struct nq_board *board = g_new0(struct nq_board, 1);
	board->reader = reader;
	board->kind = nq_read_choice(reader, nq_read_required(reader, json, "kind"), NQ_NAMES(kinds), 0);
	json = nq_read_object(reader, json, kinds[board->kind].keys);
	board->name = nq_read_text(reader, nq_read_required(reader, json, "name"), "");
	board->description = nq_read_text(reader, nq_member(json, "description"), "");
	board->sck_hz = nq_read_int(reader, nq_read_required(reader, json, "sck_hz"), 200000, 60000000, 0);
	board->tolerance_ppm =
		nq_read_int(reader, nq_member(json, "tolerance_ppm"), 0, 100000, NQ_USUAL_TOLERANCE_PPM);
	board->skew_ns = nq_read_time(reader, nq_member(json, "skew"), 15);
	board->power_settle_ns = nq_read_time(reader, nq_member(json, "power_settle"), 0);
	board->lanes = nq_read_int(reader, nq_member(json, "lanes"), 1, 4, 1);
	if (board->lanes == 3)
		nq_read_expected(reader, nq_member(json, "lanes"), "1, 2 or 4");
	if (board->kind != NQ_BOARD_SIM)
		read_usb(board, json);
	if (board->kind == NQ_BOARD_MPSSE)
		read_mpsse_wiring(board, json);
	else
		read_sequencer_wiring(board, json);
	if (!nq_read_finish(reader, error))
		g_clear_pointer(&board, nq_board_free);
	return board;
}

struct nq_board *nq_board_load(const char *name, GError **error)
{
	g_autofree char *path = nq_find_named("boards", name, "board", error);
	if (!path)
		return NULL;
	struct nq_reader *reader = nq_reader_new();
	return nq_board_parse(reader, nq_read_document(reader, path, NQ_BOARD_FORMAT), error);
}

bool nq_board_suits(const struct nq_board *board, const struct nq_profile *profile, char **warning,
                    GError **error)
{
	if (board->kind == NQ_BOARD_SIM)
		return true;
	if (!board->io_mv)
		*warning = g_strdup_printf(
			"the %s board's file states no I/O voltage, so nothing shows that the %s can take it. "
			"Add it in millivolts, such as \"io_mv\": 3300",
			board->name, profile->name);
	else if (!profile->supply_max_mv)
		*warning = g_strdup_printf(
			"the profile states no supply range, so nothing shows that the %s can take this board's I/O voltage of %g V",
			profile->name, board->io_mv / 1e3);
	else if (board->io_mv < profile->supply_min_mv || board->io_mv > profile->supply_max_mv)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"the %s board's I/O voltage is %g V, and the %s takes %g to %g V. Fit a level shifter and a "
			"supply for the chip, then declare them: copy the board file, set \"io_mv\" to the millivolts on the chip's side, "
			"and pass the copy as --board",
			board->name, board->io_mv / 1e3, profile->name, profile->supply_min_mv / 1e3,
			profile->supply_max_mv / 1e3);
	return true;
}

void nq_board_free(struct nq_board *board)
{
	if (board)
		nq_reader_free(board->reader);
	g_free(board);
}

void nq_board_drop_pins(struct nq_board *board, unsigned pins)
{
	board->chip_lacks = pins;
	for (int pin = 0; pin < NQ_PINS; pin++)
		if (pins >> pin & 1)
			board->has_pin[pin] = false;
	if (pins & (1U << NQ_PIN_WP | 1U << NQ_PIN_HOLD))
		board->lanes = MIN(board->lanes, 2);
}
