/* Serial Flash Discoverable Parameters (JESD216): the tables of a dump, decoded. No bytes are refused: lint.h
 * says what is wrong with them. */
#ifndef NQ_SFDP_H
#define NQ_SFDP_H

#include "part/profile.h"

enum { NQ_SFDP_HEADER_BYTES = 8, NQ_SFDP_ERASE_TYPES = 4, NQ_SFDP_READS = 6 };
enum { NQ_SFDP_BASIC_TABLE = 0xFF00, NQ_SFDP_SECTOR_MAP = 0xFF81, NQ_SFDP_BASIC_WORDS = 9 };
enum nq_sfdp_addressing { NQ_THREE_BYTES, NQ_THREE_OR_FOUR_BYTES, NQ_FOUR_BYTES, NQ_RESERVED_ADDRESSING };

struct nq_sfdp_table {
	uint16_t id;
	uint8_t major, minor, words;
	uint32_t address;
};

struct nq_sfdp_erase {
	uint8_t size_bits, opcode; /* 0 bits: there is no such type */
	int64_t typical_ns, max_ns;
};

struct nq_sfdp_read {
	bool supported;
	struct nq_lanes lanes;
	uint8_t opcode, mode_clocks, dummy;
};

/* Times are NQ_NO_TIME, and other numbers 0, where the tables do not give them. */
struct nq_sfdp {
	size_t dump_bytes;
	bool has_signature;
	uint8_t major, minor;
	unsigned declared_tables, table_count;
	struct nq_sfdp_table tables[256];
	const struct nq_sfdp_table *basic;
	unsigned basic_words; /* those that the dump holds */
	bool has_sector_map;

	int64_t size_bytes; /* -1 when the density is no whole number of bytes that a chip could have */
	enum nq_sfdp_addressing addressing;
	uint8_t erase_4k_code, erase_4k_opcode;
	struct nq_sfdp_erase erases[NQ_SFDP_ERASE_TYPES];
	struct nq_sfdp_read reads[NQ_SFDP_READS];
	uint32_t page_bytes;
	int64_t program_typical_ns, program_max_ns, chip_erase_typical_ns, chip_erase_max_ns;
	int quad_enable_code; /* -1 when not given */

	/* From a maker's table in the common layout that starts with the supply range. */
	uint32_t supply_min_mv, supply_max_mv;
	uint8_t wrap_opcode;
};

/* Takes any bytes. */
void nq_sfdp_decode(struct nq_sfdp *sfdp, const uint8_t *bytes, size_t size);

/* How long a dump must be to hold all that these first bytes point to. */
size_t nq_sfdp_extent(const uint8_t *bytes, size_t size);

/* The size that the ID's last byte stands for, or 0 where the maker codes it in another way. */
int64_t nq_size_from_jedec_id(const uint8_t jedec_id[3]);

/* Binary, or hex text with or without the addresses of xxd or hexdump -C. */
GBytes *nq_sfdp_load_dump(const char *path, GError **error);

#endif
