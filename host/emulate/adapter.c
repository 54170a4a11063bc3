#include "emulate/adapter.h"

#include "sim/relay.h"

#include <libusb.h>
#include <string.h>

struct nq_usb_speed {
	uint16_t packet_bytes;
	uint64_t submit_ps, complete_ps, byte_ps;
};

/* No FTDI document gives these times. They put a write and its reply about 150 us apart at high speed, as
 * users have measured, and one 1 ms frame apart at full speed. */
static const struct nq_usb_speed high_speed = {NQ_HIGH_SPEED_PACKET, 40000000, 30000000, 25000};
static const struct nq_usb_speed full_speed = {NQ_FULL_SPEED_PACKET, 300000000, 200000000, 820000};
static const uint64_t control_ps = 250000000;
static const uint64_t ms_ps = 1000000000, longest_stall_ms = 30, endless_timeout_ms = 3600000;

enum { StatusBytes = 2, ModemStatus = 0x32, LineStatus = 0x60, UsualLatencyMs = 16 };
enum { BitModeUart = 0x00, BitModeMpsse = 0x02, MpsseChannels = 2 };
enum {
	Reset,
	SetModem,
	SetFlow,
	SetBaud,
	SetFormat,
	GetModem,
	SetEventChar,
	SetErrorChar,
	SetLatency = 9,
	GetLatency,
	SetBitMode,
	ReadPins,
	ReadEeprom = 0x90
};

static const struct nq_adapter_kind kinds[] = {
	{"ft2232h", "Dual RS232-HS", 0x6010, 0x0700, 4096, 2, false},
	{"ft232h", "Single RS232-HS", 0x6014, 0x0900, 1024, 1, false},
	{"ft4232h", "Quad RS232-HS", 0x6011, 0x0800, 2048, 4, false},
	{"tigard", "Tigard V1.1", 0x6010, 0x0700, 4096, 2, false},
	{"icebreaker", "iCEBreaker V1.0e", 0x6010, 0x0700, 4096, 2, true},
};

const struct nq_adapter_kind *nq_adapter_kind(const char *name, GError **error)
{
	g_autoptr(GString) names = g_string_new(NULL);
	for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
		if (name && g_ascii_strcasecmp(name, kinds[i].name) == 0)
			return &kinds[i];
		g_string_append_printf(names, "%s%s", i ? ", " : "", kinds[i].name);
	}
	nq_set_error(error, NQ_EXIT_INPUT, "expected --adapter with one of %s, found \"%s\"", names->str,
	             name ? name : "");
	return NULL;
}

/* The adapter has been plugged in for a while, so the chip's supply has settled. */
static void wire_socket(struct nq_adapter *adapter, struct nq_socket *socket)
{
	const struct nq_mishaps *mishaps = &adapter->world->mishaps;
	nq_socket_apply(socket, 0,
	                nq_socket_pull(socket, (struct norqual_pins){.vcc = 1, .cs_n = 1, .sck = 1}, false));
	socket->supply = (struct nq_supply){.rise_ps = mishaps->value[NQ_SLOW_SWITCH] * 1000000,
	                                    .bypassed = mishaps->on[NQ_NO_SWITCH],
	                                    .settled = true};
	if (!adapter->kind->has_fpga) {
		nq_virtual_mpsse_enter_uart(&adapter->ports[0].mpsse);
	} else if (!mishaps->on[NQ_NO_BITSTREAM]) {
		adapter->ports[1].fpga = nq_rtl_new(NQ_DESIGN_SERIAL, socket, !g_getenv("NORQUAL_EVERY_CYCLE"));
		nq_rtl_set_baud(adapter->ports[1].fpga, 9600);
		nq_rtl_set_clock_error(adapter->ports[1].fpga, mishaps->clock_error_ppm);
	}
}

void nq_adapter_init(struct nq_adapter *adapter, struct nq_usb_world *world,
                     const struct nq_adapter_kind *kind, struct nq_socket *socket)
{
	const struct nq_usb_speed *speed = world->mishaps.on[NQ_FULL_SPEED] ? &full_speed : &high_speed;
	*adapter = (struct nq_adapter){.world = world,
	                               .kind = kind,
	                               .speed = speed,
	                               .socket = socket,
	                               .description = {.product_id = kind->product_id,
	                                               .release = kind->release,
	                                               .packet_bytes = speed->packet_bytes,
	                                               .channels = kind->channels,
	                                               .port = 1}};
	g_strlcpy(adapter->description.product, kind->product, sizeof adapter->description.product);
	for (int i = 0; i < kind->channels; i++) {
		struct nq_port *port = &adapter->ports[i];
		port->channel.to_chip.capacity = port->channel.to_host.capacity = kind->fifo_bytes;
		port->latency_ms = UsualLatencyMs;
		port->mpsse = (struct nq_virtual_mpsse){.channel = &port->channel,
		                                        .socket = kind->has_fpga ? NULL : socket,
		                                        .socket_time_ps = &adapter->socket_time_ps,
		                                        .mishaps = &world->mishaps};
		nq_virtual_mpsse_reset(&port->mpsse);
	}
	if (socket)
		wire_socket(adapter, socket);
}

static void run_port(struct nq_port *port, struct nq_channel_goal goal)
{
	if (port->in_mpsse_mode) {
		nq_virtual_mpsse_run(&port->mpsse, goal);
		return;
	}
	if (port->fpga) {
		nq_virtual_uart_run(port->fpga, &port->channel, port->mpsse.mishaps, goal);
		return;
	}
	/* Nothing listens on the UART. */
	port->channel.to_chip.count = 0;
	if (!nq_goal_met(&port->channel, goal))
		port->channel.time_ps = goal.until_ps;
}

static void catch_up(const struct nq_adapter *adapter, struct nq_port *port)
{
	run_port(port, (struct nq_channel_goal){.until_ps = adapter->world->now_ps});
}

void nq_adapter_finish(struct nq_adapter *adapter)
{
	for (int i = 0; i < adapter->kind->channels; i++) {
		run_port(&adapter->ports[i],
		         (struct nq_channel_goal){.until_ps = adapter->world->now_ps + 100 * ms_ps});
		g_clear_pointer(&adapter->ports[i].fpga, nq_rtl_free);
	}
}

/* The host waits while the channel works. */
static void await(const struct nq_adapter *adapter, struct nq_port *port, struct nq_channel_goal goal)
{
	catch_up(adapter, port);

	run_port(port, goal);
	adapter->world->now_ps = MAX(adapter->world->now_ps, port->channel.time_ps);
}

static void pass_time(struct nq_usb_world *world, uint64_t time_ps)
{
	world->now_ps += time_ps;
	if (!nq_mishap_strikes(&world->mishaps, NQ_STALLS))
		return;
	/* Short stalls are commoner than long ones, so the longest is first halved up to five times. */
	uint64_t halvings = nq_mishap_random(&world->mishaps, 6);
	world->now_ps += nq_mishap_random(&world->mishaps, (longest_stall_ms * ms_ps) >> halvings);
}

static struct nq_usb_reply write_packets(struct nq_adapter *adapter, struct nq_port *port,
                                         const struct nq_usb_request *request, const uint8_t *data)
{
	struct nq_usb_world *world = adapter->world;
	uint64_t deadline_ps =
		world->now_ps + (request->timeout_ms ? request->timeout_ms : endless_timeout_ms) * ms_ps;
	port->wrote_last = true;
	for (uint32_t done = 0; done < request->length;) {
		size_t size = MIN(request->length - done, adapter->speed->packet_bytes);
		pass_time(world, size * adapter->speed->byte_ps);
		await(adapter, port, (struct nq_channel_goal){.until_ps = deadline_ps, .room = size});
		if (nq_fifo_room(&port->channel.to_chip) < size)
			return (struct nq_usb_reply){LIBUSB_ERROR_TIMEOUT, done, 0};
		while (size--)
			nq_fifo_put(&port->channel.to_chip, data[done++]);
	}
	return (struct nq_usb_reply){0, request->length, 0};
}

/* A packet leaves when it is full, on demand, or when the latency timer runs out. A short one ends the
 * transfer. */
static struct nq_usb_reply read_packets(struct nq_adapter *adapter, struct nq_port *port,
                                        const struct nq_usb_request *request, uint8_t *data)
{
	struct nq_usb_world *world = adapter->world;
	struct nq_channel *channel = &port->channel;
	const size_t packet_bytes = adapter->speed->packet_bytes;
	uint32_t done = 0;
	world->round_trips += port->wrote_last;
	port->wrote_last = false;
	for (size_t size = packet_bytes; size == packet_bytes && request->length - done >= StatusBytes;) {
		size_t wanted = MIN(request->length - done, packet_bytes) - StatusBytes;
		uint64_t period_ps = port->latency_ms * ms_ps;
		uint64_t expiry_ps = port->last_packet_ps + period_ps;
		bool cut_short = nq_mishap_strikes(&world->mishaps, NQ_SHORT_READS);
		await(adapter, port,
		      (struct nq_channel_goal){.until_ps = cut_short ? 0 : expiry_ps, .reply = MAX(wanted, 1)});
		size_t count = MIN(channel->to_host.count, wanted);
		if (cut_short)
			count = nq_mishap_random(&world->mishaps, count);
		data[done++] = ModemStatus;
		data[done++] = LineStatus;
		for (size_t i = 0; i < count; i++)
			data[done++] = nq_fifo_take(&channel->to_host);
		size = count + StatusBytes;
		/* A demand to send is met once a short packet has emptied the FIFO. */
		if (channel->to_host.count == 0 && size != packet_bytes)
			channel->send_now = false;
		port->last_packet_ps = world->now_ps;
		pass_time(world, size * adapter->speed->byte_ps);
	}
	return (struct nq_usb_reply){0, done, 0};
}

static struct nq_usb_reply transfer(struct nq_adapter *adapter, struct nq_port *port,
                                    const struct nq_usb_request *request, uint8_t *data)
{
	pass_time(adapter->world, adapter->speed->submit_ps);
	struct nq_usb_reply reply = request->call == NQ_USB_WRITE ? write_packets(adapter, port, request, data)
	                                                          : read_packets(adapter, port, request, data);
	pass_time(adapter->world, adapter->speed->complete_ps);
	return reply;
}

static struct nq_usb_reply answer(const struct nq_usb_request *request, uint8_t *data, uint8_t first,
                                  uint8_t second, uint32_t length)
{
	const uint8_t bytes[] = {first, second};
	length = MIN(length, request->length);
	memcpy(data, bytes, length);
	return (struct nq_usb_reply){0, length, 0};
}

static void purge(struct nq_channel *channel, uint16_t which)
{
	enum { Both, ToChip, ToHost };
	if (which != ToHost)
		channel->to_chip.count = 0;
	if (which != ToChip) {
		channel->to_host.count = 0;
		channel->send_now = false;
	}
}

/* Requests count channels from 1, but libftdi 0.20 sends 0 for channel A. The EEPROM belongs to no channel.
 */
static unsigned addressed_channel(const struct nq_usb_request *request)
{
	unsigned number = request->index & 0xFF;
	if (request->request == ReadEeprom || number == 0)
		return 0;
	return number - 1;
}

static struct nq_usb_reply control(struct nq_adapter *adapter, const struct nq_usb_request *request,
                                   uint8_t *data)
{
	enum { RequestTypeBits = 0x60 };
	unsigned index = addressed_channel(request);
	if ((request->request_type & RequestTypeBits) != LIBUSB_REQUEST_TYPE_VENDOR ||
	    index >= adapter->kind->channels)
		return (struct nq_usb_reply){.status = LIBUSB_ERROR_PIPE};
	struct nq_port *port = &adapter->ports[index];
	adapter->world->now_ps += control_ps;
	catch_up(adapter, port);
	switch (request->request) {
	case Reset:
		purge(&port->channel, request->value);
		break;
	case SetBaud:
		if (port->fpga)
			nq_rtl_set_baud(port->fpga, nq_virtual_baud(request->value, request->index));
		break;
	case SetLatency:
		port->latency_ms = MAX(request->value & 0xFF, 1);
		break;
	case SetBitMode:
		port->in_mpsse_mode = request->value >> 8 == BitModeMpsse && index < MpsseChannels;
		if (request->value >> 8 == BitModeUart)
			nq_virtual_mpsse_enter_uart(&port->mpsse);
		else
			nq_virtual_mpsse_reset(&port->mpsse);
		break;
	case GetLatency:
		return answer(request, data, port->latency_ms, 0, 1);
	case GetModem:
		return answer(request, data, ModemStatus, LineStatus, 2);
	case ReadPins:
		return answer(request, data, (uint8_t)nq_virtual_mpsse_pins(&port->mpsse), 0, 1);
	case ReadEeprom:
		return answer(request, data, 0xFF, 0xFF, 2);
	default:
		return (struct nq_usb_reply){.status = request->request <= SetErrorChar ? 0 : LIBUSB_ERROR_PIPE};
	}
	return (struct nq_usb_reply){0};
}

/* As in Linux, an interface can be claimed only after the kernel's serial driver is detached, and the driver
 * cannot be attached again while a claim lasts. */
static int change_owner(struct nq_port *port, int client, enum nq_usb_call call)
{
	bool taken = !port->driver_detached || (port->owner && port->owner != client);
	if (call == NQ_USB_DRIVER_ACTIVE)
		return !port->driver_detached;
	if ((call == NQ_USB_CLAIM && taken) || (call == NQ_USB_ATTACH && (port->owner || !port->driver_detached)))
		return LIBUSB_ERROR_BUSY;
	if ((call == NQ_USB_RELEASE && port->owner != client) || (call == NQ_USB_DETACH && port->driver_detached))
		return LIBUSB_ERROR_NOT_FOUND;
	port->owner = call == NQ_USB_CLAIM ? client : 0;
	port->driver_detached = call != NQ_USB_ATTACH;
	return 0;
}

static struct nq_usb_reply serve(struct nq_adapter *adapter, int client, const struct nq_usb_request *request,
                                 uint8_t *data)
{
	const struct nq_mishaps *mishaps = &adapter->world->mishaps;
	bool is_bulk = request->call == NQ_USB_WRITE || request->call == NQ_USB_READ;
	adapter->world->transfers += is_bulk;
	if (mishaps->on[NQ_UNPLUG] && adapter->world->transfers >= mishaps->value[NQ_UNPLUG])
		return (struct nq_usb_reply){.status = LIBUSB_ERROR_NO_DEVICE};
	if (request->call == NQ_USB_DESCRIBE && request->length == sizeof adapter->description) {
		memcpy(data, &adapter->description, request->length);
		return (struct nq_usb_reply){.length = request->length};
	}
	if (request->call == NQ_USB_OPEN)
		return (struct nq_usb_reply){.status = mishaps->on[NQ_NO_PERMISSION] ? LIBUSB_ERROR_ACCESS : 0};
	if (request->call == NQ_USB_CONTROL)
		return control(adapter, request, data);
	if (request->channel >= adapter->kind->channels || request->call < NQ_USB_CLAIM ||
	    request->call > NQ_USB_READ)
		return (struct nq_usb_reply){.status = LIBUSB_ERROR_NOT_FOUND};
	struct nq_port *port = &adapter->ports[request->channel];
	if (!is_bulk)
		return (struct nq_usb_reply){.status = change_owner(port, client, request->call)};
	if (port->owner && port->owner != client)
		return (struct nq_usb_reply){.status = LIBUSB_ERROR_BUSY};
	return transfer(adapter, port, request, data);
}

struct nq_usb_reply nq_adapter_serve(struct nq_adapter *adapter, int client,
                                     const struct nq_usb_request *request, uint8_t *data)
{
	struct nq_usb_world *world = adapter->world;
	world->now_ps += 1000 * (uint64_t)MAX(request->elapsed_ns, 0);
	struct nq_usb_reply reply = {0};
	if (request->call != NQ_USB_SLEEP)
		reply = serve(adapter, client, request, data);
	/* What a failed chip drove, or an X, must not reach the program as bits. So the adapter is gone. */
	if (adapter->socket && adapter->socket->relay && !nq_relay_check(adapter->socket->relay, NULL))
		reply = (struct nq_usb_reply){.status = LIBUSB_ERROR_NO_DEVICE};
	reply.now_ns = (int64_t)(world->now_ps / 1000);
	return reply;
}

void nq_adapter_forget(struct nq_adapter *adapter, int client)
{
	for (int i = 0; i < adapter->kind->channels; i++)
		if (adapter->ports[i].owner == client)
			adapter->ports[i].owner = 0;
}
