#include "cli/bench.h"

#include "bus/sequencer.h"
#include "bus/sim.h"

bool nq_bench_prepare(struct nq_bench *bench, struct nq_bench_choice *choice, const char *part,
                      GError **error)
{
	bench->board = nq_board_load(choice->board ? choice->board : "sim", error);
	if (!bench->board)
		return false;
	if (!choice->chip.model && !choice->chip.dut)
		choice->chip.model = g_strdup(part);
	bench->simulated = true;
	bench->specimen = nq_specimen_open(&choice->chip, error);
	return bench->specimen != NULL;
}

bool nq_bench_connect(struct nq_bench *bench, GError **error)
{
	bool skip_idle = !g_getenv("NORQUAL_EVERY_CYCLE");
	bench->bus =
		nq_sequencer_open(bench->board, nq_sim_transport_new(&bench->specimen->socket, skip_idle), error);
	return bench->bus != NULL;
}

cJSON *nq_bench_describe(const struct nq_bench *bench)
{
	cJSON *json = cJSON_CreateObject();
	nq_json_set_text(json, "board", bench->board->name);
	nq_json_set_int(json, "lanes", bench->board->lanes);
	nq_json_set_int(json, "tolerance_ppm", bench->board->tolerance_ppm);
	if (bench->bus) {
		nq_json_set_int(json, "sck_hz", bench->bus->sck_hz);
		nq_json_set_int(json, "round_trips", (int64_t)bench->bus->round_trips);
	}
	if (bench->specimen) {
		nq_json_set_text(json, "chip", bench->specimen->description);
		nq_json_set_int(json, "sck_cycles", (int64_t)bench->specimen->socket.sck_cycles);
	}
	return json;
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
