/* Runs a vector file through the synthesised netlist, from configuration on, and prints the result. */
#include "report/console.h"
#include "tests/harness.h"

int main(int argc, char **argv)
{
	g_autoptr(GError) error = NULL;
	g_autofree char *vectors = NULL;
	g_assert_true(argc == 2 && g_file_get_contents(argv[1], &vectors, NULL, NULL));
	char *times[] = {"tPP=100us", "tSE=200us", "tW=50us", NULL};
	g_autoptr(NqBoard) board = nq_board_load("icebreaker", &error);
	struct nq_specimen *specimen =
		nq_specimen_open(&(struct nq_chip_choice){.model = "ZD25Q16C", .times = times}, &error);
	struct nq_transport *transport = nq_sim_transport_new(NQ_DESIGN_SERIAL, &specimen->socket, false);

	g_autoptr(GByteArray) heard = g_byte_array_new();
	transport->receive(transport, heard, 20 * NQ_US, NULL);
	struct norqual_pins pins = specimen->socket.bench.pins;
	g_assert_true(pins.vcc && pins.cs_n && !pins.io_enable);

	struct nq_bus *bus = nq_sequencer_open(board, transport, &error);
	g_assert_no_error(error);
	g_autoptr(NqResult) result = run_on_bus(specimen->profile, bus, vectors);
	g_assert_null(nq_specimen_take_violation(specimen));
	nq_print_json(result);
	bus->calls->close(bus);
	nq_specimen_close(specimen, NULL);
	return 0;
}
