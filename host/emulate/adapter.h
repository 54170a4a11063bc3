/* A virtual FTDI adapter as USB sees it: control requests, bulk packets, and the time that they take. Time is
 * modelled and passes only while a request is served, so no call waits. */
#ifndef NQ_ADAPTER_H
#define NQ_ADAPTER_H

#include "emulate/protocol.h"
#include "emulate/virtual_mpsse.h"
#include "emulate/virtual_uart.h"

enum { NQ_MAX_CHANNELS = 4 };

struct nq_adapter_kind {
	const char *name, *product;
	uint16_t product_id, release, fifo_bytes;
	uint8_t channels;
	bool has_fpga; /* on the UART of channel B. The socket is then the FPGA's. */
};

/* NULL, with an error that lists the kinds. */
const struct nq_adapter_kind *nq_adapter_kind(const char *name, GError **error);

struct nq_port {
	struct nq_channel channel;
	struct nq_virtual_mpsse mpsse;
	struct nq_rtl *fpga; /* on its UART, or NULL */
	bool in_mpsse_mode, driver_detached, wrote_last;
	uint8_t latency_ms;
	uint64_t last_packet_ps;
	int owner; /* the client that has claimed it, or 0 */
};

/* What the adapters on the virtual bus share. */
struct nq_usb_world {
	uint64_t now_ps;
	struct nq_mishaps mishaps;
	uint64_t transfers, round_trips;
};

struct nq_adapter {
	struct nq_usb_world *world;
	const struct nq_adapter_kind *kind;
	const struct nq_usb_speed *speed;
	struct nq_usb_description description;
	struct nq_port ports[NQ_MAX_CHANNELS];
	const struct nq_socket *socket; /* or NULL */
	uint64_t socket_time_ps;
};

/* `socket` may be NULL. The adapter must not move in memory afterwards. */
void nq_adapter_init(struct nq_adapter *adapter, struct nq_usb_world *world,
                     const struct nq_adapter_kind *kind, struct nq_socket *socket);

/* `client` is above 0. `data` holds or receives request->length bytes. */
struct nq_usb_reply nq_adapter_serve(struct nq_adapter *adapter, int client,
                                     const struct nq_usb_request *request, uint8_t *data);

/* The kernel drops a dead program's claims. */
void nq_adapter_forget(struct nq_adapter *adapter, int client);

/* Lets the adapter carry out what it has been sent. It cannot be used afterwards. */
void nq_adapter_finish(struct nq_adapter *adapter);

#endif
