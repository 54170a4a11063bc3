/* `norqual draft` */
#include "sfdp/draft.h"

#include "cli/bench.h"
#include "report/console.h"
#include "safety/identify.h"

#include <string.h>

/* Only reads, and only with the commands that every flash shares. */
static bool read_chip(struct nq_bench_choice *choice, struct nq_identity *identity, GError **error)
{
	struct nq_bench bench = {0};
	if (!choice->board && !choice->chip.model && !nq_replaces_model(&choice->chip))
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected --board BOARD, a simulated chip, or --jedec-id HEX with an optional dump");
	g_autoptr(NqProfile) any = nq_profile_load_generic(error);
	bool prepared = any && nq_bench_prepare(&bench, choice, NULL, error);
	if (prepared && bench.specimen && bench.specimen->verilog)
		nq_console_verilog(stdout, bench.specimen->verilog);
	if (prepared && nq_bench_connect(&bench, error))
		nq_read_unknown_chip(bench.bus, any, identity, error);
	g_autoptr(GPtrArray) messages = g_ptr_array_new_with_free_func(g_free);
	g_autofree char *complaint = nq_bench_take_messages(&bench, messages);
	nq_console_messages(stdout, messages);
	if (complaint) {
		g_clear_error(error);
		nq_set_error(error, NQ_EXIT_BENCH, "%s", complaint);
	}
	if (*identity->unknown_sfdp.text)
		nq_print("The chip drove X: its SFDP read %s. The draft rests on the ID alone.\n",
		         identity->unknown_sfdp.text);
	return nq_bench_close(&bench, error) && !*error;
}

static void save_draft(const cJSON *json, const char *path, GError **error)
{
	if (g_file_test(path, G_FILE_TEST_IS_REGULAR))
		nq_set_error(error, NQ_EXIT_INPUT, "%s: exists, and a draft never replaces a file", path);
	g_autoptr(NqProfile) profile =
		!*error && nq_json_save(json, path, error) ? nq_profile_load(path, error) : NULL;
	if (profile)
		nq_print(
			"Drafted %s in %s. Test it with `norqual run --part %s`, and fill in what it lists as unknown.\n",
			profile->name, path, path);
}

int nq_cli_draft(struct nq_invocation *invocation, GError **error)
{
	struct nq_bench_choice choice = {0};
	g_autofree char *id_text = NULL;
	g_autofree char *size_text = NULL;
	g_autofree char *name = NULL;
	g_autofree char *path = NULL;
	const GOptionEntry entries[] = {
		{"output", 'o', 0, G_OPTION_ARG_FILENAME, &path, "The profile to write", "FILE"},
		NQ_TEXT_OPTION("name", &name, "TEXT", "The part's name"),
		NQ_TEXT_OPTION("jedec-id", &id_text, "HEX", "The chip's 9Fh bytes, to draft without a bench"),
		NQ_TEXT_OPTION("size", &size_text, "BYTES", "Its size, where neither ID nor SFDP gives it"),
		NQ_TEXT_OPTION("board", &choice.board, "BOARD", "Read the chip on this bench"),
		NQ_ADAPTER_OPTIONS(&choice),
		G_OPTION_ENTRY_NULL,
	};
	struct nq_identity identity = {0};
	uint64_t size_bytes = 0;
	char **dumps = nq_parse_options(invocation, entries, &choice.chip, error) &&
	                       nq_parse_jedec_id(id_text, identity.jedec_id, error) &&
	                       nq_parse_number("--size", size_text, UINT32_MAX, &size_bytes, error)
	                   ? nq_operands(invocation, 0, 1, error)
	                   : NULL;
	if (dumps && (!path || (*dumps && !id_text)))
		nq_set_error(error, NQ_EXIT_INPUT, path ? "expected --jedec-id HEX with a dump" : "expected -o FILE");
	g_autoptr(GBytes) dump = dumps && *dumps && !*error ? nq_sfdp_load_dump(*dumps, error) : NULL;
	if (dumps && !*error && (id_text || read_chip(&choice, &identity, error))) {
		struct nq_sfdp sfdp;
		if (dump)
			nq_sfdp_decode(&sfdp, g_bytes_get_data(dump, NULL), g_bytes_get_size(dump));
		else
			nq_sfdp_decode(&sfdp, identity.sfdp, identity.sfdp_size);
		g_autoptr(cJSON) json = nq_draft_profile(name, identity.jedec_id, &sfdp, (int64_t)size_bytes, error);
		if (json && ((id_text && !dump) || *identity.unknown_sfdp.text))
			cJSON_AddItemToArray(nq_json_list(json, "unknown"), cJSON_CreateString("SFDP"));
		if (json)
			save_draft(json, path, error);
	}
	nq_bench_choice_clear(&choice);
	return NQ_EXIT_OK;
}
