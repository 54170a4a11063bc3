/* The rest of libusb's names. They must exist: if one is missing, pyusb falls back to real hardware.
 * No header is included, because a call that ignores its arguments needs no prototype. */
#include <stdio.h>

enum { NotSupported = -12 };

#define UNSUPPORTED(type, name, result)                                                                      \
	__attribute__((visibility("default"))) type libusb_##name(void)                                          \
	{                                                                                                        \
		fputs("norqual emulate: libusb_" #name " is not supported\n", stderr);                               \
		return result;                                                                                       \
	}

UNSUPPORTED(int, alloc_streams, NotSupported)
UNSUPPORTED(void *, dev_mem_alloc, NULL)
UNSUPPORTED(int, dev_mem_free, NotSupported)
UNSUPPORTED(int, event_handler_active, NotSupported)
UNSUPPORTED(int, event_handling_ok, NotSupported)
UNSUPPORTED(int, free_bos_descriptor, NotSupported)
UNSUPPORTED(int, free_container_id_descriptor, NotSupported)
UNSUPPORTED(int, free_pollfds, NotSupported)
UNSUPPORTED(int, free_ss_endpoint_companion_descriptor, NotSupported)
UNSUPPORTED(int, free_ss_usb_device_capability_descriptor, NotSupported)
UNSUPPORTED(int, free_streams, NotSupported)
UNSUPPORTED(int, free_usb_2_0_extension_descriptor, NotSupported)
UNSUPPORTED(int, get_bos_descriptor, NotSupported)
UNSUPPORTED(int, get_config_descriptor_by_value, NotSupported)
UNSUPPORTED(int, get_container_id_descriptor, NotSupported)
UNSUPPORTED(int, get_max_iso_packet_size, NotSupported)
UNSUPPORTED(int, get_next_timeout, NotSupported)
UNSUPPORTED(void *, get_pollfds, NULL)
UNSUPPORTED(int, get_port_path, NotSupported)
UNSUPPORTED(int, get_ss_endpoint_companion_descriptor, NotSupported)
UNSUPPORTED(int, get_ss_usb_device_capability_descriptor, NotSupported)
UNSUPPORTED(int, get_usb_2_0_extension_descriptor, NotSupported)
UNSUPPORTED(int, handle_events_locked, NotSupported)
UNSUPPORTED(int, hotplug_deregister_callback, NotSupported)
UNSUPPORTED(int, hotplug_get_user_data, NotSupported)
UNSUPPORTED(int, hotplug_register_callback, NotSupported)
UNSUPPORTED(int, interrupt_event_handler, NotSupported)
UNSUPPORTED(int, interrupt_transfer, NotSupported)
UNSUPPORTED(int, lock_event_waiters, NotSupported)
UNSUPPORTED(int, lock_events, NotSupported)
UNSUPPORTED(int, pollfds_handle_timeouts, NotSupported)
UNSUPPORTED(int, set_log_cb, NotSupported)
UNSUPPORTED(int, set_pollfd_notifiers, NotSupported)
UNSUPPORTED(int, setlocale, NotSupported)
UNSUPPORTED(int, transfer_get_stream_id, NotSupported)
UNSUPPORTED(int, transfer_set_stream_id, NotSupported)
UNSUPPORTED(int, try_lock_events, NotSupported)
UNSUPPORTED(int, unlock_event_waiters, NotSupported)
UNSUPPORTED(int, unlock_events, NotSupported)
UNSUPPORTED(int, wait_for_event, NotSupported)
UNSUPPORTED(int, wrap_sys_device, NotSupported)
