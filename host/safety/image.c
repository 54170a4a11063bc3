#include "safety/image.h"

#include <string.h>

enum { BlockBytes = 1 << 16 };

size_t nq_security_bytes(const struct nq_profile *profile)
{
	return (size_t)profile->security_count * profile->security_size;
}

void nq_image_init(struct nq_image *image, const struct nq_profile *profile)
{
	*image = (struct nq_image){0, g_malloc0(profile->size), g_malloc0(nq_security_bytes(profile) + 1)};
}

void nq_image_clear(struct nq_image *image)
{
	g_clear_pointer(&image->array, g_free);
	g_clear_pointer(&image->security, g_free);
}

size_t nq_first_difference(const uint8_t *a, const uint8_t *b, size_t count)
{
	if (memcmp(a, b, count) == 0)
		return count;
	size_t offset = 0;
	while (a[offset] == b[offset])
		offset++;
	return offset;
}

bool nq_is_blank(const uint8_t *bytes, size_t count)
{
	return count == 0 || (bytes[0] == 0xFF && nq_is_floating(bytes, count));
}

/* The frames of one 64 KiB block go in one program. None runs on into the next block, as no long frame does.
 */
static void read_block_staggered(struct nq_session *session, const struct nq_command *command,
                                 struct nq_range range, uint8_t *bytes)
{
	enum { FrameBytes = 257 };
	const uint8_t *seen[BlockBytes / FrameBytes + 2];
	uint32_t sizes[G_N_ELEMENTS(seen)];
	size_t frames = 0;
	for (uint32_t at = range.first; at < range.first + range.size; at += sizes[frames++]) {
		sizes[frames] = MIN(FrameBytes - at % FrameBytes, range.first + range.size - at);
		seen[frames] = nq_queue_command(session, command, at, (struct nq_bytes){0}, sizes[frames]);
	}
	nq_flush(session);
	for (size_t i = 0; i < frames; bytes += sizes[i++])
		memcpy(bytes, seen[i], sizes[i]);
	nq_session_forget(session);
}

bool nq_read_framed(struct nq_session *session, const struct nq_command *command, enum nq_framing framing,
                    struct nq_range range, uint8_t *bytes)
{
	for (uint32_t done = 0; done < range.size && !session->error;) {
		uint32_t at = range.first + done;
		uint32_t size = MIN(BlockBytes - at % BlockBytes, range.size - done);
		if (framing == NQ_STAGGERED_FRAMES)
			read_block_staggered(session, command, (struct nq_range){at, size}, bytes + done);
		else
			nq_read_memory(session, command, at, bytes + done, size);
		done += size;
	}
	return !session->error;
}

bool nq_image_read(struct nq_session *session, enum nq_framing framing, struct nq_image *image)
{
	const struct nq_profile *profile = session->profile;
	image->registers = nq_read_registers(session);
	for (uint32_t i = 0; i < profile->security_count; i++)
		nq_read_framed(session, nq_command_for_role(profile, NQ_READ_SECURITY), framing,
		               (struct nq_range){profile->security_address[i], profile->security_size},
		               image->security + i * profile->security_size);
	nq_read_framed(session, nq_command_for_role(profile, NQ_READ), framing,
	               (struct nq_range){0, profile->size}, image->array);
	/* A chip that has lost contact reads as blank, or as zeros. */
	if (!nq_chip_answers(session))
		nq_set_error(&session->error, NQ_EXIT_BENCH,
		             "the chip stopped answering while it was read. Check its contacts and its power");
	return !session->error;
}

int32_t nq_find_bad_overlap(struct nq_session *session, const uint8_t *array)
{
	enum { Places = 16, Bytes = 16 };
	const struct nq_profile *profile = session->profile;
	const struct nq_command *read = nq_command_for_role(profile, NQ_READ);
	uint32_t stride = profile->size / Places;
	for (uint32_t first = 0; first < profile->size && !session->error; first += stride) {
		uint32_t at = first + nq_first_difference(array + first, array + first + 1, stride - Bytes - 1);
		/* Inside one page, because a read that fails to carry over is the suite's business. */
		at -= at % profile->page - MIN(at % profile->page, profile->page - Bytes - 1);
		const uint8_t *here = nq_queue_command(session, read, at, (struct nq_bytes){0}, Bytes);
		const uint8_t *next = nq_queue_command(session, read, at + 1, (struct nq_bytes){0}, Bytes);
		if (nq_flush(session) &&
		    (memcmp(here, array + at, Bytes) != 0 || memcmp(next, array + at + 1, Bytes) != 0))
			return (int32_t)at;
	}
	return -1;
}

char *nq_image_difference(const struct nq_profile *profile, const struct nq_image *wanted,
                          const struct nq_image *found)
{
	for (uint32_t at = 0; at < profile->size; at += profile->page)
		if (memcmp(wanted->array + at, found->array + at, profile->page) != 0)
			return g_strdup_printf("the page at %06Xh", at);
	for (uint32_t i = 0; i < profile->security_count; i++) {
		size_t offset = i * profile->security_size;
		if (!(found->registers & profile->security_lock[i]) &&
		    memcmp(wanted->security + offset, found->security + offset, profile->security_size) != 0)
			return g_strdup_printf("the security register at %06Xh", profile->security_address[i]);
	}
	if ((wanted->registers ^ found->registers) & nq_restorable_mask(profile))
		return g_strdup_printf("the registers (%06Xh against %06Xh)", found->registers, wanted->registers);
	return NULL;
}
