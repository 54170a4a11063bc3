/* Runs a vector file on an emulated board, with no bench check and no floor under the allowances, and prints
 * the result. It shows what the allowances are needed for.
 * Usage: bare_bench BOARD PART VECTORS TOLERANCE_PPM BYTE_ALLOWANCE_NS COMMAND_ALLOWANCE_NS SKEW_NS */
#include "bus/host_clock.h"
#include "bus/mpsse.h"
#include "bus/uart.h"
#include "report/console.h"
#include "tests/harness.h"

int main(int argc, char **argv)
{
	g_autoptr(GError) error = NULL;
	g_autofree char *vectors = NULL;
	g_assert_true(argc == 8 && g_file_get_contents(argv[3], &vectors, NULL, NULL));
	g_assert_nonnull(nq_emulated_chip()); /* it writes with no backup */
	g_autoptr(NqBoard) board = nq_board_load(argv[1], &error);
	g_autoptr(NqProfile) profile = nq_profile_load(argv[2], &error);
	g_assert_no_error(error);
	board->tolerance_ppm = g_ascii_strtoull(argv[4], NULL, 10);
	board->byte_allowance_ns = g_ascii_strtoll(argv[5], NULL, 10);
	board->command_allowance_ns = g_ascii_strtoll(argv[6], NULL, 10);
	board->skew_ns = g_ascii_strtoll(argv[7], NULL, 10);
	struct nq_bus *bus = board->kind == NQ_BOARD_MPSSE
	                         ? nq_mpsse_open(board, &error)
	                         : nq_sequencer_open(board, nq_uart_transport_open(board, &error), &error);
	g_assert_no_error(error);
	g_autoptr(NqResult) result = run_on_bus(profile, bus, vectors);
	nq_print_json(result);
	bus->calls->close(bus);
	return 0;
}
