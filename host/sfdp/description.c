#include "sfdp/description.h"

static const struct nq_member table_members[] = {
	{NQ_MEMBER(nq_described_table, id)},
	{NQ_MEMBER(nq_described_table, revision)},
	{NQ_MEMBER(nq_described_table, address), .always = true},
	{NQ_MEMBER(nq_described_table, words), .always = true},
};
static const struct nq_layout table_layout = NQ_LAYOUT(nq_described_table, table_members);

static const struct nq_member erase_members[] = {
	{NQ_MEMBER(nq_described_erase, opcode)},
	{NQ_MEMBER(nq_described_erase, size_bytes)},
	{NQ_MEMBER(nq_described_erase, typical_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_described_erase, max_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_described_erase, name)},
};
static const struct nq_layout erase_layout = NQ_LAYOUT(nq_described_erase, erase_members);

static const struct nq_member read_members[] = {
	{NQ_MEMBER(nq_described_read, opcode)},
	{NQ_MEMBER(nq_described_read, lanes)},
	{NQ_MEMBER(nq_described_read, mode_clocks), .always = true},
	{NQ_MEMBER(nq_described_read, dummy_clocks), .always = true},
	{NQ_MEMBER(nq_described_read, name)},
};
static const struct nq_layout read_layout = NQ_LAYOUT(nq_described_read, read_members);

static const struct nq_member sfdp_description_members[] = {
	{NQ_MEMBER(nq_sfdp_description, revision)},
	{NQ_MEMBER(nq_sfdp_description, size_bytes), .always = true, .unset = NQ_UNSET},
	{NQ_MEMBER(nq_sfdp_description, page_bytes), .always = true, .unset = NQ_UNSET},
	{NQ_MEMBER(nq_sfdp_description, address_bytes), .always = true},
	{NQ_MEMBER(nq_sfdp_description, supply_min_mv), .always = true, .unset = NQ_UNSET},
	{NQ_MEMBER(nq_sfdp_description, supply_max_mv), .always = true, .unset = NQ_UNSET},
	{NQ_MEMBER(nq_sfdp_description, program_max_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_sfdp_description, chip_erase_max_ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_sfdp_description, sector_map), .always = true},
	{NQ_MEMBER(nq_sfdp_description, tables), .always = true, .layout = &table_layout},
	{NQ_MEMBER(nq_sfdp_description, erases), .always = true, .layout = &erase_layout},
	{NQ_MEMBER(nq_sfdp_description, reads), .always = true, .layout = &read_layout},
	{NQ_MEMBER(nq_sfdp_description, part)},
	{NQ_MEMBER(nq_sfdp_description, findings), .always = true, .layout = &nq_sfdp_finding_layout},
};
const struct nq_layout nq_sfdp_description_layout = NQ_LAYOUT(nq_sfdp_description, sfdp_description_members);

static void describe_table(GPtrArray *tables, const struct nq_sfdp_table *table)
{
	struct nq_described_table *entry = nq_record_append(tables, &table_layout);
	nq_printf_text(&entry->id, "%04X", table->id);
	nq_printf_text(&entry->revision, "%u.%u", table->major, table->minor);
	entry->address = table->address;
	entry->words = table->words;
}

static void describe_erase(GPtrArray *erases, const struct nq_sfdp_erase *erase)
{
	enum { MostSizeBits = 40 };
	if (!erase->size_bits || erase->size_bits > MostSizeBits)
		return;
	struct nq_described_erase *entry = nq_record_append(erases, &erase_layout);
	nq_printf_text(&entry->opcode, "%02X", erase->opcode);
	entry->size_bytes = 1LL << erase->size_bits;
	entry->typical_ns = erase->typical_ns;
	entry->max_ns = erase->max_ns;
}

static void describe_read(GPtrArray *reads, const struct nq_sfdp_read *read)
{
	if (!read->supported)
		return;
	struct nq_described_read *entry = nq_record_append(reads, &read_layout);
	nq_printf_text(&entry->opcode, "%02X", read->opcode);
	nq_printf_text(&entry->lanes, "%u-%u-%u", read->lanes.opcode, read->lanes.address, read->lanes.data);
	entry->mode_clocks = read->mode_clocks;
	entry->dummy_clocks = read->dummy;
}

static int64_t if_known(int64_t value)
{
	return value > 0 ? value : NQ_UNSET;
}

void nq_describe_sfdp(struct nq_sfdp_description *description, const uint8_t *bytes, size_t size,
                      const uint8_t *jedec_id, const struct nq_profile *profile)
{
	static const char *const addressing_names[] = {
		[NQ_THREE_BYTES] = "3",
		[NQ_THREE_OR_FOUR_BYTES] = "3 or 4",
		[NQ_FOUR_BYTES] = "4",
		[NQ_RESERVED_ADDRESSING] = "reserved",
	};
	struct nq_sfdp sfdp;
	nq_sfdp_decode(&sfdp, bytes, size);
	nq_printf_text(&description->revision, "%u.%u", sfdp.major, sfdp.minor);
	if (sfdp.basic_words)
		nq_set_text(&description->address_bytes, addressing_names[sfdp.addressing]);
	description->size_bytes = if_known(sfdp.size_bytes);
	description->page_bytes = if_known(sfdp.page_bytes);
	description->supply_min_mv = if_known(sfdp.supply_min_mv);
	description->supply_max_mv = if_known(sfdp.supply_max_mv);
	description->program_max_ns = if_known(sfdp.program_max_ns);
	description->chip_erase_max_ns = if_known(sfdp.chip_erase_max_ns);
	description->sector_map = sfdp.has_sector_map;
	for (unsigned i = 0; i < sfdp.table_count; i++)
		describe_table(description->tables, &sfdp.tables[i]);
	for (unsigned i = 0; i < NQ_SFDP_ERASE_TYPES; i++)
		describe_erase(description->erases, &sfdp.erases[i]);
	for (unsigned i = 0; i < NQ_SFDP_READS; i++)
		describe_read(description->reads, &sfdp.reads[i]);
	nq_sfdp_lint(&sfdp, jedec_id, profile, description->findings);
}
