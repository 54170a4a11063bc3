/* The fitness check's second part: the reads that make the backup, and what they show of the chip. */
#include "safety/fitness_survey.h"

#include "base/bounds.h"

#include <string.h>

enum { BlockBytes = 1 << 16 };

void nq_scan_beyond_array(struct nq_fitness *fitness)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	g_autoptr(GByteArray) block = g_byte_array_set_size(g_byte_array_new(), BlockBytes);
	for (uint32_t at = profile->size; at < NQ_MAX_ADDRESSED_BYTES; at += BlockBytes) {
		if (!nq_read_memory(session, nq_command_for_role(profile, NQ_READ), at, block->data, BlockBytes))
			return;
		if (!nq_is_blank(block->data, BlockBytes)) {
			nq_checklist_add(
				fitness->checklist, "size", NQ_FAIL,
				"the chip is larger than the %s's %u KiB: higher addresses do not repeat the array, and there is data from %06Xh on",
				profile->name, profile->size >> 10, at);
			return;
		}
	}
}

/* One area that was read with long frames, and is read again with staggered ones. */
struct area {
	const struct nq_command *read;
	struct nq_range range;
	const uint8_t *first_read;
};

static bool reads_as(struct nq_session *session, const struct area *area, enum nq_framing framing,
                     const uint8_t *expected)
{
	g_autoptr(GByteArray) seen = g_byte_array_set_size(g_byte_array_new(), area->range.size);
	return nq_read_framed(session, area->read, framing, area->range, seen->data) &&
	       memcmp(seen->data, expected, seen->len) == 0;
}

static void fail_noisy(struct nq_session *session, uint32_t at)
{
	nq_set_error(
		&session->error, NQ_EXIT_BENCH,
		"no backup could be made, so nothing was written: two reads differ from %06Xh on. Shorten the wires or lower sck_hz",
		at);
}

/* A chip's way of addressing gives the same difference each time. Noise does not. */
static void compare_framings(struct nq_fitness *fitness, const struct area *area)
{
	struct nq_session *session = fitness->session;
	g_autoptr(GByteArray) second = g_byte_array_set_size(g_byte_array_new(), area->range.size);
	if (!nq_read_framed(session, area->read, NQ_STAGGERED_FRAMES, area->range, second->data))
		return;
	size_t offset = nq_first_difference(area->first_read, second->data, second->len);
	if (offset == second->len)
		return;
	uint32_t at = area->range.first + offset;
	if (!reads_as(session, area, NQ_LONG_FRAMES, area->first_read) ||
	    !reads_as(session, area, NQ_STAGGERED_FRAMES, second->data))
		fail_noisy(session, at);
	else if (nq_fit_so_far(fitness))
		nq_checklist_add(
			fitness->checklist, "addressing", NQ_FAIL,
			"reads with %02Xh do not overlap: the byte at %06Xh is %02Xh or %02Xh, depending on where the read starts. "
			"The chip may be in four-byte address mode",
			area->read->opcode, at, area->first_read[offset], second->data[offset]);
}

/* A chip ignores the address bits that it has no use for. So one second read, one array higher, shows both
 * that the first was right and that the chip is no larger than believed. */
static bool repeats_one_array_higher(struct nq_fitness *fitness, const uint8_t *array)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	for (uint32_t at = 0; at < profile->size; at += BlockBytes) {
		struct area higher = {
			nq_command_for_role(profile, NQ_READ), {profile->size + at, BlockBytes}, array + at};
		if (reads_as(session, &higher, NQ_STAGGERED_FRAMES, array + at))
			continue;
		if (reads_as(session, &higher, NQ_STAGGERED_FRAMES, array + at))
			fail_noisy(session, at);
		/* What is there instead must at least not depend on the framing. */
		g_autoptr(GByteArray) other = g_byte_array_set_size(g_byte_array_new(), BlockBytes);
		nq_read_framed(session, higher.read, NQ_LONG_FRAMES, higher.range, other->data);
		higher.first_read = other->data;
		compare_framings(fitness, &higher);
		return false;
	}
	return true;
}

static void read_array_again(struct nq_fitness *fitness, const uint8_t *array)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	bool has_higher = profile->size < NQ_MAX_ADDRESSED_BYTES;
	if (has_higher && repeats_one_array_higher(fitness, array))
		return;
	for (uint32_t at = 0; at < profile->size && !session->error; at += BlockBytes)
		compare_framings(fitness,
		                 &(struct area){nq_command_for_role(profile, NQ_READ), {at, BlockBytes}, array + at});
	if (has_higher && nq_fit_so_far(fitness))
		nq_scan_beyond_array(fitness);
}

static void check_overlap(struct nq_fitness *fitness, const uint8_t *array)
{
	int32_t at = nq_find_bad_overlap(fitness->session, array);
	uint32_t size = fitness->session->profile->size;
	fitness->array_is_uniform = memcmp(array, array + 1, size - 1) == 0;
	if (at >= 0)
		nq_checklist_add(fitness->checklist, "addressing", NQ_FAIL,
		                 "reads at %06Xh and %06Xh do not overlap. The chip may be in four-byte address mode",
		                 at, at + 1);
	else if (fitness->array_is_uniform)
		nq_checklist_add(fitness->checklist, "addressing", NQ_SKIP,
		                 "the array is %s, so reads cannot show its addressing or its size",
		                 array[0] == 0xFF ? "blank" : "uniform");
	else
		nq_checklist_add(fitness->checklist, "addressing", NQ_PASS,
		                 "reads that start at different addresses overlap");
}

/* Blank, undriven, or one of the known registers again. */
static bool holds_nothing_new(const struct nq_profile *profile, const struct nq_image *image,
                              const uint8_t *bytes)
{
	for (uint32_t i = 0; i < profile->security_count; i++)
		if (memcmp(bytes, image->security + i * profile->security_size, profile->security_size) == 0)
			return true;
	return nq_is_floating(bytes, profile->security_size);
}

/* An erase of a security register that is longer than believed would take more than was backed up. */
static void check_security_extent(struct nq_fitness *fitness, const struct nq_image *image, uint32_t address)
{
	const struct nq_profile *profile = fitness->session->profile;
	uint8_t bytes[NQ_MAX_PAGE];
	uint32_t first = address & ~(NQ_MAX_PAGE - 1);
	for (uint32_t at = first; at < first + NQ_MAX_PAGE && nq_fit_so_far(fitness);
	     at += profile->security_size)
		if (nq_read_memory(fitness->session, nq_command_for_role(profile, NQ_READ_SECURITY), at, bytes,
		                   profile->security_size) &&
		    !holds_nothing_new(profile, image, bytes))
			nq_checklist_add(fitness->checklist, "security", NQ_FAIL,
			                 "the security area holds data at %06Xh, outside the %s's registers", at,
			                 profile->name);
}

bool nq_survey_chip(struct nq_fitness *fitness, struct nq_image *image)
{
	struct nq_session *session = fitness->session;
	const struct nq_profile *profile = session->profile;
	if (!nq_image_read(session, NQ_LONG_FRAMES, image))
		return false;
	read_array_again(fitness, image->array);
	if (nq_fit_so_far(fitness))
		check_overlap(fitness, image->array);
	for (uint32_t i = 0; i < profile->security_count; i++) {
		compare_framings(fitness, &(struct area){nq_command_for_role(profile, NQ_READ_SECURITY),
		                                         {profile->security_address[i], profile->security_size},
		                                         image->security + i * profile->security_size});
		check_security_extent(fitness, image, profile->security_address[i]);
	}
	if (!nq_chip_answers(session))
		nq_set_error(&session->error, NQ_EXIT_BENCH,
		             "the chip stopped answering while it was read. Check its contacts and its power");
	return !session->error;
}
