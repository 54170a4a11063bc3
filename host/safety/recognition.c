#include "safety/recognition.h"

#include <string.h>

/* A cell may have flipped. But IDs from one wafer differ by as little, so this is no proof either way. */
enum { NearIdBits = 2 };

/* A tag must clear this many bits, so that no other chip's data looks like it by chance. */
enum { LeastTagBits = 64 };

static unsigned count_ones(uint8_t byte)
{
	return (unsigned)__builtin_popcount(byte);
}

static bool is_usable_id(const uint8_t *id, const uint8_t *unsteady, uint32_t bytes)
{
	unsigned unsteady_bits = 0;
	for (uint32_t i = 0; i < bytes; i++)
		unsteady_bits += count_ones(unsteady[i]);
	return bytes > 0 && !nq_is_floating(id, bytes) && unsteady_bits <= bytes;
}

bool nq_has_unique_id(const struct nq_profile *profile, const struct nq_identity *identity)
{
	return is_usable_id(identity->unique_id, identity->unsteady, profile->unique_id_bytes);
}

enum nq_likeness nq_likeness_by_id(const struct nq_backup *backup, const struct nq_identity *identity,
                                   bool simulated)
{
	const struct nq_profile *profile = backup->profile;
	if (memcmp(profile->jedec_id, identity->jedec_id, 3) != 0 || backup->manifest->simulated != simulated)
		return NQ_ANOTHER_CHIP;
	bool had_id = is_usable_id(backup->unique_id, backup->unsteady, profile->unique_id_bytes);
	bool has_id = nq_has_unique_id(profile, identity);
	if (!had_id && !has_id)
		return NQ_CANNOT_TELL;
	unsigned differing_bits = 0;
	for (uint32_t i = 0; i < profile->unique_id_bytes; i++)
		differing_bits += count_ones((backup->unique_id[i] ^ identity->unique_id[i]) & ~backup->unsteady[i] &
		                             ~identity->unsteady[i]);
	if (differing_bits > NearIdBits)
		return NQ_ANOTHER_CHIP;
	return differing_bits == 0 && had_id && has_id ? NQ_SAME_CHIP : NQ_CANNOT_TELL;
}

static bool bears_tag(const struct nq_backup *backup, const struct nq_image *found)
{
	const struct nq_tag *tag = &backup->tag;
	for (int32_t i = 0; tag->address >= 0 && i < NQ_TAG_BYTES; i++)
		if (found->array[tag->address + i] != (backup->image.array[tag->address + i] & tag->bytes[i]))
			return false;
	return tag->address >= 0;
}

enum nq_likeness nq_likeness(const struct nq_backup *backup, const struct nq_identity *identity,
                             bool simulated, const struct nq_image *found)
{
	enum nq_likeness by_id = nq_likeness_by_id(backup, identity, simulated);
	if (by_id != NQ_CANNOT_TELL)
		return by_id;
	if (bears_tag(backup, found))
		return NQ_SAME_CHIP;
	if (nq_backup_reached(backup, NQ_TAGGED) && !nq_backup_reached(backup, NQ_UNTAGGING))
		return NQ_ANOTHER_CHIP;
	return nq_backup_explains(backup, found) ? NQ_CANNOT_TELL : NQ_ANOTHER_CHIP;
}

/* An erase, even one that is cut short, only sets bits, and only a program clears any. A restore erases each
 * sector that was programmed. */
static bool sector_is_explained(const struct nq_backup *backup, const char *map, const uint8_t *array,
                                uint32_t sector)
{
	const struct nq_profile *profile = backup->profile;
	bool untouched = true;
	for (uint32_t at = sector; at < sector + profile->sector; at += profile->page)
		untouched &= map[at / profile->page] == '.';
	for (uint32_t at = sector; at < sector + profile->sector; at++) {
		uint8_t old = backup->image.array[at];
		if (map[at / profile->page] != 'p' && (untouched ? array[at] : array[at] & old) != old)
			return false;
	}
	return true;
}

guint nq_count_unexplained_blocks(const struct nq_backup *backup, const uint8_t *array)
{
	enum { BlockBytes = 1 << 16 };
	const struct nq_profile *profile = backup->profile;
	const char *map = backup->manifest->footprint;
	if (strlen(map) != profile->size / profile->page)
		return G_MAXUINT;
	guint count = 0;
	uint32_t last_block = UINT32_MAX;
	for (uint32_t sector = 0; sector < profile->size; sector += profile->sector) {
		if (sector / BlockBytes != last_block && !sector_is_explained(backup, map, array, sector)) {
			last_block = sector / BlockBytes;
			count++;
		}
	}
	return count;
}

bool nq_backup_explains(const struct nq_backup *backup, const struct nq_image *found)
{
	uint32_t lost_locks =
		backup->image.registers & ~found->registers & backup->profile->kind_mask[NQ_ONE_TIME];
	return !lost_locks && nq_count_unexplained_blocks(backup, found->array) == 0;
}

static bool is_unused(const struct nq_profile *profile, const struct nq_footprint *footprint, uint32_t sector)
{
	for (uint32_t at = sector; at < sector + profile->sector; at += profile->page)
		if (footprint->programmed[at / profile->page])
			return false;
	return !footprint->erases[sector / profile->sector] && !footprint->read[sector / profile->sector];
}

/* A digest of the image, so two chips get the same tag only if either's backup would do for the other. */
static void make_tag_bytes(const struct nq_profile *profile, const struct nq_image *image,
                           uint8_t bytes[NQ_TAG_BYTES])
{
	g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA512);
	gsize size = NQ_TAG_BYTES;
	g_checksum_update(sum, image->array, profile->size);
	g_checksum_update(sum, image->security, (gssize)nq_security_bytes(profile));
	g_checksum_update(sum, (const uint8_t *)&image->registers, sizeof image->registers);
	g_checksum_get_digest(sum, bytes, &size);
}

struct nq_tag nq_choose_tag(const struct nq_profile *profile, const struct nq_image *image,
                            const struct nq_footprint *footprint)
{
	struct nq_tag tag = {.address = -1};
	make_tag_bytes(profile, image, tag.bytes);
	for (uint32_t sector = 0; sector < profile->size; sector += profile->sector) {
		unsigned cleared_bits = 0;
		for (int i = 0; i < NQ_TAG_BYTES; i++)
			cleared_bits += count_ones(image->array[sector + i] & ~tag.bytes[i]);
		if (cleared_bits < LeastTagBits || !is_unused(profile, footprint, sector))
			continue;
		tag.address = (int32_t)sector;
		if (nq_is_blank(image->array + sector, profile->sector))
			break;
	}
	return tag;
}
