/* libusb's calls for control, bulk and asynchronous transfers. */
#include "emulate/shim/client.h"

#include <stdlib.h>
#include <string.h>

enum { MaxPending = 64, LanguageEnglish = 0x0409 };

static const char *string_at(const libusb_device_handle *handle, uint8_t index)
{
	const char *const strings[] = {NULL, "FTDI", handle->device->description.product,
	                               handle->device->description.serial};
	return index < 4 ? strings[index] : NULL;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *handle, uint8_t index, unsigned char *data,
                                       int length)
{
	const char *text = string_at(handle, index);
	if (!text || length < 1)
		return LIBUSB_ERROR_INVALID_PARAM;
	size_t size = strnlen(text, (size_t)length - 1);
	memcpy(data, text, size);
	data[size] = '\0';
	return (int)size;
}

static int get_string_descriptor(const libusb_device_handle *handle, uint8_t index, unsigned char *data,
                                 uint16_t length)
{
	uint8_t descriptor[255] = {4, LIBUSB_DT_STRING, LanguageEnglish & 0xFF, LanguageEnglish >> 8};
	const char *text = string_at(handle, index);
	if (index && !text)
		return LIBUSB_ERROR_PIPE;
	/* String 0 lists the languages. Any other is its length and type, and then UTF-16. */
	for (size_t i = 0; text && text[i]; i++) {
		descriptor[2 + 2 * i] = (uint8_t)text[i];
		descriptor[3 + 2 * i] = 0;
		descriptor[0] = (uint8_t)(4 + 2 * i);
	}
	length = length < descriptor[0] ? length : descriptor[0];
	memcpy(data, descriptor, length);
	return length;
}

int libusb_control_transfer(libusb_device_handle *handle, uint8_t request_type, uint8_t request,
                            uint16_t value, uint16_t index, unsigned char *data, uint16_t length,
                            unsigned int timeout)
{
	if (request_type == LIBUSB_ENDPOINT_IN && request == LIBUSB_REQUEST_GET_DESCRIPTOR &&
	    value >> 8 == LIBUSB_DT_STRING)
		return get_string_descriptor(handle, value & 0xFF, data, length);
	struct nq_usb_request call = {
		.call = NQ_USB_CONTROL,
		.device = handle->device->index,
		.request_type = request_type,
		.request = request,
		.value = value,
		.index = index,
		.length = request_type & LIBUSB_ENDPOINT_IN ? length : 0,
		.timeout_ms = timeout,
	};
	int moved = 0;
	int status = nq_shim_call(call, data, &moved);
	return status ? status : moved;
}

int libusb_bulk_transfer(libusb_device_handle *handle, unsigned char endpoint, unsigned char *data,
                         int length, int *transferred, unsigned int timeout)
{
	bool reads = endpoint & LIBUSB_ENDPOINT_IN;
	/* Channel A has endpoints 1 and 2, channel B has 3 and 4, and so on. */
	int endpoint_number = endpoint & ~LIBUSB_ENDPOINT_IN;
	struct nq_usb_request call = {.call = reads ? NQ_USB_READ : NQ_USB_WRITE,
	                              .device = handle->device->index,
	                              .channel = (endpoint_number - 1) / 2,
	                              .timeout_ms = timeout};
	int done = 0;
	int moved = 0;
	int status = 0;
	do {
		call.length = length - done < NQ_USB_MAX_DATA ? length - done : NQ_USB_MAX_DATA;
		status = nq_shim_call(call, data + done, &moved);
		done += moved;
	} while (status == 0 && done < length && moved == NQ_USB_MAX_DATA);
	if (transferred)
		*transferred = done;
	return status;
}

/* Asynchronous transfers make progress only inside the event calls, as their callbacks must. */
static struct pending {
	struct libusb_transfer *transfer;
	unsigned waited_ms;
	bool cancelled;
} queue[MaxPending];
static int queued;

struct libusb_transfer *libusb_alloc_transfer(int iso_packets)
{
	return calloc(1, sizeof(struct libusb_transfer) +
	                     (size_t)iso_packets * sizeof(struct libusb_iso_packet_descriptor));
}

void libusb_free_transfer(struct libusb_transfer *transfer)
{
	if (transfer && transfer->flags & LIBUSB_TRANSFER_FREE_BUFFER)
		free(transfer->buffer);
	free(transfer);
}

int libusb_submit_transfer(struct libusb_transfer *transfer)
{
	if (transfer->type != LIBUSB_TRANSFER_TYPE_BULK)
		return LIBUSB_ERROR_NOT_SUPPORTED;
	if (queued == MaxPending)
		return LIBUSB_ERROR_NO_MEM;
	transfer->actual_length = 0;
	queue[queued++] = (struct pending){.transfer = transfer};
	return LIBUSB_SUCCESS;
}

int libusb_cancel_transfer(struct libusb_transfer *transfer)
{
	for (int i = 0; i < queued; i++) {
		if (queue[i].transfer == transfer) {
			queue[i].cancelled = true;
			return LIBUSB_SUCCESS;
		}
	}
	return LIBUSB_ERROR_NOT_FOUND;
}

static enum libusb_transfer_status transfer_status(int error)
{
	switch (error) {
	case LIBUSB_SUCCESS:
		return LIBUSB_TRANSFER_COMPLETED;
	case LIBUSB_ERROR_TIMEOUT:
		return LIBUSB_TRANSFER_TIMED_OUT;
	case LIBUSB_ERROR_NO_DEVICE:
		return LIBUSB_TRANSFER_NO_DEVICE;
	default:
		return LIBUSB_TRANSFER_ERROR;
	}
}

/* True when the transfer has ended. A write may wait for a read that is queued beside it to empty the FIFO,
 * so it gets only a millisecond at a time. */
static bool advance(struct pending *pending)
{
	struct libusb_transfer *transfer = pending->transfer;
	if (pending->cancelled) {
		transfer->status = LIBUSB_TRANSFER_CANCELLED;
		return true;
	}
	unsigned timeout_ms = transfer->endpoint & LIBUSB_ENDPOINT_IN ? transfer->timeout : 1;
	int moved = 0;
	int status = libusb_bulk_transfer(transfer->dev_handle, transfer->endpoint,
	                                  transfer->buffer + transfer->actual_length,
	                                  transfer->length - transfer->actual_length, &moved, timeout_ms);
	transfer->actual_length += moved;
	if (status == LIBUSB_ERROR_TIMEOUT && (!transfer->timeout || ++pending->waited_ms < transfer->timeout))
		return false;
	transfer->status = transfer_status(status);
	return true;
}

static bool waits_for_another(int index)
{
	for (int i = 0; i < index; i++)
		if (queue[i].transfer->endpoint == queue[index].transfer->endpoint && !queue[index].cancelled)
			return true;
	return false;
}

int libusb_handle_events(libusb_context *context)
{
	(void)context;
	for (int i = 0, turns = queued; turns > 0 && i < queued; turns--) {
		struct libusb_transfer *transfer = queue[i].transfer;
		if (waits_for_another(i) || !advance(&queue[i])) {
			i++;
			continue;
		}
		queued--;
		memmove(&queue[i], &queue[i + 1], (size_t)(queued - i) * sizeof *queue);
		bool frees = transfer->flags & LIBUSB_TRANSFER_FREE_TRANSFER;
		transfer->callback(transfer);
		if (frees)
			libusb_free_transfer(transfer);
	}
	return LIBUSB_SUCCESS;
}

int libusb_handle_events_timeout(libusb_context *context, struct timeval *timeout)
{
	(void)timeout;
	return libusb_handle_events(context);
}

int libusb_handle_events_completed(libusb_context *context, int *completed)
{
	return completed && *completed ? LIBUSB_SUCCESS : libusb_handle_events(context);
}

int libusb_handle_events_timeout_completed(libusb_context *context, struct timeval *timeout, int *completed)
{
	(void)timeout;
	return libusb_handle_events_completed(context, completed);
}
