/* The link against the RTL, over a line that drops, repeats and corrupts bytes. */
#include "emulate/virtual_uart.h"
#include "tests/harness.h"

#include <zlib.h>

struct noisy_line {
	struct nq_transport transport;
	struct nq_rtl *fpga;
	struct nq_channel channel;
	struct nq_mishaps mishaps;
	struct nq_socket socket;
	unsigned frames;
	bool selected;
};

static struct norqual_drive count_frames(void *chip, uint64_t time_ps, struct norqual_pins pins)
{
	struct noisy_line *line = chip;
	(void)time_ps;
	line->frames += !pins.cs_n && !line->selected;
	line->selected = !pins.cs_n;
	return (struct norqual_drive){0};
}

static bool send_bytes(struct nq_transport *transport, const uint8_t *bytes, size_t count, GError **error)
{
	(void)error;
	for (size_t i = 0; i < count; i++)
		nq_fifo_put(&((struct noisy_line *)transport)->channel.to_chip, bytes[i]);
	return true;
}

static bool receive_bytes(struct nq_transport *transport, GByteArray *bytes, int64_t timeout_ns,
                          GError **error)
{
	struct noisy_line *line = (struct noisy_line *)transport;
	(void)error;
	nq_virtual_uart_run(
		line->fpga, &line->channel, &line->mishaps,
		(struct nq_channel_goal){.until_ps = line->channel.time_ps + timeout_ns * 1000, .reply = 1});
	while (line->channel.to_host.count)
		g_byte_array_append(bytes, &(uint8_t){nq_fifo_take(&line->channel.to_host)}, 1);
	return true;
}

static int64_t now_ns(struct nq_transport *transport)
{
	return (int64_t)(((struct noisy_line *)transport)->channel.time_ps / 1000);
}

static void keep_open(struct nq_transport *transport)
{
	(void)transport;
}

static void open_line(struct noisy_line *line, uint64_t seed, char *noise)
{
	*line = (struct noisy_line){.transport = {.send = send_bytes,
	                                          .receive = receive_bytes,
	                                          .now_ns = now_ns,
	                                          .close = keep_open,
	                                          .remedy = "the remedy"},
	                            .socket = {.step = count_frames, .sample = count_frames, .chip = line}};
	line->channel.to_chip.capacity = line->channel.to_host.capacity = NQ_LARGEST_FIFO;
	nq_parse_mishaps((char *[]){noise, NULL}, seed, &line->mishaps, NULL);
	line->fpga = nq_rtl_new(NQ_DESIGN_SERIAL, &line->socket, true);
}

static bool run_program(struct nq_link *link, const char *bytes, size_t count)
{
	struct nq_reply reply;
	g_autoptr(GByteArray) program = g_byte_array_append(g_byte_array_new(), (const uint8_t *)bytes, count);
	return nq_link_run(link, program, NQ_MS, &reply, NULL);
}

static void each_program_runs_exactly_once(void)
{
	uint64_t repeats = 0;
	for (uint64_t seed = 0; seed < 200; seed++) {
		struct noisy_line line;
		struct nq_link link;
		open_line(&line, seed, "noise=60");
		g_assert_true(nq_link_open(&link, &line.transport, NULL));
		unsigned done = 0;
		for (; done < 10 && run_program(&link, "\x07\x40\x60", 3); done++)
			g_assert_cmpuint(line.frames, ==, done + 1);
		g_assert_cmpuint(line.frames, <=, done + 1);
		repeats += link.round_trips - done - 2;
		nq_link_close(&link);
		nq_rtl_free(line.fpga);
	}
	g_assert_cmpuint(repeats, >, 500);
}

static void new_host_takes_over_from_any_byte(void)
{
	g_autoptr(GByteArray) frame = g_byte_array_new();
	nq_link_encode(frame, 0, (const uint8_t *)"\x07\x40\xA0\x7E\x7D\x00",
	               6); /* selects, then waits for 170 ms */
	for (guint cut = 0; cut <= frame->len; cut++) {
		struct noisy_line line;
		struct nq_link link;
		open_line(&line, 0, NULL);
		send_bytes(&line.transport, frame->data, cut, NULL);
		g_assert_true(nq_link_open(&link, &line.transport, NULL));
		g_assert_true(run_program(&link, "\x60\x07\x40\x60", 4));
		g_assert_true(line.frames >= 1 && !line.selected);
		nq_link_close(&link);
		nq_rtl_free(line.fpga);
	}
}

static void pins_are_safe_once_the_host_has_gone(void)
{
	struct noisy_line line;
	struct nq_link link;
	open_line(&line, 0, NULL);
	g_assert_true(nq_link_open(&link, &line.transport, NULL));
	g_assert_true(run_program(&link, "\x07\x20\x00\x40\x86\x20\x00\xFF", 8));
	g_assert_true(line.selected && line.socket.bench.pins.io_enable == 0x0F);
	receive_bytes(&line.transport, link.received, 1100 * NQ_MS, NULL);
	g_assert_true(!line.selected && line.socket.bench.pins.io_enable == 0);
	nq_link_close(&link);
	nq_rtl_free(line.fpga);
}

static bool answer_as(uint8_t version, struct nq_transport *transport, const uint8_t *bytes)
{
	uint8_t reply[12] = {0xA5, version, 48, 0xCB, bytes[2]};
	uint32_t crc = GUINT32_TO_LE(crc32(0, reply, 8));
	memcpy(reply + 8, &crc, 4);
	for (size_t i = 0; i < sizeof reply; i++)
		nq_fifo_put(&((struct noisy_line *)transport)->channel.to_host, reply[i]);
	return true;
}

static bool answer_as_version_1(struct nq_transport *transport, const uint8_t *bytes, size_t count,
                                GError **error)
{
	(void)count, (void)error;
	return answer_as(1, transport, bytes);
}

static bool answer_as_version_3(struct nq_transport *transport, const uint8_t *bytes, size_t count,
                                GError **error)
{
	(void)count, (void)error;
	return answer_as(3, transport, bytes);
}

static void first_protocol_works_without_its_power_switch(void)
{
	struct noisy_line line;
	struct nq_board board = {.sck_hz = 1000000, .has_pin = {true, true, true}};
	open_line(&line, 0, NULL);
	line.transport.send = answer_as_version_1;
	struct nq_bus *bus = nq_sequencer_open(&board, &line.transport, NULL);
	g_assert_true(bus && bus->unusable_switch && !board.has_pin[NQ_PIN_VCC] && board.has_pin[NQ_PIN_WP]);
	bus->calls->close(bus);
	nq_rtl_free(line.fpga);
}

static void another_protocol_is_refused(void)
{
	g_autoptr(GError) error = NULL;
	struct noisy_line line;
	struct nq_link link;
	open_line(&line, 0, NULL);
	line.transport.send = answer_as_version_3;
	g_assert_false(nq_link_open(&link, &line.transport, &error));
	g_assert_cmpstr(error->message, ==,
	                "the board speaks protocol 3, but this norqual knows 1 to 2: the remedy");
	nq_link_close(&link);
	nq_rtl_free(line.fpga);
}

int main(int argc, char **argv)
{
	g_test_init(&argc, &argv, NULL);
	g_test_add_func("/link/each-program-runs-exactly-once", each_program_runs_exactly_once);
	g_test_add_func("/link/new-host-takes-over-from-any-byte", new_host_takes_over_from_any_byte);
	g_test_add_func("/link/pins-are-safe-once-the-host-has-gone", pins_are_safe_once_the_host_has_gone);
	g_test_add_func("/link/another-protocol-is-refused", another_protocol_is_refused);
	g_test_add_func("/link/first-protocol-works-without-its-power-switch",
	                first_protocol_works_without_its_power_switch);
	return g_test_run();
}
