/* `norqual sfdp` */
#include "sfdp/sfdp.h"
#include "cli/cli.h"
#include "report/console.h"

#include <string.h>

static bool prints_this_table(const struct nq_profile *profile, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < profile->sfdp_size; i++)
		if (profile->sfdp_care[i] && (i >= size || bytes[i] != profile->sfdp[i]))
			return false;
	return profile->sfdp_size > 0;
}

/* The shipped part that the dump comes from: by its ID, or with none given by the table itself. */
static const struct nq_profile *recognise(const GPtrArray *profiles, const uint8_t *jedec_id,
                                          const uint8_t *bytes, size_t size)
{
	for (guint i = 0; i < profiles->len; i++) {
		const struct nq_profile *profile = profiles->pdata[i];
		if (jedec_id ? memcmp(profile->jedec_id, jedec_id, 3) == 0 : prints_this_table(profile, bytes, size))
			return profile;
	}
	return NULL;
}

static void print_decoded(const cJSON *json)
{
	const cJSON *item = NULL;
	nq_print("SFDP revision %s%s%s\n", nq_json_text(json, "revision"),
	         nq_member(json, "part") ? ", of the " : "", nq_json_text(json, "part"));
	cJSON_ArrayForEach (item, nq_member(json, "tables"))
		nq_print("  table %sh   revision %s, %d words at %llXh\n", nq_json_text(item, "id"),
		         nq_json_text(item, "revision"), (int)nq_json_int(item, "words", 0),
		         (long long)nq_json_int(item, "address", 0));
	if (nq_json_int(json, "size_bytes", 0))
		nq_print("  size          %lld bytes, with %s address bytes\n",
		         (long long)nq_json_int(json, "size_bytes", 0), nq_json_text(json, "address_bytes"));
	if (nq_json_int(json, "page_bytes", 0))
		nq_print("  page          %d bytes, within %s\n", (int)nq_json_int(json, "page_bytes", 0),
		         nq_format_time(nq_json_int(json, "program_max_ns", 0)).text);
	if (nq_json_int(json, "supply_max_mv", 0))
		nq_print("  supply        %d to %d mV\n", (int)nq_json_int(json, "supply_min_mv", 0),
		         (int)nq_json_int(json, "supply_max_mv", 0));
	cJSON_ArrayForEach (item, nq_member(json, "erases")) {
		int64_t max_ns = nq_json_int(item, "max_ns", 0);
		nq_print("  erase %sh     %lld bytes%s%s\n", nq_json_text(item, "opcode"),
		         (long long)nq_json_int(item, "size_bytes", 0), max_ns ? ", within " : "",
		         max_ns ? nq_format_time(max_ns).text : "");
	}
	cJSON_ArrayForEach (item, nq_member(json, "reads"))
		nq_print("  read %sh      %s, %d mode and %d dummy clocks\n", nq_json_text(item, "opcode"),
		         nq_json_text(item, "lanes"), (int)nq_json_int(item, "mode_clocks", 0),
		         (int)nq_json_int(item, "dummy_clocks", 0));
	cJSON_ArrayForEach (item, nq_member(json, "findings"))
		nq_print("%s: %s [%s]\n", nq_json_text(item, "severity"), nq_json_text(item, "summary"),
		         nq_json_text(item, "id"));
	if (!nq_member(json, "findings")->child)
		nq_print("No findings.\n");
}

int nq_cli_sfdp(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *id_text = NULL;
	gboolean as_json = FALSE;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("jedec-id", &id_text, "HEX", "The chip's 9Fh bytes, to check the density against"),
		NQ_FLAG_OPTION("json", &as_json, "Print JSON"),
		G_OPTION_ENTRY_NULL,
	};
	uint8_t jedec_id[3];
	char **paths =
		nq_parse_options(invocation, entries, NULL, error) && nq_parse_jedec_id(id_text, jedec_id, error)
			? nq_operands(invocation, 1, 1, error)
			: NULL;
	g_autoptr(GBytes) dump = paths ? nq_sfdp_load_dump(paths[0], error) : NULL;
	g_autoptr(GPtrArray) profiles = dump ? nq_profile_load_shipped(error) : NULL;
	if (!profiles)
		return NQ_EXIT_INPUT;

	gsize size = 0;
	const uint8_t *bytes = g_bytes_get_data(dump, &size);
	const struct nq_profile *profile = recognise(profiles, id_text ? jedec_id : NULL, bytes, size);
	struct nq_sfdp sfdp;
	nq_sfdp_decode(&sfdp, bytes, size);
	g_autoptr(cJSON) json = nq_sfdp_to_json(&sfdp);
	if (profile)
		nq_json_set_text(json, "part", profile->name);
	nq_json_set(json, "findings", nq_sfdp_lint(&sfdp, id_text ? jedec_id : NULL, profile));
	if (as_json)
		nq_print_json(json);
	else
		print_decoded(json);
	return nq_json_find(nq_member(json, "findings"), "severity", "error") ? NQ_EXIT_CHIP : NQ_EXIT_OK;
}
