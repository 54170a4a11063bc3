#include "engine/image.h"

#include <string.h>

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

bool nq_image_read(struct nq_session *session, struct nq_image *image)
{
	const struct nq_profile *profile = session->profile;
	image->registers = nq_read_registers(session);
	for (uint32_t i = 0; i < profile->security_count; i++)
		nq_read_memory(session, nq_command_for_role(profile, NQ_READ_SECURITY), profile->security_address[i],
		               image->security + i * profile->security_size, profile->security_size);
	nq_read_memory(session, nq_command_for_role(profile, NQ_READ), 0, image->array, profile->size);
	/* A chip that has lost contact reads as blank, or as zeros. */
	uint8_t id[3] = {0};
	if (nq_read_memory(session, nq_command_for_role(profile, NQ_READ_JEDEC_ID), 0, id, sizeof id) &&
	    memcmp(id, profile->jedec_id, sizeof id) != 0)
		nq_set_error(&session->error, NQ_EXIT_BENCH,
		             "the chip stopped answering while it was read. Check its contacts and its power");
	return !session->error;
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

static void write_once(struct nq_session *session, const struct nq_command *command, uint32_t address,
                       struct nq_bytes data)
{
	nq_queue_role(session, NQ_WRITE_ENABLE);
	nq_queue_command(session, command, address, data, 0);
	if (!nq_wait_ready(session, command->symbol, (struct nq_frame_form){0}))
		nq_set_error(&session->error, NQ_EXIT_BENCH, "the chip stays busy after %02Xh at %06Xh",
		             command->opcode, address);
	nq_session_forget(session);
}

/* One erasable block. `found` is updated as far as an erase goes. */
struct block {
	uint32_t address, size;
	const uint8_t *wanted;
	uint8_t *found;
};

static void erase_if_needed(struct nq_session *session, const struct nq_command *eraser, struct block block)
{
	/* Programming over old data would do for some bytes, but a weak or faulty cell might not take it. */
	bool needed = false;
	for (uint32_t i = 0; i < block.size; i++)
		needed |= block.found[i] != block.wanted[i] && block.found[i] != 0xFF;
	if (!needed)
		return;
	write_once(session, eraser, block.address, (struct nq_bytes){0});
	memset(block.found, 0xFF, block.size);
}

static void program_differences(struct nq_session *session, enum nq_role role, struct block block)
{
	uint32_t page = session->profile->page;
	for (uint32_t at = 0; at < block.size && !session->error; at += page)
		if (memcmp(block.wanted + at, block.found + at, page) != 0)
			write_once(session, nq_command_for_role(session->profile, role), block.address + at,
			           (struct nq_bytes){block.wanted + at, page});
}

static void write_differences(struct nq_session *session, const struct nq_image *wanted,
                              struct nq_image *found, bool erasing)
{
	const struct nq_profile *profile = session->profile;
	for (uint32_t i = 0; i < profile->security_count; i++) {
		size_t offset = i * profile->security_size;
		struct block block = {profile->security_address[i], profile->security_size, wanted->security + offset,
		                      found->security + offset};
		if (found->registers & profile->security_lock[i])
			continue;
		if (erasing)
			erase_if_needed(session, nq_command_for_role(profile, NQ_ERASE_SECURITY), block);
		else
			program_differences(session, NQ_PROGRAM_SECURITY, block);
	}
	for (uint32_t at = 0; at < profile->size && !session->error; at += profile->sector) {
		struct block block = {at, profile->sector, wanted->array + at, found->array + at};
		if (erasing)
			erase_if_needed(session, nq_sector_eraser(profile), block);
		else
			program_differences(session, NQ_PROGRAM, block);
	}
}

/* A second and third pass mend what an erase took beyond its block. */
bool nq_image_write(struct nq_session *session, const struct nq_image *wanted, struct nq_image *found,
                    GError **error)
{
	enum { Passes = 3 };
	const struct nq_profile *profile = session->profile;
	for (int pass = 0; !session->error; pass++) {
		g_autofree char *difference = nq_image_difference(profile, wanted, found);
		if (!difference)
			return true;
		if (pass == Passes)
			return nq_fail(error, NQ_EXIT_BENCH,
			               "the chip does not take its old contents back: %s still differs", difference);
		nq_write_registers(session, profile->delivery);
		write_differences(session, wanted, found, true);
		write_differences(session, wanted, found, false);
		nq_write_registers(session, wanted->registers);
		/* The reset shows that the non-volatile bits are right, not only their working copies. */
		nq_settle_chip(session);
		nq_image_read(session, found);
	}
	return nq_fail(error, NQ_EXIT_BENCH, "%s", session->error->message);
}
