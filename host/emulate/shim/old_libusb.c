/* A stand-in for libusb-0.1 with no devices, so that a program that uses the old library under
 * `norqual emulate` (Debian's iceprog does) cannot reach a real one. */
#include <errno.h>
#include <stddef.h>

#define EXPORTED __attribute__((visibility("default")))
#define RETURNS(type, name, result)                                                                          \
	EXPORTED type usb_##name(void)                                                                           \
	{                                                                                                        \
		return result;                                                                                       \
	}

EXPORTED void *usb_busses;

RETURNS(int, init, 0)
RETURNS(int, set_debug, 0)
RETURNS(int, find_busses, 0)
RETURNS(int, find_devices, 0)
RETURNS(void *, get_busses, NULL)
RETURNS(void *, open, NULL)
RETURNS(void *, device, NULL)
RETURNS(const char *, strerror, "norqual emulate has no libusb-0.1 devices")
RETURNS(int, close, -ENODEV)
RETURNS(int, reset, -ENODEV)
RETURNS(int, resetep, -ENODEV)
RETURNS(int, clear_halt, -ENODEV)
RETURNS(int, claim_interface, -ENODEV)
RETURNS(int, release_interface, -ENODEV)
RETURNS(int, set_configuration, -ENODEV)
RETURNS(int, set_altinterface, -ENODEV)
RETURNS(int, control_msg, -ENODEV)
RETURNS(int, bulk_read, -ENODEV)
RETURNS(int, bulk_write, -ENODEV)
RETURNS(int, interrupt_read, -ENODEV)
RETURNS(int, interrupt_write, -ENODEV)
RETURNS(int, get_string, -ENODEV)
RETURNS(int, get_string_simple, -ENODEV)
RETURNS(int, get_descriptor, -ENODEV)
RETURNS(int, get_descriptor_by_endpoint, -ENODEV)
RETURNS(int, get_driver_np, -ENODEV)
RETURNS(int, detach_kernel_driver_np, -ENODEV)
