#include "sfdp/draft.h"

static cJSON *add_command(cJSON *profile, const char *key, uint8_t opcode, const char *role)
{
	cJSON *commands = cJSON_GetObjectItem(profile, "commands");
	cJSON *command = cJSON_CreateObject();
	nq_json_set_hex(command, "opcode", &opcode, 1);
	nq_json_set_text(command, "role", role);
	nq_json_set(commands, key, command);
	return command;
}

static void add_time(cJSON *profile, const char *symbol, int64_t typical_ns, int64_t max_ns)
{
	if (max_ns == NQ_NO_TIME)
		return;
	cJSON *time = cJSON_CreateObject();
	nq_json_printf(time, "typical", "%lldus", (long long)(typical_ns / NQ_US));
	nq_json_printf(time, "max", "%lldus", (long long)(max_ns / NQ_US));
	nq_json_set(cJSON_GetObjectItem(profile, "times"), symbol, time);
}

static void add_erase(cJSON *profile, const struct nq_sfdp_erase *erase, const char *key, const char *symbol)
{
	cJSON *command = add_command(profile, key, erase->opcode, "erase");
	nq_json_set_int(command, "size", 1 << erase->size_bits);
	nq_json_set_text(command, "time", symbol);
	add_time(profile, symbol, erase->typical_ns, erase->max_ns);
}

/* Such an opcode erases more or less according to the address, which a profile cannot say. */
static bool has_several_sizes(const struct nq_sfdp *sfdp, const struct nq_sfdp_erase *erase)
{
	for (const struct nq_sfdp_erase *other = sfdp->erases; other < sfdp->erases + NQ_SFDP_ERASE_TYPES;
	     other++)
		if (other->size_bits && other->opcode == erase->opcode && other->size_bits != erase->size_bits)
			return true;
	return false;
}

/* A chip with no 4 KiB erase has its smallest one as its sector. */
static void add_erases(cJSON *profile, const struct nq_sfdp *sfdp)
{
	enum { Bits4k = 12, Bits32k = 15, Bits64k = 16, AddressBits = 24 };
	unsigned sector_bits = 32;
	for (int i = 0; i < NQ_SFDP_ERASE_TYPES; i++)
		if (sfdp->erases[i].size_bits >= Bits4k)
			sector_bits = MIN(sector_bits, sfdp->erases[i].size_bits);
	for (int i = 0; i < NQ_SFDP_ERASE_TYPES; i++) {
		const struct nq_sfdp_erase *erase = &sfdp->erases[i];
		unsigned bits = erase->size_bits;
		if (bits == sector_bits && bits <= AddressBits)
			add_erase(profile, erase, "sector_erase", "tSE");
		else if (has_several_sizes(sfdp, erase))
			continue;
		else if (bits == Bits32k)
			add_erase(profile, erase, "block_erase_32k", "tBE32");
		else if (bits == Bits64k)
			add_erase(profile, erase, "block_erase_64k", "tBE64");
	}
}

/* Quad reads are left out: they may need a status write, which is not safe on an unknown register. */
static void add_dual_reads(cJSON *profile, const struct nq_sfdp *sfdp)
{
	for (int i = 0; i < NQ_SFDP_READS; i++) {
		const struct nq_sfdp_read *read = &sfdp->reads[i];
		if (!read->supported || read->lanes.opcode != 1 || read->lanes.data != 2)
			continue;
		int clocks = read->mode_clocks + read->dummy;
		bool has_mode_byte = read->lanes.address == 2 && clocks >= 4;
		cJSON *command = add_command(profile, read->lanes.address == 2 ? "read_dual_io" : "read_dual",
		                             read->opcode, "read");
		nq_json_printf(command, "lanes", "1-%u-2", read->lanes.address);
		nq_json_set_int(command, "dummy", clocks - (has_mode_byte ? 4 : 0));
		if (has_mode_byte)
			nq_json_set_text(command, "mode", "FF");
	}
}

cJSON *nq_draft_profile(const char *name, const uint8_t jedec_id[3], const struct nq_sfdp *sfdp,
                        int64_t size_bytes, GError **error)
{
	static const char *const unknown[] = {"commands", "fields", "protection",
	                                      "security", "clocks", "promises"};
	if (!size_bytes)
		size_bytes = sfdp->size_bytes > 0 ? sfdp->size_bytes : nq_size_from_jedec_id(jedec_id);
	if (size_bytes <= 0 || sfdp->addressing == NQ_FOUR_BYTES) {
		nq_set_error(error, NQ_EXIT_INPUT,
		             size_bytes <= 0
		                 ? "neither the ID nor SFDP gives the chip's size: expected --size BYTES"
		                 : "this chip takes only four-byte addresses, which norqual does not send");
		return NULL;
	}
	cJSON *profile = cJSON_CreateObject();
	nq_json_set_int(profile, "format", NQ_PROFILE_FORMAT);
	nq_json_set_text(profile, "extends", "spi-nor");
	nq_json_printf(profile, "name", "flash-%02X%02X%02X", jedec_id[0], jedec_id[1], jedec_id[2]);
	if (name)
		nq_json_set_text(profile, "name", name);
	nq_json_set_text(profile, "datasheet",
	                 sfdp->basic ? NQ_DRAFT_MARK " from ID and SFDP"
	                             : NQ_DRAFT_MARK
	                     " from the ID, assuming 256-byte pages and a 4 KiB erase with 20h");
	nq_json_set(profile, "unknown", cJSON_CreateStringArray(unknown, G_N_ELEMENTS(unknown)));
	nq_json_set_hex(cJSON_AddObjectToObject(profile, "identity"), "jedec", jedec_id, 3);
	cJSON *geometry = cJSON_AddObjectToObject(profile, "geometry");
	nq_json_set_int(geometry, "size", size_bytes);
	nq_json_set_int(geometry, "page", sfdp->page_bytes ? sfdp->page_bytes : 256);
	nq_json_set_int(profile, "max_mhz", 24);
	cJSON_AddObjectToObject(profile, "commands");
	cJSON_AddObjectToObject(profile, "times");
	if (sfdp->has_signature)
		nq_json_set_int(add_command(profile, "read_sfdp", 0x5A, "read_sfdp"), "dummy", 8);
	if (sfdp->basic) {
		add_erases(profile, sfdp);
		add_dual_reads(profile, sfdp);
		add_time(profile, "tPP", sfdp->program_typical_ns, sfdp->program_max_ns);
	}
	if (!sfdp->page_bytes)
		cJSON_AddItemToArray(nq_json_list(profile, "unknown"),
		                     cJSON_CreateString("page size, assumed to be 256"));
	if (!nq_member(profile, "times")->child)
		cJSON_AddItemToArray(nq_json_list(profile, "unknown"), cJSON_CreateString("times"));
	return profile;
}
