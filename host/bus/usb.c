#include "bus/usb.h"

#include "base/units.h"
#include "bus/host_clock.h"

#include <ftdi.h>
#include <libusb.h>
#include <string.h>

enum {
	FtdiVendor = 0x0403,
	LatencyMs = 1,
	UsbTimeoutMs = 5000,
	ChunkBytes = 16384,
	HighSpeedPacketBytes = 512
};

/* The FT2232D has the FT2232H's product ID, but another release. */
static const struct {
	uint16_t product_id, release;
	size_t fifo_bytes;
} chips[] = {
	[NQ_FT232H] = {0x6014, 0x0900, 1024},
	[NQ_FT2232H] = {0x6010, 0x0700, 4096},
	[NQ_FT4232H] = {0x6011, 0x0800, 2048},
};

static void read_string(libusb_device_handle *handle, uint8_t index, char *text, size_t capacity)
{
	if (!index || libusb_get_string_descriptor_ascii(handle, index, (unsigned char *)text, (int)capacity) < 0)
		text[0] = '\0';
}

static bool identify(libusb_device *device, struct nq_usb_identity *identity)
{
	struct libusb_device_descriptor descriptor;
	if (libusb_get_device_descriptor(device, &descriptor) != 0 || descriptor.idVendor != FtdiVendor)
		return false;
	size_t chip = 0;
	while (chip < G_N_ELEMENTS(chips) &&
	       (chips[chip].product_id != descriptor.idProduct || chips[chip].release != descriptor.bcdDevice))
		chip++;
	if (chip == G_N_ELEMENTS(chips))
		return false;

	*identity = (struct nq_usb_identity){.chip = chip};
	uint8_t ports[7];
	int depth = libusb_get_port_numbers(device, ports, sizeof ports);
	int length = g_snprintf(identity->path, sizeof identity->path, "%u", libusb_get_bus_number(device));
	for (int i = 0; i < depth; i++)
		length += g_snprintf(identity->path + length, sizeof identity->path - length, "%c%u", i ? '.' : '-',
		                     ports[i]);
	libusb_device_handle *handle = NULL;
	int status = libusb_open(device, &handle);
	identity->denied = status == LIBUSB_ERROR_ACCESS;
	if (status == 0) {
		read_string(handle, descriptor.iSerialNumber, identity->serial, sizeof identity->serial);
		read_string(handle, descriptor.iProduct, identity->product, sizeof identity->product);
		libusb_close(handle);
	}
	return true;
}

GArray *nq_usb_list(GError **error)
{
	libusb_context *context = NULL;
	libusb_device **devices = NULL;
	int status = libusb_init(&context);
	if (status != 0) {
		nq_set_error(error, NQ_EXIT_BENCH, "no adapter found: USB is not available on this host (%s)",
		             libusb_error_name(status));
		return NULL;
	}
	GArray *found = g_array_new(FALSE, FALSE, sizeof(struct nq_usb_identity));
	ssize_t count = libusb_get_device_list(context, &devices);
	for (ssize_t i = 0; i < count; i++) {
		struct nq_usb_identity identity;
		if (identify(devices[i], &identity))
			g_array_append_val(found, identity);
	}
	if (count >= 0)
		libusb_free_device_list(devices, 1);
	libusb_exit(context);
	return found;
}

/* An adapter that cannot be opened might have any serial number. */
static bool fits(const struct nq_usb_identity *identity, const struct nq_board *board)
{
	bool strings_fit = (!board->serial || strcmp(board->serial, identity->serial) == 0) &&
	                   g_str_has_prefix(identity->product, board->product);
	return identity->chip == board->chip &&
	       (!board->usb_path || strcmp(board->usb_path, identity->path) == 0) &&
	       (strings_fit || identity->denied);
}

static void set_not_found(const struct nq_board *board, GError **error)
{
	g_autoptr(GString) wanted = g_string_new(nq_ftdi_chip_names[board->chip]);
	if (board->serial)
		g_string_append_printf(wanted, " with the serial number %s", board->serial);
	if (board->usb_path)
		g_string_append_printf(wanted, " at %s", board->usb_path);
	nq_set_error(
		error, NQ_EXIT_BENCH,
		"no adapter found: the %s board needs an %s. Plug it in; `norqual list adapters` shows what is there",
		board->name, wanted->str);
}

static libusb_device *choose(struct nq_usb *usb, const struct nq_board *board, libusb_device **devices,
                             GError **error)
{
	g_autoptr(GString) choices = g_string_new(NULL);
	libusb_device *chosen = NULL;
	int count = 0;
	for (; devices && *devices; devices++) {
		struct nq_usb_identity identity;
		if (!identify(*devices, &identity) || !fits(&identity, board))
			continue;
		/* An adapter that shows the wanted serial number wins over those that cannot be opened. */
		if (chosen && board->serial && identity.denied != usb->identity.denied) {
			if (identity.denied)
				continue;
			count = 0;
		}
		count++;
		g_string_append_printf(choices, "%s%s (serial \"%s\")", choices->len ? ", " : "", identity.path,
		                       identity.serial);
		usb->identity = identity;
		chosen = *devices;
	}
	if (count == 0)
		set_not_found(board, error);
	else if (count > 1)
		nq_set_error(error, NQ_EXIT_INPUT,
		             "the choice of adapter is ambiguous: %s. Choose one with --serial or --usb-path",
		             choices->str);
	else if (usb->identity.denied)
		nq_set_error(
			error, NQ_EXIT_BENCH,
			"no permission to open the adapter at %s. Copy 60-norqual.rules to /etc/udev/rules.d, join the group plugdev, and plug it in again",
			usb->identity.path);
	return count == 1 && !usb->identity.denied ? chosen : NULL;
}

static bool checked(const struct nq_usb *usb, int status, const char *what, GError **error)
{
	return status >= 0 ||
	       nq_fail(error, NQ_EXIT_BENCH, "lost the adapter at %s: %s failed (%s). Check the USB cable",
	               usb->identity.path, what, ftdi_get_error_string(usb->ftdi));
}

/* The claim of the USB interface is the lock: the kernel grants it once, and drops it with the process. */
static bool claim(struct nq_usb *usb, libusb_device *device, unsigned channel, GError **error)
{
	enum { ClaimFailed = -5 };
	usb->ftdi->module_detach_mode = AUTO_DETACH_REATACH_SIO_MODULE;
	int status = ftdi_set_interface(usb->ftdi, INTERFACE_A + channel);
	if (status == 0)
		status = ftdi_usb_open_dev(usb->ftdi, device);
	if (status == ClaimFailed)
		return nq_fail(
			error, NQ_EXIT_BENCH,
			"the adapter at %s is in use by another run or program. Wait for it, or choose another",
			usb->identity.path);
	unsigned char latency_ms = 0;
	if (!checked(usb, status, "opening", error) ||
	    !checked(usb, ftdi_get_latency_timer(usb->ftdi, &latency_ms), "set-up", error))
		return false;
	usb->old_latency_ms = latency_ms;
	/* From the endpoint's descriptor: behind an isolator the adapter runs at full speed, with 64 bytes. */
	usb->packet_bytes = usb->ftdi->max_packet_size;
	usb->identity.frame_ns = usb->packet_bytes < HighSpeedPacketBytes ? NQ_MS : 125 * NQ_US;
	return checked(usb, ftdi_set_latency_timer(usb->ftdi, LatencyMs), "set-up", error) &&
	       checked(usb, ftdi_read_data_set_chunksize(usb->ftdi, ChunkBytes), "set-up", error);
}

bool nq_usb_open(struct nq_usb *usb, const struct nq_board *board, GError **error)
{
	*usb = (struct nq_usb){.ftdi = ftdi_new(), .fifo_bytes = chips[board->chip].fifo_bytes};
	libusb_device **devices = NULL;
	if (!usb->ftdi || libusb_get_device_list(usb->ftdi->usb_ctx, &devices) < 0)
		return nq_fail(
			error, NQ_EXIT_BENCH,
			"no adapter found: USB is not available on this host. In a container, pass /dev/bus/usb in");
	libusb_device *device = choose(usb, board, devices, error);
	bool opened = device && claim(usb, device, board->channel, error);
	libusb_free_device_list(devices, 1);
	return opened;
}

void nq_usb_close(struct nq_usb *usb)
{
	if (!usb->ftdi)
		return;
	if (usb->ftdi->usb_dev) {
		ftdi_set_bitmode(usb->ftdi, 0, BITMODE_RESET);
		if (usb->old_latency_ms)
			ftdi_set_latency_timer(usb->ftdi, (unsigned char)usb->old_latency_ms);
		/* Only this releases the interface, and so brings the kernel's driver back; ftdi_free() does not. */
		ftdi_usb_close(usb->ftdi);
	}
	g_clear_pointer(&usb->ftdi, ftdi_free);
}

bool nq_usb_release_pins(struct nq_usb *usb, GError **error)
{
	return checked(usb, ftdi_set_bitmode(usb->ftdi, 0, BITMODE_BITBANG), "set-up", error);
}

/* Opening does not reset the bit mode. */
static bool reset_channel(struct nq_usb *usb, GError **error)
{
	return checked(usb, ftdi_set_bitmode(usb->ftdi, 0, BITMODE_RESET), "set-up", error) &&
	       checked(usb, ftdi_tcioflush(usb->ftdi), "set-up", error);
}

bool nq_usb_enter_mpsse(struct nq_usb *usb, GError **error)
{
	if (!reset_channel(usb, error) ||
	    !checked(usb, ftdi_set_bitmode(usb->ftdi, 0, BITMODE_MPSSE), "set-up", error))
		return false;
	nq_host_sleep_ns(50 * NQ_MS); /* as in FTDI's start-up example */
	return checked(usb, ftdi_tciflush(usb->ftdi), "set-up", error);
}

/* The bit mode goes first: in any other, libftdi multiplies the baud rate by four. */
bool nq_usb_enter_uart(struct nq_usb *usb, uint32_t baud, GError **error)
{
	return reset_channel(usb, error) &&
	       checked(usb, ftdi_set_baudrate(usb->ftdi, (int)baud), "setting the baud rate", error) &&
	       checked(usb, ftdi_set_line_property(usb->ftdi, BITS_8, STOP_BIT_1, NONE), "set-up", error) &&
	       checked(usb, ftdi_setflowctrl(usb->ftdi, SIO_DISABLE_FLOW_CTRL), "set-up", error);
}

bool nq_usb_write(struct nq_usb *usb, const uint8_t *bytes, size_t count, int64_t busy_ns, GError **error)
{
	usb->ftdi->usb_write_timeout = UsbTimeoutMs + (int)(busy_ns / NQ_MS);
	bool complete = ftdi_write_data(usb->ftdi, bytes, (int)count) == (int)count;
	return checked(usb, complete ? 0 : -1, "a write", error);
}

/* A count of 0 from libftdi is normal, and means only that a status packet came. */
int nq_usb_read(struct nq_usb *usb, uint8_t *bytes, size_t capacity, int64_t deadline_ns, GError **error)
{
	for (;;) {
		bool late = nq_host_now_ns() > deadline_ns;
		int count = ftdi_read_data(usb->ftdi, bytes, (int)capacity);
		if (!checked(usb, count, "a read", error))
			return -1;
		if (count > 0 || late)
			return count;
	}
}
