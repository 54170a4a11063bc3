#include "bus/uart.h"

#include "base/units.h"
#include "bus/host_clock.h"
#include "bus/usb.h"

struct uart {
	struct nq_transport transport;
	struct nq_usb usb;
	char *remedy;
};

static bool send_bytes(struct nq_transport *transport, const uint8_t *bytes, size_t count, GError **error)
{
	return nq_usb_write(&((struct uart *)transport)->usb, bytes, count, 100 * NQ_MS, error);
}

static bool receive_bytes(struct nq_transport *transport, GByteArray *bytes, int64_t timeout_ns,
                          GError **error)
{
	uint8_t block[4096];
	int count = nq_usb_read(&((struct uart *)transport)->usb, block, sizeof block,
	                        nq_host_now_ns() + timeout_ns, error);
	g_byte_array_append(bytes, block, MAX(count, 0));
	return count >= 0;
}

static int64_t now_ns(struct nq_transport *transport)
{
	(void)transport;
	return nq_host_now_ns();
}

static void close_uart(struct nq_transport *transport)
{
	struct uart *uart = (struct uart *)transport;
	nq_usb_close(&uart->usb);
	g_free(uart->remedy);
	g_free(uart);
}

struct nq_transport *nq_uart_transport_open(const struct nq_board *board, GError **error)
{
	struct uart *uart = g_new0(struct uart, 1);
	uart->remedy = g_strdup_printf(
		"load this version's bitstream with `make load BOARD=%s`, built for the board file's %u baud",
		board->name, board->baud);
	uart->transport = (struct nq_transport){.send = send_bytes,
	                                        .receive = receive_bytes,
	                                        .now_ns = now_ns,
	                                        .close = close_uart,
	                                        .physical = true,
	                                        .remedy = uart->remedy,
	                                        .adapter = &uart->usb.identity};
	if (nq_usb_open(&uart->usb, board, error) && nq_usb_enter_uart(&uart->usb, board->baud, error))
		return &uart->transport;
	close_uart(&uart->transport);
	return NULL;
}
