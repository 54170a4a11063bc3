#include "sfdp/lint.h"

#include "base/bounds.h"

#include <inttypes.h>

enum { Erase4kPresent = 1, Erase4kAbsent = 3, SizeBits4k = 12 };

const char *const nq_sfdp_severity_names[NQ_SFDP_SEVERITIES] = {
	[NQ_SFDP_ERROR] = "error", [NQ_SFDP_WARNING] = "warning"};

static const struct nq_member sfdp_finding_members[] = {
	{NQ_MEMBER(nq_sfdp_finding, id)},
	{NQ_MEMBER(nq_sfdp_finding, severity), NQ_NAMED_BY(nq_sfdp_severity_names)},
	{NQ_MEMBER(nq_sfdp_finding, summary)},
	{NQ_MEMBER(nq_sfdp_finding, in_datasheet)},
};
const struct nq_layout nq_sfdp_finding_layout = NQ_LAYOUT(nq_sfdp_finding, sfdp_finding_members);

static void G_GNUC_PRINTF(4, 5)
	find(GPtrArray *findings, const char *id, enum nq_sfdp_severity severity, const char *format, ...)
{
	struct nq_sfdp_finding *finding = nq_record_append(findings, &nq_sfdp_finding_layout);
	nq_set_text(&finding->id, id);
	finding->severity = severity;
	va_list arguments;
	va_start(arguments, format);
	nq_take_text(&finding->summary, g_strdup_vprintf(format, arguments));
	va_end(arguments);
}

static uint32_t table_end(const struct nq_sfdp_table *table)
{
	return table->address + 4U * table->words;
}

static void lint_table(GPtrArray *findings, const struct nq_sfdp *sfdp, const struct nq_sfdp_table *table)
{
	enum nq_sfdp_severity severity = table == sfdp->basic ? NQ_SFDP_ERROR : NQ_SFDP_WARNING;
	if (table->address % 4)
		find(findings, "table-alignment", severity, "Table %04Xh starts at %Xh, which is not a multiple of 4",
		     table->id, table->address);
	if (table->words && table->address < NQ_SFDP_HEADER_BYTES * (sfdp->declared_tables + 1))
		find(findings, "table-in-headers", severity, "Table %04Xh starts at %Xh, inside the headers",
		     table->id, table->address);
	if (table->words && table_end(table) > sfdp->dump_bytes)
		find(findings, "truncated", severity, "Table %04Xh ends at %Xh, but the dump is truncated at %zXh",
		     table->id, table_end(table), sfdp->dump_bytes);
	for (const struct nq_sfdp_table *other = sfdp->tables; other < table; other++) {
		if (other->id != table->id && other->address < table_end(table) &&
		    table->address < table_end(other)) {
			find(findings, "table-overlap", NQ_SFDP_WARNING, "Tables %04Xh and %04Xh overlap", other->id,
			     table->id);
			break;
		}
	}
}

static void lint_structure(GPtrArray *findings, const struct nq_sfdp *sfdp)
{
	if (!sfdp->has_signature && sfdp->dump_bytes >= 4) {
		find(findings, "signature", NQ_SFDP_ERROR, "The first four bytes are not the signature \"SFDP\"");
		return;
	}
	if (sfdp->table_count < MAX(sfdp->declared_tables, 1))
		find(findings, "truncated", NQ_SFDP_ERROR,
		     "The dump is truncated inside the headers, after %zu bytes", sfdp->dump_bytes);
	else if (sfdp->tables[0].id != NQ_SFDP_BASIC_TABLE)
		find(findings, "basic-table-missing", NQ_SFDP_ERROR,
		     "The first table is %04Xh, not the basic table FF00h", sfdp->tables[0].id);
	if (sfdp->declared_tables && sfdp->major != 1)
		find(findings, "revision", NQ_SFDP_ERROR, "The major revision is %u; JESD216 defines only 1",
		     sfdp->major);
	if (sfdp->basic && sfdp->basic->words < NQ_SFDP_BASIC_WORDS)
		find(findings, "basic-table-short", NQ_SFDP_ERROR,
		     "The basic table has %u words; JESD216 needs at least 9", sfdp->basic->words);
	else if (sfdp->basic && sfdp->basic->minor >= 5 && sfdp->basic->words < 16)
		find(findings, "basic-table-short", NQ_SFDP_WARNING,
		     "The basic table has %u words, but its revision 1.%u defines 16", sfdp->basic->words,
		     sfdp->basic->minor);
	for (unsigned i = 0; i < sfdp->table_count; i++)
		lint_table(findings, sfdp, &sfdp->tables[i]);
}

int64_t nq_size_from_jedec_id(const uint8_t jedec_id[3])
{
	enum { Spansion = 0x01, Atmel = 0x1F, Sst = 0xBF, Macronix = 0xC2 };
	unsigned maker = jedec_id[0];
	unsigned code = jedec_id[2];
	if (maker == Atmel || maker == Sst || (maker == Spansion && jedec_id[1] == 0x02))
		return 0;
	if (code >= 0x10 && code <= 0x1F)
		return 1LL << code;
	/* Several makers go on from 19h to 20h, as if the code were decimal. */
	if (code >= 0x20 && code <= 0x22)
		return 1LL << (code - 6);
	return maker == Macronix && code >= 0x32 && code <= 0x3C ? 1LL << (code - 0x20) : 0;
}

static void lint_density(GPtrArray *findings, const struct nq_sfdp *sfdp, const uint8_t *jedec_id)
{
	int64_t size = sfdp->size_bytes;
	int64_t from_id = jedec_id ? nq_size_from_jedec_id(jedec_id) : 0;
	if (size < 0)
		find(findings, "density", NQ_SFDP_ERROR, "The density is not a possible number of bytes");
	else if (from_id && size && from_id != size)
		find(findings, "density-id", NQ_SFDP_ERROR,
		     "The density is %" PRId64 " bytes, but the JEDEC ID says %" PRId64, size, from_id);
	else if (size & (size - 1))
		find(findings, "density", NQ_SFDP_WARNING, "The density, %" PRId64 " bytes, is not a power of two",
		     size);
	if (sfdp->addressing == NQ_RESERVED_ADDRESSING)
		find(findings, "address-width", NQ_SFDP_ERROR, "The address width has the reserved code 11b");
	else if (sfdp->addressing == NQ_THREE_BYTES && size > NQ_MAX_ADDRESSED_BYTES)
		find(findings, "address-width", NQ_SFDP_ERROR,
		     "The address width is 3 bytes only, which reaches 16 MiB of the %" PRId64 " MiB", size >> 20);
}

static bool is_opcode(uint8_t opcode)
{
	return opcode != 0x00 && opcode != 0xFF;
}

static void lint_erase(GPtrArray *findings, const struct nq_sfdp *sfdp, const struct nq_sfdp_erase *erase)
{
	int type = (int)(erase - sfdp->erases) + 1;
	if (erase->size_bits < 4 || erase->size_bits > 40 ||
	    (sfdp->size_bytes > 0 && 1LL << erase->size_bits > sfdp->size_bytes))
		find(findings, "erase-size", NQ_SFDP_ERROR,
		     "Erase type %d claims 2^%u bytes, which does not fit the chip", type, erase->size_bits);
	if (!is_opcode(erase->opcode))
		find(findings, "erase-opcode", NQ_SFDP_ERROR, "Erase type %d has the opcode %02Xh", type,
		     erase->opcode);
	/* With a sector map, one opcode may erase a different size in each region. */
	for (const struct nq_sfdp_erase *other = sfdp->erases; other < erase && !sfdp->has_sector_map; other++)
		if (other->size_bits && other->opcode == erase->opcode && other->size_bits != erase->size_bits)
			find(findings, "erase-opcode", NQ_SFDP_ERROR,
			     "The erase opcode %02Xh is given two sizes, with no sector map", erase->opcode);
}

static void lint_commands(GPtrArray *findings, const struct nq_sfdp *sfdp)
{
	bool any = false;
	bool has_4k = false;
	bool agrees = false;
	for (const struct nq_sfdp_erase *erase = sfdp->erases; erase < sfdp->erases + NQ_SFDP_ERASE_TYPES;
	     erase++) {
		if (erase->size_bits)
			lint_erase(findings, sfdp, erase);
		any |= erase->size_bits != 0;
		has_4k |= erase->size_bits == SizeBits4k;
		agrees |= erase->size_bits == SizeBits4k && erase->opcode == sfdp->erase_4k_opcode;
	}
	if (!any)
		find(findings, "erase-types", NQ_SFDP_ERROR, "No erase type is defined");
	else if (sfdp->erase_4k_code == Erase4kPresent && !agrees)
		find(findings, "erase-4k", NQ_SFDP_ERROR, "Word 1 gives a 4 KiB erase with %02Xh, but %s",
		     sfdp->erase_4k_opcode,
		     has_4k ? "the erase type of that size has another opcode" : "no erase type has that size");
	else if (sfdp->erase_4k_code != Erase4kPresent && sfdp->erase_4k_code != Erase4kAbsent)
		find(findings, "erase-4k", NQ_SFDP_WARNING, "The 4 KiB erase field has a reserved code");
	for (const struct nq_sfdp_read *read = sfdp->reads; read < sfdp->reads + NQ_SFDP_READS; read++)
		if (read->supported && !is_opcode(read->opcode))
			find(findings, "read-opcode", NQ_SFDP_ERROR,
			     "The %u-%u-%u read is claimed, with the opcode %02Xh", read->lanes.opcode,
			     read->lanes.address, read->lanes.data, read->opcode);
}

/* A profile that lists unknowns may simply have left the command out. */
static enum nq_sfdp_severity severity_of_lack(const struct nq_profile *profile)
{
	return nq_member(profile->json, "unknown") ? NQ_SFDP_WARNING : NQ_SFDP_ERROR;
}

static void lint_read_claim(GPtrArray *findings, const struct nq_sfdp_read *read,
                            const struct nq_profile *profile)
{
	const struct nq_command *command = nq_command_for_opcode(profile, read->opcode);
	bool has_qpi = nq_command_for_role(profile, NQ_ENTER_QPI) != NULL;
	bool matches = command && command->role == NQ_READ && read->lanes.opcode == 1 &&
	               command->lanes.address == read->lanes.address && command->lanes.data == read->lanes.data;
	if (read->lanes.opcode == 4 && has_qpi && !read->supported)
		find(findings, "qpi-not-advertised", NQ_SFDP_ERROR,
		     "The table denies 4-4-4 reads, but the %s has QPI", profile->name);
	else if (read->supported && !(read->lanes.opcode == 4 ? has_qpi : matches))
		find(findings, "read-not-in-part", severity_of_lack(profile),
		     "The table claims a %u-%u-%u read with %02Xh, which the profile of the %s lacks",
		     read->lanes.opcode, read->lanes.address, read->lanes.data, read->opcode, profile->name);
}

static void lint_claims(GPtrArray *findings, const struct nq_sfdp *sfdp, const struct nq_profile *profile)
{
	enum nq_sfdp_severity lacking = severity_of_lack(profile);
	if (sfdp->size_bytes > 0 && sfdp->size_bytes != profile->full_size)
		find(findings, "density-part", NQ_SFDP_ERROR,
		     "The density is %" PRId64 " bytes, but the %s has %" PRId64, sfdp->size_bytes, profile->name,
		     profile->full_size);
	for (const struct nq_sfdp_erase *erase = sfdp->erases; erase < sfdp->erases + NQ_SFDP_ERASE_TYPES;
	     erase++) {
		const struct nq_command *command = nq_command_for_opcode(profile, erase->opcode);
		if (erase->size_bits && (!command || command->role != NQ_ERASE))
			find(findings, "erase-not-in-part", lacking,
			     "The table claims an erase with %02Xh, which the profile of the %s lacks", erase->opcode,
			     profile->name);
	}
	for (const struct nq_sfdp_read *read = sfdp->reads; read < sfdp->reads + NQ_SFDP_READS; read++)
		lint_read_claim(findings, read, profile);
	if (sfdp->wrap_opcode && !nq_command_for_opcode(profile, sfdp->wrap_opcode))
		find(findings, "wrap-not-in-part", lacking,
		     "The table claims the wrap command %02Xh, which the profile of the %s lacks", sfdp->wrap_opcode,
		     profile->name);
	if (sfdp->supply_max_mv && profile->supply_max_mv && sfdp->supply_min_mv <= sfdp->supply_max_mv &&
	    (sfdp->supply_max_mv != profile->supply_max_mv || sfdp->supply_min_mv != profile->supply_min_mv))
		find(findings, "supply-part", NQ_SFDP_WARNING,
		     "The supply range is %u to %u mV, but the datasheet says %u to %u mV", sfdp->supply_min_mv,
		     sfdp->supply_max_mv, profile->supply_min_mv, profile->supply_max_mv);
}

static void lint(GPtrArray *findings, const struct nq_sfdp *sfdp, const uint8_t *jedec_id,
                 const struct nq_profile *profile)
{
	lint_structure(findings, sfdp);
	lint_density(findings, sfdp, jedec_id);
	if (sfdp->supply_min_mv > sfdp->supply_max_mv)
		find(findings, "supply-range", NQ_SFDP_ERROR,
		     "The maximum supply voltage, %u mV, is below the minimum, %u mV", sfdp->supply_max_mv,
		     sfdp->supply_min_mv);
	if (sfdp->basic_words >= NQ_SFDP_BASIC_WORDS) {
		lint_commands(findings, sfdp);
		if (profile)
			lint_claims(findings, sfdp, profile);
	}
}

static bool is_among(const GPtrArray *findings, const struct nq_sfdp_finding *wanted)
{
	const struct nq_sfdp_finding *finding = NULL;
	NQ_FOR_EACH (finding, findings)
		if (g_str_equal(finding->summary, wanted->summary))
			return true;
	return false;
}

void nq_sfdp_lint(const struct nq_sfdp *sfdp, const uint8_t *jedec_id, const struct nq_profile *profile,
                  GPtrArray *findings)
{
	lint(findings, sfdp, jedec_id, profile);
	if (!profile || !profile->sfdp_size)
		return;
	struct nq_sfdp printed;
	nq_sfdp_decode(&printed, profile->sfdp, profile->sfdp_size);
	g_autoptr(GPtrArray) printed_findings = nq_record_list_new();
	lint(printed_findings, &printed, profile->jedec_id, profile);
	struct nq_sfdp_finding *finding = NULL;
	NQ_FOR_EACH (finding, findings) {
		/* Where the datasheet's own supply range is impossible, it gives none to hold the chip to. */
		if (printed.supply_min_mv > printed.supply_max_mv && g_str_equal(finding->id, "supply-range"))
			finding->severity = NQ_SFDP_WARNING;
		if (!is_among(printed_findings, finding))
			continue;
		finding->severity = NQ_SFDP_WARNING;
		finding->in_datasheet = true;
		nq_printf_text(&finding->summary, "%s (as the datasheet prints it)", finding->summary);
	}
}
