#include "sfdp/sfdp.h"

#include <string.h>

static uint32_t field(uint32_t word, unsigned first, unsigned width)
{
	return word >> first & ((1U << width) - 1);
}

static uint32_t word_at(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static int64_t decode_density(uint32_t word)
{
	uint32_t value = field(word, 0, 31);
	if (word >> 31)
		return value >= 32 && value <= 46 ? 1LL << (value - 3) : -1;
	return value % 8 == 7 ? (value + 1LL) / 8 : -1;
}

/* Words are numbered from 1, as in the standard. */
static void decode_reads(struct nq_sfdp *sfdp, const uint32_t *words)
{
	static const struct {
		struct nq_lanes lanes;
		uint8_t flag_word, flag_bit, word, shift;
	} modes[NQ_SFDP_READS] = {
		{{1, 1, 2}, 1, 16, 4, 0}, {{1, 2, 2}, 1, 20, 4, 16}, {{1, 1, 4}, 1, 22, 3, 16},
		{{1, 4, 4}, 1, 21, 3, 0}, {{2, 2, 2}, 5, 0, 6, 16},  {{4, 4, 4}, 5, 4, 7, 16},
	};
	for (int i = 0; i < NQ_SFDP_READS; i++) {
		uint32_t half = words[modes[i].word] >> modes[i].shift;
		bool supported =
			sfdp->basic_words >= modes[i].word && field(words[modes[i].flag_word], modes[i].flag_bit, 1);
		sfdp->reads[i] = (struct nq_sfdp_read){supported, modes[i].lanes, field(half, 8, 8),
		                                       field(half, 5, 3), field(half, 0, 5)};
	}
}

static void decode_times(struct nq_sfdp *sfdp, const uint32_t *words)
{
	static const int64_t erase_units_ms[] = {1, 16, 128, 1000};
	static const int64_t chip_units_ms[] = {16, 256, 4000, 64000};
	int64_t erase_factor = 2 * (field(words[10], 0, 4) + 1);
	for (unsigned i = 0; i < NQ_SFDP_ERASE_TYPES; i++) {
		uint32_t code = field(words[10], 4 + 7 * i, 7);
		sfdp->erases[i].typical_ns = (field(code, 0, 5) + 1) * erase_units_ms[code >> 5] * NQ_MS;
		sfdp->erases[i].max_ns = erase_factor * sfdp->erases[i].typical_ns;
	}
	sfdp->page_bytes = 1U << field(words[11], 4, 4);
	sfdp->program_typical_ns = (field(words[11], 8, 5) + 1) * (field(words[11], 13, 1) ? 64 : 8) * NQ_US;
	sfdp->program_max_ns = 2 * (field(words[11], 0, 4) + 1) * sfdp->program_typical_ns;
	sfdp->chip_erase_typical_ns =
		(field(words[11], 24, 5) + 1) * chip_units_ms[field(words[11], 29, 2)] * NQ_MS;
	sfdp->chip_erase_max_ns = erase_factor * sfdp->chip_erase_typical_ns;
}

static void decode_basic(struct nq_sfdp *sfdp, const uint8_t *bytes)
{
	enum { UsedWords = 16 };
	const struct nq_sfdp_table *table = sfdp->basic;
	uint32_t words[UsedWords + 1] = {0};
	sfdp->basic_words =
		table->address < sfdp->dump_bytes ? MIN(table->words, (sfdp->dump_bytes - table->address) / 4) : 0;
	for (unsigned i = 0; i < MIN(sfdp->basic_words, UsedWords); i++)
		words[i + 1] = word_at(bytes + table->address + 4 * i);

	sfdp->erase_4k_code = field(words[1], 0, 2);
	sfdp->erase_4k_opcode = field(words[1], 8, 8);
	sfdp->addressing = field(words[1], 17, 2);
	sfdp->size_bytes = sfdp->basic_words >= 2 ? decode_density(words[2]) : 0;
	decode_reads(sfdp, words);
	for (unsigned i = 0; i < NQ_SFDP_ERASE_TYPES; i++) {
		uint32_t half = words[8 + i / 2] >> (16 * (i % 2));
		sfdp->erases[i] =
			(struct nq_sfdp_erase){field(half, 0, 8), field(half, 8, 8), NQ_NO_TIME, NQ_NO_TIME};
	}
	if (sfdp->basic_words >= 11)
		decode_times(sfdp, words);
	if (sfdp->basic_words >= 15)
		sfdp->quad_enable_code = (int)field(words[15], 20, 3);
}

/* Four decimal digits, or 0 if they are not a supply voltage. */
static uint32_t decode_millivolts(uint32_t digits)
{
	uint32_t millivolts = 0;
	for (int shift = 12; shift >= 0; shift -= 4) {
		if (field(digits, shift, 4) > 9)
			return 0;
		millivolts = millivolts * 10 + field(digits, shift, 4);
	}
	return millivolts >= 1000 && millivolts <= 5500 ? millivolts : 0;
}

static void decode_maker_table(struct nq_sfdp *sfdp, const struct nq_sfdp_table *table, const uint8_t *bytes)
{
	/* JEDEC's own tables have FFh above an ID of even parity. */
	bool from_jedec = table->id >> 8 == 0xFF && !__builtin_parity(table->id & 0xFF) &&
	                  (table->id & 0x7F) < 0x10 && (table->id & 0xFF) != 0x85;
	if (from_jedec || table->words < 2 || table->words > 4 || table->address + 8 > sfdp->dump_bytes)
		return;
	uint32_t supply = word_at(bytes + table->address);
	uint32_t features = word_at(bytes + table->address + 4);
	if (!decode_millivolts(supply & 0xFFFF) || !decode_millivolts(supply >> 16))
		return;
	sfdp->supply_max_mv = decode_millivolts(supply & 0xFFFF);
	sfdp->supply_min_mv = decode_millivolts(supply >> 16);
	sfdp->wrap_opcode = field(features, 15, 1) ? field(features, 16, 8) : 0;
}

void nq_sfdp_decode(struct nq_sfdp *sfdp, const uint8_t *bytes, size_t size)
{
	*sfdp = (struct nq_sfdp){.dump_bytes = size, .quad_enable_code = -1};
	sfdp->program_typical_ns = sfdp->program_max_ns = sfdp->chip_erase_typical_ns = sfdp->chip_erase_max_ns =
		NQ_NO_TIME;
	sfdp->has_signature = size >= 4 && memcmp(bytes, "SFDP", 4) == 0;
	if (!sfdp->has_signature || size < NQ_SFDP_HEADER_BYTES)
		return;
	sfdp->minor = bytes[4];
	sfdp->major = bytes[5];
	sfdp->declared_tables = bytes[6] + 1U;
	sfdp->table_count = MIN(sfdp->declared_tables, size / NQ_SFDP_HEADER_BYTES - 1);
	for (unsigned i = 0; i < sfdp->table_count; i++) {
		const uint8_t *header = bytes + NQ_SFDP_HEADER_BYTES * (i + 1);
		struct nq_sfdp_table *table = &sfdp->tables[i];
		*table = (struct nq_sfdp_table){header[7] << 8 | header[0], header[2], header[1], header[3],
		                                word_at(header + 4) & 0xFFFFFF};
		/* A later revision of the basic table replaces the first. */
		if (table->id == NQ_SFDP_BASIC_TABLE &&
		    (!sfdp->basic || (table->major == 1 && table->minor > sfdp->basic->minor)))
			sfdp->basic = table;
		sfdp->has_sector_map |= table->id == NQ_SFDP_SECTOR_MAP;
		decode_maker_table(sfdp, table, bytes);
	}
	if (sfdp->basic)
		decode_basic(sfdp, bytes);
}

size_t nq_sfdp_extent(const uint8_t *bytes, size_t size)
{
	struct nq_sfdp sfdp;
	nq_sfdp_decode(&sfdp, bytes, size);
	size_t extent = NQ_SFDP_HEADER_BYTES * (sfdp.declared_tables + 1);
	for (unsigned i = 0; i < sfdp.table_count; i++)
		extent = MAX(extent, sfdp.tables[i].address + 4U * sfdp.tables[i].words);
	return extent;
}
