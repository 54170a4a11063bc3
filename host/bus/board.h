/* A board file: how a bench reaches the chip. docs/boards.md describes it. A board that loads has every value
 * in range, and no pin with two uses. */
#ifndef NQ_BOARD_H
#define NQ_BOARD_H

#include "part/profile.h"

enum { NQ_BOARD_FORMAT = 1, NQ_NOT_WIRED = -1 };

/* For a board file that gives none, and for one whose finer figures could not be confirmed. */
enum { NQ_USUAL_TOLERANCE_PPM = 100, NQ_USUAL_COMMAND_ALLOWANCE_NS = 1000 };

enum nq_board_kind { NQ_BOARD_SIM, NQ_BOARD_FPGA, NQ_BOARD_MPSSE };

enum nq_ftdi_chip { NQ_FT232H, NQ_FT2232H, NQ_FT4232H, NQ_FTDI_CHIPS };
extern const char *const nq_ftdi_chip_names[NQ_FTDI_CHIPS];

struct nq_board {
	struct nq_reader *reader; /* owns the strings */
	const char *name, *description;
	enum nq_board_kind kind;
	uint32_t sck_hz;
	uint32_t tolerance_ppm;  /* of its clock */
	int64_t skew_ns;         /* between any two pins */
	int64_t power_settle_ns; /* from closing the power switch until a pin may be driven */
	unsigned lanes;
	bool has_pin[NQ_PINS];
	unsigned chip_lacks; /* bit n is set for a pin n that a simulated chip does not have */

	/* Physical boards. A NULL serial or path fits any adapter. */
	enum nq_ftdi_chip chip;
	unsigned channel;
	const char *serial, *usb_path, *product;
	uint32_t baud;
	uint32_t io_mv; /* at the chip's pins; 0 when the file does not say */

	/* MPSSE boards. Pins 8 to 15 are the high byte. */
	int cs_pin, pin[NQ_PINS];
	bool vcc_active_low;
	int64_t command_allowance_ns, byte_allowance_ns; /* the most that a command and a byte may add */
};

/* The MPSSE pin of IO0 to IO3, or NQ_NOT_WIRED. */
int nq_lane_pin(const struct nq_board *board, unsigned lane);

/* Takes away the pins, and the lanes, that a simulated chip lacks. Bit n stands for pin n. */
void nq_board_drop_pins(struct nq_board *board, unsigned pins);

/* `name` is a shipped board or a path. */
struct nq_board *nq_board_load(const char *name, GError **error);

/* Takes over `reader`, which owns `json`. */
struct nq_board *nq_board_parse(struct nq_reader *reader, const cJSON *json, GError **error);

/* Refuses a part whose supply range leaves out the board's I/O voltage. Where either is not stated,
 * *warning says so. */
bool nq_board_suits(const struct nq_board *board, const struct nq_profile *profile, char **warning,
                    GError **error);

void nq_board_free(struct nq_board *board);
typedef struct nq_board NqBoard;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqBoard, nq_board_free)

#endif
