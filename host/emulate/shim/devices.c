/* libusb's calls for finding, describing and opening devices. */
#include "emulate/shim/client.h"

#include <stdlib.h>
#include <string.h>

enum { BusNumber = 1, FirstAddress = 2, MaxChannels = 4 };

struct libusb_context {
	char unused;
};

static struct libusb_context only_context;
static struct libusb_device devices[NQ_USB_MAX_DEVICES];

int libusb_init(libusb_context **context)
{
	if (context)
		*context = &only_context;
	return LIBUSB_SUCCESS;
}

void libusb_exit(libusb_context *context)
{
	(void)context;
}

void libusb_set_debug(libusb_context *context, int level)
{
	(void)context, (void)level;
}

int libusb_set_option(libusb_context *context, enum libusb_option option, ...)
{
	(void)context, (void)option;
	return LIBUSB_SUCCESS;
}

const struct libusb_version *libusb_get_version(void)
{
	static const struct libusb_version version = {1, 0, 26, 0, "", "norqual emulate"};
	return &version;
}

int libusb_has_capability(uint32_t capability)
{
	return capability == LIBUSB_CAP_HAS_CAPABILITY || capability == LIBUSB_CAP_SUPPORTS_DETACH_KERNEL_DRIVER;
}

const char *libusb_error_name(int code)
{
	static const char *const names[] = {
		"LIBUSB_SUCCESS",
		"LIBUSB_ERROR_IO",
		"LIBUSB_ERROR_INVALID_PARAM",
		"LIBUSB_ERROR_ACCESS",
		"LIBUSB_ERROR_NO_DEVICE",
		"LIBUSB_ERROR_NOT_FOUND",
		"LIBUSB_ERROR_BUSY",
		"LIBUSB_ERROR_TIMEOUT",
		"LIBUSB_ERROR_OVERFLOW",
		"LIBUSB_ERROR_PIPE",
		"LIBUSB_ERROR_INTERRUPTED",
		"LIBUSB_ERROR_NO_MEM",
		"LIBUSB_ERROR_NOT_SUPPORTED",
	};
	return code <= 0 && code >= LIBUSB_ERROR_NOT_SUPPORTED ? names[-code] : "LIBUSB_ERROR_OTHER";
}

const char *libusb_strerror(int code)
{
	return libusb_error_name(code);
}

ssize_t libusb_get_device_list(libusb_context *context, libusb_device ***list)
{
	(void)context;
	*list = calloc(NQ_USB_MAX_DEVICES + 1, sizeof **list);
	if (!*list)
		return LIBUSB_ERROR_NO_MEM;
	ssize_t count = 0;
	for (uint8_t i = 0; i < (uint8_t)NQ_USB_MAX_DEVICES; i++) {
		devices[i].index = i;
		if (nq_shim_call((struct nq_usb_request){.call = NQ_USB_DESCRIBE,
		                                         .device = i,
		                                         .length = sizeof devices[i].description},
		                 &devices[i].description, NULL) == 0)
			(*list)[count++] = &devices[i];
	}
	return count;
}

void libusb_free_device_list(libusb_device **list, int unreference)
{
	(void)unreference;
	free(list);
}

/* Devices are static, so references need no counting. */
libusb_device *libusb_ref_device(libusb_device *device)
{
	return device;
}

void libusb_unref_device(libusb_device *device)
{
	(void)device;
}

libusb_device *libusb_get_device(libusb_device_handle *handle)
{
	return handle->device;
}

libusb_device *libusb_get_parent(libusb_device *device)
{
	(void)device;
	return NULL;
}

uint8_t libusb_get_bus_number(libusb_device *device)
{
	(void)device;
	return BusNumber;
}

uint8_t libusb_get_device_address(libusb_device *device)
{
	return FirstAddress + device->index;
}

uint8_t libusb_get_port_number(libusb_device *device)
{
	return device->description.port;
}

int libusb_get_port_numbers(libusb_device *device, uint8_t *ports, int capacity)
{
	if (capacity < 1)
		return LIBUSB_ERROR_OVERFLOW;
	ports[0] = device->description.port;
	return 1;
}

int libusb_get_device_speed(libusb_device *device)
{
	return device->description.packet_bytes == NQ_HIGH_SPEED_PACKET ? LIBUSB_SPEED_HIGH : LIBUSB_SPEED_FULL;
}

int libusb_get_max_packet_size(libusb_device *device, unsigned char endpoint)
{
	(void)endpoint;
	return device->description.packet_bytes;
}

int libusb_get_device_descriptor(libusb_device *device, struct libusb_device_descriptor *descriptor)
{
	*descriptor = (struct libusb_device_descriptor){
		.bLength = LIBUSB_DT_DEVICE_SIZE,
		.bDescriptorType = LIBUSB_DT_DEVICE,
		.bcdUSB = 0x0200,
		.bMaxPacketSize0 = 64,
		.idVendor = NQ_USB_VENDOR,
		.idProduct = device->description.product_id,
		.bcdDevice = device->description.release,
		.iManufacturer = 1,
		.iProduct = 2,
		.iSerialNumber = 3,
		.bNumConfigurations = 1,
	};
	return LIBUSB_SUCCESS;
}

int libusb_get_config_descriptor(libusb_device *device, uint8_t index,
                                 struct libusb_config_descriptor **result)
{
	struct whole {
		struct libusb_config_descriptor config;
		struct libusb_interface interfaces[MaxChannels];
		struct libusb_interface_descriptor settings[MaxChannels];
		struct libusb_endpoint_descriptor endpoints[MaxChannels][2];
	};
	enum { FirstInEndpoint = 0x81, FirstOutEndpoint = 0x02, BusPowered = 0x80 };
	enum { ChannelBytes = LIBUSB_DT_INTERFACE_SIZE + 2 * LIBUSB_DT_ENDPOINT_SIZE };
	if (index != 0)
		return LIBUSB_ERROR_NOT_FOUND;
	struct whole *whole = calloc(1, sizeof *whole);
	if (!whole)
		return LIBUSB_ERROR_NO_MEM;
	uint8_t channels = device->description.channels;
	for (uint8_t i = 0; i < channels; i++) {
		for (int out = 0; out < 2; out++)
			whole->endpoints[i][out] = (struct libusb_endpoint_descriptor){
				.bLength = LIBUSB_DT_ENDPOINT_SIZE,
				.bDescriptorType = LIBUSB_DT_ENDPOINT,
				.bEndpointAddress = (out ? FirstOutEndpoint : FirstInEndpoint) + 2 * i,
				.bmAttributes = LIBUSB_TRANSFER_TYPE_BULK,
				.wMaxPacketSize = device->description.packet_bytes,
			};
		whole->settings[i] = (struct libusb_interface_descriptor){
			.bLength = LIBUSB_DT_INTERFACE_SIZE,
			.bDescriptorType = LIBUSB_DT_INTERFACE,
			.bInterfaceNumber = i,
			.bNumEndpoints = 2,
			.bInterfaceClass = 0xFF,
			.bInterfaceSubClass = 0xFF,
			.bInterfaceProtocol = 0xFF,
			.iInterface = 2,
			.endpoint = whole->endpoints[i],
		};
		whole->interfaces[i] = (struct libusb_interface){&whole->settings[i], 1};
	}
	whole->config = (struct libusb_config_descriptor){
		.bLength = LIBUSB_DT_CONFIG_SIZE,
		.bDescriptorType = LIBUSB_DT_CONFIG,
		.wTotalLength = LIBUSB_DT_CONFIG_SIZE + ChannelBytes * channels,
		.bNumInterfaces = channels,
		.bConfigurationValue = 1,
		.bmAttributes = BusPowered,
		.MaxPower = 50,
		.interface = whole->interfaces,
	};
	*result = &whole->config;
	return LIBUSB_SUCCESS;
}

int libusb_get_active_config_descriptor(libusb_device *device, struct libusb_config_descriptor **result)
{
	return libusb_get_config_descriptor(device, 0, result);
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *config)
{
	free(config);
}

int libusb_open(libusb_device *device, libusb_device_handle **handle)
{
	int status =
		nq_shim_call((struct nq_usb_request){.call = NQ_USB_OPEN, .device = device->index}, NULL, NULL);
	if (status != 0)
		return status;
	*handle = calloc(1, sizeof **handle);
	if (!*handle)
		return LIBUSB_ERROR_NO_MEM;
	(*handle)->device = device;
	return LIBUSB_SUCCESS;
}

libusb_device_handle *libusb_open_device_with_vid_pid(libusb_context *context, uint16_t vendor_id,
                                                      uint16_t product_id)
{
	libusb_device **list = NULL;
	libusb_device_handle *handle = NULL;
	ssize_t count = libusb_get_device_list(context, &list);
	for (ssize_t i = 0; i < count && !handle; i++)
		if (vendor_id == NQ_USB_VENDOR && product_id == list[i]->description.product_id)
			libusb_open(list[i], &handle);
	free(list);
	return handle;
}

static int call_on_interface(libusb_device_handle *handle, enum nq_usb_call call, int interface)
{
	if (interface < 0 || interface >= handle->device->description.channels)
		return LIBUSB_ERROR_NOT_FOUND;
	return nq_shim_call(
		(struct nq_usb_request){.call = call, .device = handle->device->index, .channel = interface}, NULL,
		NULL);
}

void libusb_close(libusb_device_handle *handle)
{
	for (int i = 0; handle && i < MaxChannels; i++)
		if (handle->claimed >> i & 1)
			call_on_interface(handle, NQ_USB_RELEASE, i);
	free(handle);
}

int libusb_claim_interface(libusb_device_handle *handle, int interface)
{
	if (handle->auto_detach)
		call_on_interface(handle, NQ_USB_DETACH, interface);
	int status = call_on_interface(handle, NQ_USB_CLAIM, interface);
	if (status == 0)
		handle->claimed |= 1U << interface;
	return status;
}

int libusb_release_interface(libusb_device_handle *handle, int interface)
{
	int status = call_on_interface(handle, NQ_USB_RELEASE, interface);
	if (status == 0)
		handle->claimed &= ~(1U << interface);
	if (status == 0 && handle->auto_detach)
		call_on_interface(handle, NQ_USB_ATTACH, interface);
	return status;
}

int libusb_kernel_driver_active(libusb_device_handle *handle, int interface)
{
	return call_on_interface(handle, NQ_USB_DRIVER_ACTIVE, interface);
}

int libusb_detach_kernel_driver(libusb_device_handle *handle, int interface)
{
	return call_on_interface(handle, NQ_USB_DETACH, interface);
}

int libusb_attach_kernel_driver(libusb_device_handle *handle, int interface)
{
	return call_on_interface(handle, NQ_USB_ATTACH, interface);
}

int libusb_set_auto_detach_kernel_driver(libusb_device_handle *handle, int enable)
{
	handle->auto_detach = enable;
	return LIBUSB_SUCCESS;
}

int libusb_get_configuration(libusb_device_handle *handle, int *configuration)
{
	(void)handle;
	*configuration = 1;
	return LIBUSB_SUCCESS;
}

int libusb_set_configuration(libusb_device_handle *handle, int configuration)
{
	(void)handle;
	return configuration == 1 ? LIBUSB_SUCCESS : LIBUSB_ERROR_NOT_FOUND;
}

int libusb_set_interface_alt_setting(libusb_device_handle *handle, int interface, int setting)
{
	bool claimed = handle->claimed >> interface & 1;
	return claimed && setting == 0 ? LIBUSB_SUCCESS : LIBUSB_ERROR_NOT_FOUND;
}

int libusb_clear_halt(libusb_device_handle *handle, unsigned char endpoint)
{
	(void)handle, (void)endpoint;
	return LIBUSB_SUCCESS;
}

int libusb_reset_device(libusb_device_handle *handle)
{
	(void)handle;
	return LIBUSB_SUCCESS;
}
