/* `norqual sfdp` */
#include "cli/cli.h"
#include "report/console.h"
#include "sfdp/description.h"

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

static void print_commands(const struct nq_sfdp_description *sfdp)
{
	const struct nq_described_erase *erase = NULL;
	NQ_FOR_EACH (erase, sfdp->erases) {
		nq_print("  erase %sh     %lld bytes", erase->opcode, (long long)erase->size_bytes);
		if (erase->max_ns > 0)
			nq_print(", within %s", nq_format_time(erase->max_ns).text);
		nq_print("\n");
	}
	const struct nq_described_read *read = NULL;
	NQ_FOR_EACH (read, sfdp->reads)
		nq_print("  read %sh      %s, %d mode and %d dummy clocks\n", read->opcode, read->lanes,
		         (int)read->mode_clocks, (int)read->dummy_clocks);
}

static void print_decoded(const struct nq_sfdp_description *sfdp)
{
	nq_print("SFDP revision %s%s%s\n", sfdp->revision, *sfdp->part ? ", of the " : "", sfdp->part);
	const struct nq_described_table *table = NULL;
	NQ_FOR_EACH (table, sfdp->tables)
		nq_print("  table %sh   revision %s, %d words at %llXh\n", table->id, table->revision,
		         (int)table->words, (long long)table->address);
	if (sfdp->size_bytes != NQ_UNSET)
		nq_print("  size          %lld bytes, with %s address bytes\n", (long long)sfdp->size_bytes,
		         sfdp->address_bytes);
	if (sfdp->page_bytes != NQ_UNSET)
		nq_print("  page          %d bytes, within %s\n", (int)sfdp->page_bytes,
		         nq_format_time(MAX(sfdp->program_max_ns, 0)).text);
	if (sfdp->supply_max_mv != NQ_UNSET)
		nq_print("  supply        %d to %d mV\n", (int)MAX(sfdp->supply_min_mv, 0), (int)sfdp->supply_max_mv);
	print_commands(sfdp);
	const struct nq_sfdp_finding *finding = NULL;
	NQ_FOR_EACH (finding, sfdp->findings)
		nq_print("%s: %s [%s]\n", nq_sfdp_severity_names[finding->severity], finding->summary, finding->id);
	if (!sfdp->findings->len)
		nq_print("No findings.\n");
}

static enum nq_status status_of(const struct nq_sfdp_description *sfdp)
{
	const struct nq_sfdp_finding *finding = NULL;
	NQ_FOR_EACH (finding, sfdp->findings)
		if (finding->severity == NQ_SFDP_ERROR)
			return NQ_EXIT_CHIP;
	return NQ_EXIT_OK;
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
	const uint8_t *given_id = id_text ? jedec_id : NULL;
	const struct nq_profile *profile = recognise(profiles, given_id, bytes, size);
	g_autoptr(NqSfdpDescription) sfdp = nq_record_new(&nq_sfdp_description_layout);
	nq_describe_sfdp(sfdp, bytes, size, given_id, profile);
	if (profile)
		nq_set_text(&sfdp->part, profile->name);
	if (as_json)
		nq_print_json(sfdp);
	else
		print_decoded(sfdp);
	return status_of(sfdp);
}
