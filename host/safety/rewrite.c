#include "safety/rewrite.h"

#include <string.h>

/* A sector, or a security register. */
struct block {
	struct nq_range range;
	const struct nq_command *read, *program, *erase;
	const uint8_t *wanted;
	uint8_t *found;
};

struct nq_rewriter nq_rewriter_new(struct nq_session *session)
{
	return (struct nq_rewriter){.session = session, .program_bytes = session->profile->page};
}

static void write_once(struct nq_session *session, const struct nq_command *command, uint32_t address,
                       struct nq_bytes data)
{
	if (!nq_write_memory(session, command, address, data))
		nq_set_error(&session->error, NQ_EXIT_BENCH, "the chip stays busy after %02Xh at %06Xh",
		             command->opcode, address);
}

static void read_back(struct nq_session *session, const struct block *block)
{
	nq_read_memory(session, block->read, block->range.first, block->found, block->range.size);
}

static bool is_right(const struct block *block)
{
	return memcmp(block->wanted, block->found, block->range.size) == 0;
}

static bool has_wrong_zero(const struct block *block)
{
	for (uint32_t i = 0; i < block->range.size; i++)
		if (block->wanted[i] & ~block->found[i])
			return true;
	return false;
}

/* Programming over old data would do for some bytes, but a weak cell might not take it. */
static bool needs_erase(const struct block *block)
{
	for (uint32_t i = 0; i < block->range.size; i++)
		if (block->found[i] != block->wanted[i] && block->found[i] != 0xFF)
			return true;
	return false;
}

/* The erase of the array that is next in size after `size`. Never the chip erase, which could reach memory
 * that is not backed up. */
static const struct nq_command *next_eraser(const struct nq_profile *profile, uint32_t size)
{
	const struct nq_command *next = NULL;
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == NQ_ERASE && command->size > size && (!next || command->size < next->size))
			next = command;
	}
	return next;
}

static void try_other_erasers(struct nq_session *session, const struct block *block)
{
	const struct nq_profile *profile = session->profile;
	for (const struct nq_command *eraser = next_eraser(profile, 0);
	     eraser && has_wrong_zero(block) && !session->error; eraser = next_eraser(profile, eraser->size)) {
		for (uint32_t done = 0; done < block->range.size; done += eraser->size)
			write_once(session, eraser, (block->range.first + done) & ~(eraser->size - 1),
			           (struct nq_bytes){0});
		read_back(session, block);
	}
}

static void erase_block(const struct nq_rewriter *rewriter, const struct block *block)
{
	write_once(rewriter->session, block->erase, block->range.first, (struct nq_bytes){0});
	if (!rewriter->careful) {
		memset(block->found, 0xFF, block->range.size);
		return;
	}
	read_back(rewriter->session, block);
	if (block->erase->role == NQ_ERASE)
		try_other_erasers(rewriter->session, block);
}

static void program_differences(struct nq_session *session, const struct block *block, uint32_t step)
{
	for (uint32_t at = 0; at < block->range.size && !session->error; at += step)
		if (memcmp(block->wanted + at, block->found + at, step) != 0)
			write_once(session, block->program, block->range.first + at,
			           (struct nq_bytes){block->wanted + at, step});
}

/* The size that works is kept for the blocks that follow. */
static void program_block(struct nq_rewriter *rewriter, const struct block *block)
{
	struct nq_session *session = rewriter->session;
	if (is_right(block))
		return;
	if (!rewriter->careful) {
		program_differences(session, block, rewriter->program_bytes);
		return;
	}
	read_back(session, block); /* a write to another block may have reached this one */
	for (uint32_t step = rewriter->program_bytes; step > 0 && !session->error; step /= 2) {
		if (has_wrong_zero(block))
			erase_block(rewriter, block);
		bool unerasable = has_wrong_zero(block);
		program_differences(session, block, step);
		read_back(session, block);
		if (is_right(block))
			rewriter->program_bytes = step;
		if (is_right(block) || unerasable)
			return;
	}
}

void nq_rewrite_security(struct nq_rewriter *rewriter, const struct nq_image *wanted, struct nq_image *found)
{
	const struct nq_profile *profile = rewriter->session->profile;
	struct block blocks[NQ_MAX_SECURITY];
	size_t count = 0;
	for (uint32_t i = 0; i < profile->security_count; i++) {
		size_t offset = i * profile->security_size;
		if (!(found->registers & profile->security_lock[i]))
			blocks[count++] = (struct block){.range = {profile->security_address[i], profile->security_size},
			                                 .read = nq_command_for_role(profile, NQ_READ_SECURITY),
			                                 .program = nq_command_for_role(profile, NQ_PROGRAM_SECURITY),
			                                 .erase = nq_command_for_role(profile, NQ_ERASE_SECURITY),
			                                 .wanted = wanted->security + offset,
			                                 .found = found->security + offset};
	}
	for (size_t i = 0; i < count; i++)
		if (needs_erase(&blocks[i]))
			erase_block(rewriter, &blocks[i]);
	for (size_t i = 0; i < count; i++)
		program_block(rewriter, &blocks[i]);
}

static struct block sector_at(const struct nq_profile *profile, uint32_t at, const uint8_t *wanted,
                              uint8_t *found)
{
	return (struct block){.range = {at, profile->sector},
	                      .read = nq_command_for_role(profile, NQ_READ),
	                      .program = nq_command_for_role(profile, NQ_PROGRAM),
	                      .erase = nq_sector_eraser(profile),
	                      .wanted = wanted + at,
	                      .found = found + at};
}

/* All erases come before any program, since an erase may take more than its sector. */
void nq_rewrite_array(struct nq_rewriter *rewriter, struct nq_range range, int32_t last,
                      const uint8_t *wanted, uint8_t *found)
{
	struct nq_session *session = rewriter->session;
	const struct nq_profile *profile = session->profile;
	uint32_t end = range.first + range.size;
	for (uint32_t at = range.first; at < end && !session->error; at += profile->sector) {
		struct block block = sector_at(profile, at, wanted, found);
		if ((int32_t)at != last && needs_erase(&block))
			erase_block(rewriter, &block);
	}
	for (uint32_t at = range.first; at < end && !session->error; at += profile->sector) {
		struct block block = sector_at(profile, at, wanted, found);
		if ((int32_t)at != last)
			program_block(rewriter, &block);
	}
	if (last >= 0)
		nq_rewrite_array(rewriter, (struct nq_range){last, profile->sector}, -1, wanted, found);
}
