/* A security read that the chip ignores is backed up as data, and the first erase then loses the real data.
 * So nothing is erased until one programmed bit has read back in its place. */
#include "safety/fitness_security.h"

#include "safety/rewrite.h"

#include <string.h>

struct trial {
	struct nq_fitness *fitness;
	struct nq_session *session;
	const struct nq_profile *profile;
	const struct nq_command *read;
	const struct nq_image *image;
	struct nq_image found; /* its array is not used */
};

static uint32_t address_of(const struct nq_profile *profile, size_t offset)
{
	return profile->security_address[offset / profile->security_size] + offset % profile->security_size;
}

static bool is_unlocked(const struct trial *trial, size_t offset)
{
	return !(trial->image->registers & trial->profile->security_lock[offset / trial->profile->security_size]);
}

static void read_all(struct trial *trial)
{
	const struct nq_profile *profile = trial->profile;
	for (uint32_t i = 0; i < profile->security_count; i++)
		nq_read_memory(trial->session, trial->read, profile->security_address[i],
		               trial->found.security + i * profile->security_size, profile->security_size);
}

/* A chip that wants no dummy byte gives each byte one address early, and so has data in the dummy byte. */
static bool sends_data_early(struct trial *trial)
{
	enum { Enough = 3 };
	struct nq_command hasty = *trial->read;
	const uint8_t *bytes = trial->image->security;
	int agreeing = 0;
	hasty.dummy = 0;
	for (size_t at = 0; at < nq_security_bytes(trial->profile) && agreeing < Enough; at++) {
		uint8_t first = 0;
		if (nq_is_floating(bytes + at, 1) || (at + 1) % trial->profile->security_size == 0)
			continue;
		if (!nq_read_memory(trial->session, &hasty, address_of(trial->profile, at + 1), &first, 1) ||
		    first != bytes[at])
			return false;
		agreeing++;
	}
	return agreeing == Enough && trial->read->dummy > 0;
}

/* The last blank byte, since data starts at the front. Or else the last with a bit to clear, or -1. */
static int64_t find_room_for_mark(const struct trial *trial)
{
	for (size_t at = nq_security_bytes(trial->profile); at-- > 0;)
		if (is_unlocked(trial, at) && trial->image->security[at] == 0xFF)
			return (int64_t)at;
	for (size_t at = nq_security_bytes(trial->profile); at-- > 0;)
		if (is_unlocked(trial, at) && trial->image->security[at])
			return (int64_t)at;
	return -1;
}

static void stop(struct trial *trial, const struct nq_command *command, uint32_t address, const char *what)
{
	if (trial->session->error)
		return;
	trial->fitness->security_in_doubt = true;
	nq_checklist_add(trial->fitness->checklist, "security", NQ_FAIL,
	                 "%02Xh at %06Xh %s, so the security registers cannot be backed up and restored",
	                 command->opcode, address, what);
}

static bool mark_reads_back(struct trial *trial, size_t at)
{
	const struct nq_command *program = nq_command_for_role(trial->profile, NQ_PROGRAM_SECURITY);
	uint8_t old = trial->image->security[at];
	uint8_t mark = old & (old - 1);
	nq_write_memory(trial->session, program, address_of(trial->profile, at), (struct nq_bytes){&mark, 1});
	read_all(trial);
	if (!nq_mark_was_taken(old, mark, trial->found.security[at]))
		stop(trial, program, address_of(trial->profile, at), "cleared one bit that did not read back");
	return nq_fit_so_far(trial->fitness);
}

static void erase_and_put_back(struct trial *trial, size_t at)
{
	const struct nq_profile *profile = trial->profile;
	const struct nq_command *erase = nq_command_for_role(profile, NQ_ERASE_SECURITY);
	uint32_t address = profile->security_address[at / profile->security_size];
	nq_write_memory(trial->session, erase, address, (struct nq_bytes){0});
	read_all(trial);
	if (trial->found.security[at] != 0xFF) {
		stop(trial, erase, address, "did not erase the bit that was just programmed");
		return;
	}
	struct nq_rewriter rewriter = nq_rewriter_new(trial->session);
	rewriter.careful = true;
	nq_rewrite_security(&rewriter, trial->image, &trial->found);
	read_all(trial);
	if (trial->session->error)
		return;
	if (memcmp(trial->found.security, trial->image->security, nq_security_bytes(profile)) != 0)
		nq_checklist_add(trial->fitness->checklist, "security", NQ_FAIL,
		                 "the security registers did not take their own data back");
	else
		nq_checklist_add(trial->fitness->checklist, "security", NQ_PASS,
		                 "a security register took one bit, an erase, and its own data back");
}

/* Zeros leave nothing to program. They must at least not be an undriven line. */
static void judge_zeros(struct trial *trial)
{
	const uint8_t *idle = nq_queue_idle_look(trial->session);
	bool rests_high = nq_flush(trial->session) && *idle == 0xFF;
	if (rests_high || !nq_is_floating(trial->image->security, nq_security_bytes(trial->profile)))
		nq_checklist_add(trial->fitness->checklist, "security", NQ_SKIP,
		                 "the security registers are locked or all zeros, so no small write can try them");
	else if (trial->image->security[0] == 0x00)
		nq_checklist_add(
			trial->fitness->checklist, "security", NQ_ERRORED,
			"%02Xh reads only zeros, as an undriven line does here, so an erase might lose data. Pull SO up with 100 kΩ",
			trial->read->opcode);
}

void nq_check_security_by_writing(struct nq_fitness *fitness, const struct nq_image *image)
{
	const struct nq_profile *profile = fitness->session->profile;
	if (!profile->security_count)
		return;
	uint8_t *security = g_malloc0(nq_security_bytes(profile));
	struct trial trial = {.fitness = fitness,
	                      .session = fitness->session,
	                      .profile = profile,
	                      .read = nq_command_for_role(profile, NQ_READ_SECURITY),
	                      .image = image,
	                      .found = {.registers = image->registers, .security = security}};
	int64_t at = find_room_for_mark(&trial);
	if (sends_data_early(&trial))
		stop(&trial, trial.read, profile->security_address[0], "sends data in place of its dummy byte");
	else if (at < 0)
		judge_zeros(&trial);
	else if (mark_reads_back(&trial, (size_t)at))
		erase_and_put_back(&trial, (size_t)at);
	g_free(security);
}
