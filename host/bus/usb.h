/* Finds FTDI adapters, and moves bytes through one channel with libftdi1. Every transfer has a deadline.
 * After nq_usb_open(), even one that fails, call nq_usb_close(). */
#ifndef NQ_USB_H
#define NQ_USB_H

#include "bus/board.h"

struct nq_usb_identity {
	enum nq_ftdi_chip chip;
	char path[40]; /* as Linux and labgrid write it: bus-port.port */
	char serial[64], product[64];
	bool denied;      /* it cannot be opened, so its strings are unknown */
	int64_t frame_ns; /* the host schedules its transfers in steps of this; known once it is open */
};

/* Of struct nq_usb_identity. */
GArray *nq_usb_list(GError **error);

struct nq_usb {
	struct ftdi_context *ftdi;
	struct nq_usb_identity identity;
	size_t fifo_bytes; /* in each direction */
	size_t packet_bytes;
	int old_latency_ms;
};

/* Opens the one adapter that fits the board. No other program can use the channel until it is closed. */
bool nq_usb_open(struct nq_usb *usb, const struct nq_board *board, GError **error);

/* Gives the channel back to the kernel's driver, in UART mode. That drives pins 0, 2 and 4 high, and makes
 * the others inputs. Takes a zeroed structure too. */
void nq_usb_close(struct nq_usb *usb);

/* Makes every pin an input, whatever an earlier program left. */
bool nq_usb_release_pins(struct nq_usb *usb, GError **error);

/* Both also drop whatever an earlier program left in the FIFOs. */
bool nq_usb_enter_mpsse(struct nq_usb *usb, GError **error);
bool nq_usb_enter_uart(struct nq_usb *usb, uint32_t baud, GError **error);

/* `busy_ns` is how long the adapter may need before it has room for the last byte. */
bool nq_usb_write(struct nq_usb *usb, const uint8_t *bytes, size_t count, int64_t busy_ns, GError **error);

/* Returns as soon as there are any bytes: their count, 0 at the deadline, or -1. */
int nq_usb_read(struct nq_usb *usb, uint8_t *bytes, size_t capacity, int64_t deadline_ns, GError **error);

#endif
