#include "cli/bench.h"

#include "bus/host_clock.h"
#include "bus/mpsse.h"
#include "bus/sequencer.h"
#include "bus/uart.h"
#include "bus/usb.h"
#include "sim/transport.h"

static bool names_a_chip(const struct nq_chip_choice *chip)
{
	return chip->model || nq_replaces_model(chip) || chip->vcd || chip->times || chip->faults ||
	       chip->variations;
}

bool nq_bench_prepare(struct nq_bench *bench, struct nq_bench_choice *choice, const char *part,
                      GError **error)
{
	struct nq_board *board = bench->board = nq_board_load(choice->board ? choice->board : "sim", error);
	if (!board)
		return false;
	bench->simulated = board->kind == NQ_BOARD_SIM || nq_emulated_chip();
	if (board->kind != NQ_BOARD_SIM) {
		nq_board_drop_pins(board, nq_emulated_missing_pins());
		board->serial = choice->serial ? choice->serial : board->serial;
		board->usb_path = choice->usb_path ? choice->usb_path : board->usb_path;
		return !names_a_chip(&choice->chip) ||
		       nq_fail(
				   error, NQ_EXIT_INPUT,
				   "--model, --set, --fault, --vary, --dut, --verilog and --vcd are for a simulated chip, and %s is a physical board; give them to `norqual emulate`",
				   board->name);
	}
	if (choice->serial || choice->usb_path)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--serial and --usb-path choose an adapter, so they need a physical --board");
	if (!choice->chip.model && !nq_replaces_model(&choice->chip))
		choice->chip.model = g_strdup(part);
	bench->specimen = nq_specimen_open(&choice->chip, error);
	if (bench->specimen)
		nq_board_drop_pins(board, bench->specimen->missing_pins);
	return bench->specimen != NULL;
}

bool nq_bench_connect(struct nq_bench *bench, GError **error)
{
	if (bench->board->kind == NQ_BOARD_MPSSE) {
		bench->bus = nq_mpsse_open(bench->board, error);
		return bench->bus != NULL;
	}
	struct nq_transport *transport =
		bench->specimen
			? nq_sim_transport_new(NQ_DESIGN_SIM, &bench->specimen->socket, !g_getenv("NORQUAL_EVERY_CYCLE"))
			: nq_uart_transport_open(bench->board, error);
	bench->bus = transport ? nq_sequencer_open(bench->board, transport, error) : NULL;
	return bench->bus != NULL;
}

char *nq_bench_adapter(const struct nq_bench *bench)
{
	const struct nq_usb_identity *adapter = bench->bus ? bench->bus->adapter : NULL;
	if (!adapter)
		return g_strdup("");
	char channel = (char)('A' + bench->board->channel);
	if (*adapter->serial)
		return g_strdup_printf("%s %s, channel %c", adapter->product, adapter->serial, channel);
	return g_strdup_printf("%s at %s, channel %c", adapter->product, adapter->path, channel);
}

char *nq_lasting_board_name(const char *name)
{
	return g_file_test(name, G_FILE_TEST_IS_REGULAR) ? g_canonicalize_filename(name, NULL) : g_strdup(name);
}

void nq_bench_describe(const struct nq_bench *bench, struct nq_result_bench *record)
{
	const struct nq_board *board = bench->board;
	nq_set_text(&record->board, board->name);
	nq_take_text(&record->adapter, nq_bench_adapter(bench));
	record->lanes = board->lanes;
	record->tolerance_ppm = board->tolerance_ppm;
	record->io_mv = board->io_mv;
	record->power_settle_ns = board->has_pin[NQ_PIN_VCC] ? board->power_settle_ns : NQ_NO_TIME;
	if (board->kind == NQ_BOARD_MPSSE) {
		record->byte_allowance_ns = board->byte_allowance_ns;
		record->command_allowance_ns = board->command_allowance_ns;
	}
	if (bench->bus) {
		record->sck_hz = bench->bus->sck_hz;
		record->round_trips = (int64_t)bench->bus->round_trips;
	}
	if (bench->bus && bench->bus->adapter)
		nq_set_text(&record->usb_path, bench->bus->adapter->path);
	if (bench->simulated)
		nq_set_text(&record->chip, bench->specimen ? bench->specimen->description : nq_emulated_chip());
	if (bench->specimen)
		record->sck_cycles = (int64_t)bench->specimen->socket.sck_cycles;
}

char *nq_bench_take_messages(const struct nq_bench *bench, GPtrArray *messages)
{
	struct nq_relay *relay = bench->specimen ? bench->specimen->socket.relay : NULL;
	return relay ? nq_relay_take_messages(relay, messages) : NULL;
}

bool nq_bench_close(struct nq_bench *bench, GError **error)
{
	if (bench->bus)
		bench->bus->calls->close(bench->bus);
	bool closed = nq_specimen_close(bench->specimen, error);
	nq_board_free(bench->board);
	*bench = (struct nq_bench){0};
	return closed;
}

void nq_bench_choice_clear(struct nq_bench_choice *choice)
{
	g_free(choice->board);
	g_free(choice->serial);
	g_free(choice->usb_path);
	nq_chip_choice_clear(&choice->chip);
}

char *nq_backup_folder(const char *option)
{
	const char *variable = g_getenv("NORQUAL_BACKUPS");
	if (option || (variable && *variable))
		return g_canonicalize_filename(option ? option : variable, NULL);
	return g_build_filename(g_get_user_state_dir(), "norqual", "backups", NULL);
}
