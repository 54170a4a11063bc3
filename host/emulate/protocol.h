/* The messages between the stand-in for libusb, inside any program, and `norqual emulate`, which holds the
 * adapter. Each request on the Unix socket gets one reply. Both ends come from one build, so the structures
 * are sent as they lie in memory. */
#ifndef NQ_EMULATE_PROTOCOL_H
#define NQ_EMULATE_PROTOCOL_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

#define NQ_EMULATOR_VARIABLE "NORQUAL_EMULATOR"

enum { NQ_USB_MAX_DEVICES = 2, NQ_USB_MAX_DATA = 1 << 16, NQ_USB_VENDOR = 0x0403 };

enum { NQ_HIGH_SPEED_PACKET = 512, NQ_FULL_SPEED_PACKET = 64 };

enum nq_usb_call {
	NQ_USB_DESCRIBE,
	NQ_USB_OPEN,
	NQ_USB_CLAIM,
	NQ_USB_RELEASE,
	NQ_USB_DRIVER_ACTIVE,
	NQ_USB_DETACH,
	NQ_USB_ATTACH,
	NQ_USB_CONTROL,
	NQ_USB_WRITE,
	NQ_USB_READ,
	NQ_USB_SLEEP,
};

struct nq_usb_request {
	uint8_t call, device, channel;
	uint8_t request_type, request; /* of a control transfer */
	uint16_t value, index;
	uint32_t length; /* to read, or of the data that follows a WRITE */
	uint32_t timeout_ms;
	int64_t elapsed_ns; /* spent in the program since its last call */
};

struct nq_usb_reply {
	int32_t status;  /* a libusb error code */
	uint32_t length; /* written, or of the data that follows */
	int64_t now_ns;
};

struct nq_usb_description {
	uint16_t product_id, release, packet_bytes;
	uint8_t channels, port;
	uint8_t missing_pins; /* of the chip, as NORQUAL_PIN_ bits */
	char product[32], serial[32], chip[256];
};

/* Moves all of `size` bytes. Each end sets a timeout on its socket. */
static inline bool nq_usb_move(int socket, void *data, size_t size, bool sending)
{
	for (size_t done = 0; done < size;) {
		char *next = (char *)data + done;
		ssize_t moved =
			sending ? send(socket, next, size - done, MSG_NOSIGNAL) : recv(socket, next, size - done, 0);
		if (moved == 0 || (moved < 0 && errno != EINTR))
			return false;
		if (moved > 0)
			done += (size_t)moved;
	}
	return true;
}

#endif
