#include "spec/board.h"

#include "spec/files.h"

struct nq_board *nq_board_parse(struct nq_reader *reader, const cJSON *json, GError **error)
{
	struct nq_board *board = g_new0(struct nq_board, 1);
	board->reader = reader;
	json = nq_read_object(
		reader, json,
		"$schema format name description kind sck_hz tolerance_ppm skew power_settle lanes pins");
	board->name = nq_read_text(reader, nq_read_required(reader, json, "name"), "");
	board->description = nq_read_text(reader, nq_member(json, "description"), "");
	board->kind = nq_read_choice(reader, nq_read_required(reader, json, "kind"), "sim", 0);
	board->sck_hz = nq_read_int(reader, nq_read_required(reader, json, "sck_hz"), 200000, 60000000, 0);
	board->tolerance_ppm = nq_read_int(reader, nq_member(json, "tolerance_ppm"), 0, 100000, 100);
	board->skew_ns = nq_read_time(reader, nq_member(json, "skew"), 15);
	board->power_settle_ns = nq_read_time(reader, nq_member(json, "power_settle"), 0);
	board->lanes = nq_read_int(reader, nq_member(json, "lanes"), 1, 4, 1);
	if (board->lanes == 3)
		nq_read_expected(reader, nq_member(json, "lanes"), "1, 2 or 4");
	const cJSON *pin = NULL;
	cJSON_ArrayForEach (pin, nq_read_object(reader, nq_member(json, "pins"), NQ_PIN_WORDS))
		board->has_pin[nq_word_index(NQ_PIN_WORDS, pin->string)] = nq_read_flag(reader, pin, false);
	if (!nq_read_finish(reader, error))
		g_clear_pointer(&board, nq_board_free);
	return board;
}

struct nq_board *nq_board_load(const char *name, GError **error)
{
	g_autofree char *path = nq_find_named("boards", name, "board", error);
	if (!path)
		return NULL;
	struct nq_reader *reader = nq_reader_new();
	return nq_board_parse(reader, nq_read_document(reader, path, NQ_BOARD_FORMAT), error);
}

void nq_board_free(struct nq_board *board)
{
	if (board)
		nq_reader_free(board->reader);
	g_free(board);
}
