/* What the files of the stand-in for libusb-1.0 share: its types, and the one call that reaches
 * `norqual emulate`. Once the connection is lost, every call reports that the device is gone. The library is
 * loaded into other people's programs, so it uses libc alone. */
#ifndef NQ_SHIM_CLIENT_H
#define NQ_SHIM_CLIENT_H

#include "emulate/protocol.h"

#pragma GCC visibility push(default)
#include <libusb.h>

/* For norqual itself. A program that asks for the time leaves the real clock out of modelled time. */
int64_t norqual_virtual_now_ns(void);
void norqual_virtual_sleep_ns(int64_t duration_ns);
const char *norqual_virtual_chip(void);
unsigned norqual_virtual_missing_pins(void);
#pragma GCC visibility pop

struct libusb_device {
	uint8_t index;
	struct nq_usb_description description;
};

struct libusb_device_handle {
	struct libusb_device *device;
	bool auto_detach;
	uint8_t claimed; /* a bit for each interface */
};

/* Returns the status. `moved` may be NULL. */
int nq_shim_call(struct nq_usb_request request, void *data, int *moved);

#endif
