/* A profile's protection table, security registers and SFDP bytes. */
#include "part/profile_sections.h"

#include <string.h>

/* The settings, as a bit set, that a row such as "1010x" stands for. */
static uint64_t matching_settings(struct nq_profile *profile, const cJSON *node, const char *row,
                                  unsigned width)
{
	if (strlen(row) != width || strspn(row, "01xX") != width) {
		nq_read_fail(profile->reader, node, "expected %u characters, each 0, 1 or x, found \"%s\"", width,
		             row);
		return 0;
	}
	uint64_t settings = 0;
	for (unsigned setting = 0; setting < 1U << width; setting++) {
		bool matches = true;
		for (unsigned i = 0; i < width; i++)
			matches &= row[i] > '1' || (unsigned)(row[i] - '0') == (setting >> (width - 1 - i) & 1);
		settings |= (uint64_t)matches << setting;
	}
	return settings;
}

static struct nq_range read_range(struct nq_profile *profile, const cJSON *node, uint32_t limit)
{
	g_auto(GStrv) ends = g_strsplit(nq_read_text(profile->reader, node, ""), "-", -1);
	int64_t first = 0;
	int64_t last = 0;
	if (g_strv_length(ends) == 2 && nq_parse_hex_number(ends[0], &first, NULL) &&
	    nq_parse_hex_number(ends[1], &last, NULL) && first <= last && last < limit)
		return (struct nq_range){first, last - first + 1};
	nq_read_expected(profile->reader, node,
	                 "a range of hex addresses inside the part, such as \"000000-00FFFF\"");
	return (struct nq_range){0, 0};
}

static bool is_unstated(const cJSON *row)
{
	return cJSON_IsString(row) && g_ascii_strcasecmp(row->valuestring, "unstated") == 0;
}

static struct nq_range read_protected_area(struct nq_profile *profile, const cJSON *row)
{
	const char *text = nq_read_text(profile->reader, row, "none");
	if (g_ascii_strcasecmp(text, "none") == 0)
		return (struct nq_range){0, 0};
	if (g_ascii_strcasecmp(text, "all") == 0 || is_unstated(row))
		return (struct nq_range){0, profile->size};
	struct nq_range area = read_range(profile, row, profile->size);
	if ((area.first && area.first + area.size != profile->size) || area.size % profile->sector)
		nq_read_expected(profile->reader, row, "whole sectors at the top or the bottom of the array");
	return area;
}

void nq_profile_read_protection(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *json = nq_read_object(reader, nq_member(profile->json, "protection"), "rows chip_erase_at");
	if (!json || !nq_read_required(reader, nq_member(profile->json, "fields"), "BP"))
		return;
	unsigned width = nq_field_named(profile, "BP")->width;
	const cJSON *rows = nq_read_object(reader, nq_read_required(reader, json, "rows"), NULL);
	const cJSON *item = NULL;
	uint64_t covered = 0;
	cJSON_ArrayForEach (item, rows) {
		uint64_t settings = matching_settings(profile, item, item->string, width);
		struct nq_range area = read_protected_area(profile, item);
		struct nq_range rest = {area.first || area.size == profile->size ? 0 : area.size,
		                        profile->size - area.size};
		if (covered & settings)
			nq_read_fail(reader, item, "expected each setting in one row, but this overlaps an earlier row");
		covered |= settings;
		if (is_unstated(item)) {
			rest = area;
			profile->protection_unstated |= settings | settings << 32;
		}
		for (unsigned setting = 0; setting < 32; setting++) {
			if (settings >> setting & 1) {
				profile->protection[setting] = area;
				profile->protection[setting | 32] = rest;
			}
		}
	}
	if (covered != (1ULL << (1U << width)) - 1)
		nq_read_fail(reader, rows, "expected a row for every value of BP, but none covers %d",
		             g_bit_nth_lsf(~covered, -1));
	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(json, "chip_erase_at")))
		profile->chip_erase_promised |= matching_settings(profile, item, nq_read_text(reader, item, ""), 6);
	profile->has_protection = true;
}

void nq_profile_read_security(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	bool has_commands = nq_command_for_role(profile, NQ_READ_SECURITY) ||
	                    nq_command_for_role(profile, NQ_PROGRAM_SECURITY) ||
	                    nq_command_for_role(profile, NQ_ERASE_SECURITY);
	bool has_all = nq_command_for_role(profile, NQ_READ_SECURITY) &&
	               nq_command_for_role(profile, NQ_PROGRAM_SECURITY) &&
	               nq_command_for_role(profile, NQ_ERASE_SECURITY);
	const cJSON *json = has_commands ? nq_read_required(reader, profile->json, "security")
	                                 : nq_member(profile->json, "security");
	if (!nq_read_object(reader, json, "size registers reads_across"))
		return;
	if (!has_all)
		nq_read_fail(reader, json,
		             "expected commands with the roles read_security, program_security and erase_security");
	profile->security_size =
		nq_profile_read_size(profile, nq_read_required(reader, json, "size"), profile->page, NQ_MAX_PAGE, 0);
	profile->security_reads_across = nq_read_flag(reader, nq_member(json, "reads_across"), false);
	const cJSON *registers = nq_read_array(reader, nq_read_required(reader, json, "registers"));
	if (cJSON_GetArraySize(registers) < 1 || cJSON_GetArraySize(registers) > NQ_MAX_SECURITY) {
		nq_read_fail(reader, json, "expected from 1 to %d registers", NQ_MAX_SECURITY);
		return;
	}
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, registers) {
		const cJSON *entry = nq_read_object(reader, item, "at lock");
		uint32_t address = nq_read_hex_number(reader, nq_read_required(reader, entry, "at"), 0xFFFFFF, 0);
		if (address % profile->security_size)
			nq_read_expected(reader, nq_member(entry, "at"), "a multiple of the register size");
		profile->security_address[profile->security_count] = address;
		profile->security_lock[profile->security_count++] =
			nq_profile_read_field_name(profile, nq_read_required(reader, entry, "lock"));
	}
}

static void read_sfdp_block(struct nq_profile *profile, const cJSON *block)
{
	g_autoptr(GByteArray) bytes = g_byte_array_new();
	GError *cause = NULL;
	int64_t offset = 0;
	if (!nq_parse_hex_number(block->string, &offset, &cause) ||
	    !nq_parse_hex(nq_read_text(profile->reader, block, ""), bytes, NULL, &cause)) {
		nq_read_adopt(profile->reader, block, cause);
	} else if (bytes->len == 0 || offset + bytes->len > NQ_SFDP_BYTES) {
		nq_read_fail(profile->reader, block, "expected bytes that end below address %Xh", NQ_SFDP_BYTES);
	} else {
		memcpy(profile->sfdp + offset, bytes->data, bytes->len);
		memset(profile->sfdp_care + offset, 0xFF, bytes->len);
		profile->sfdp_size = MAX(profile->sfdp_size, offset + bytes->len);
	}
}

void nq_profile_read_sfdp(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *json = nq_read_object(reader, nq_member(profile->json, "sfdp"), "bytes observed");
	const cJSON *item = NULL;
	memset(profile->sfdp, 0xFF, sizeof profile->sfdp);
	cJSON_ArrayForEach (item, nq_read_object(reader, nq_read_required(reader, json, "bytes"), NULL))
		read_sfdp_block(profile, item);
	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(json, "observed"))) {
		struct nq_range range = read_range(profile, item, profile->sfdp_size);
		memset(profile->sfdp_care + range.first, 0, range.size);
	}
}
