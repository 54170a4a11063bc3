#include "safety/restore.h"

#include "safety/rewrite.h"

#include <string.h>

/* Later passes mend what a write took beyond its own block, and what needs smaller programs. */
enum { MostPasses = 5 };

/* WIP and WEL hold nothing. EP_FAIL tells of the last write, so ours may rightly have cleared it. */
static uint32_t differing_bits(const struct nq_profile *profile, uint32_t wanted, uint32_t found)
{
	return (wanted ^ found) &
	       ~(profile->mask[NQ_WIP] | profile->mask[NQ_WEL] | (wanted & profile->mask[NQ_EP_FAIL]));
}

/* The first security register that differs, leaving out those that a bit of `excused` locks; or -1. */
static int differing_security(const struct nq_profile *profile, const struct nq_image *wanted,
                              const struct nq_image *found, uint32_t excused)
{
	for (uint32_t i = 0; i < profile->security_count; i++) {
		size_t offset = i * profile->security_size;
		if (!(profile->security_lock[i] & excused) &&
		    memcmp(wanted->security + offset, found->security + offset, profile->security_size) != 0)
			return (int)i;
	}
	return -1;
}

bool nq_images_agree(const struct nq_profile *profile, const struct nq_image *wanted,
                     const struct nq_image *found)
{
	return memcmp(wanted->array, found->array, profile->size) == 0 &&
	       differing_security(profile, wanted, found, 0) < 0 &&
	       !differing_bits(profile, wanted->registers, found->registers);
}

/* The bits that this restore may write, beside the fixed ones. */
static uint32_t mendable_bits(const struct nq_session *session, const struct nq_restore_job *job)
{
	const struct nq_profile *profile = session->profile;
	uint32_t bits = nq_restorable_mask(profile);
	if (job->same_chip)
		bits |= job->wanted->registers & profile->kind_mask[NQ_ONE_TIME];
	if (job->same_chip && session->permission == NQ_MAY_DAMAGE)
		bits |= job->wanted->registers & ~nq_known_mask(profile);
	return bits;
}

static void write_wanted_registers(struct nq_session *session, const struct nq_restore_job *job,
                                   const struct nq_command *writer)
{
	const struct nq_profile *profile = session->profile;
	uint32_t wanted = job->wanted->registers;
	/* A chip that has lost a one-time bit once would lose it again with each write that leaves it out. */
	uint32_t lost = mendable_bits(session, job) & ~nq_restorable_mask(profile) & ~session->registers;
	uint32_t extra = lost ? mendable_bits(session, job) & ~nq_restorable_mask(profile) : 0;
	session->guard.set_before = extra;
	nq_write_register(session, NQ_WRITE_ENABLE, writer, nq_register_value(profile, wanted) | extra);
	session->guard.set_before = 0;
}

/* Where there is a volatile write, a register can read right and be stored wrong. `even_if_right` is for
 * that. */
static void put_registers_back(struct nq_session *session, const struct nq_restore_job *job,
                               bool even_if_right)
{
	const struct nq_profile *profile = session->profile;
	nq_end_lock_down(session);
	if (session->registers & profile->mask[NQ_SRP1])
		return;
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *writer = nq_command_at(profile, i);
		if (writer->role != NQ_WRITE_REGISTER || nq_written_bits(writer) & job->untouchable)
			continue;
		bool is_usual = writer == nq_register_writer(profile, writer->first_register);
		bool differs = (session->registers ^ job->wanted->registers) & mendable_bits(session, job) &
		               nq_written_bits(writer);
		if (differs || (even_if_right && is_usual))
			write_wanted_registers(session, job, writer);
		/* A chip that ignores a long write may have taken a test's short one. */
		struct nq_command shortened = nq_one_byte_writer(writer);
		if (writer->register_count > 1 && (session->registers ^ job->wanted->registers) &
		                                      mendable_bits(session, job) & nq_written_bits(&shortened))
			write_wanted_registers(session, job, &shortened);
	}
}

static bool protection_is_in_the_way(const struct nq_profile *profile, const struct nq_image *wanted,
                                     const struct nq_image *found)
{
	struct nq_range range = nq_protected_range(profile, found->registers);
	if (found->registers & profile->mask[NQ_WPS] ||
	    (!profile->has_protection && found->registers & profile->mask[NQ_BP]))
		range = (struct nq_range){0, profile->size};
	return memcmp(wanted->array + range.first, found->array + range.first, range.size) != 0;
}

static bool shows_failed_write(const struct nq_profile *profile, const struct nq_image *wanted,
                               const struct nq_image *found)
{
	return found->registers & ~wanted->registers & profile->mask[NQ_EP_FAIL];
}

static void lift_protection(struct nq_session *session, const struct nq_restore_job *job)
{
	const struct nq_profile *profile = session->profile;
	uint32_t open = nq_without_protection(profile, job->untouchable ? session->registers : profile->delivery);
	if (!(nq_carried_bits(profile, open ^ session->registers) & job->untouchable))
		nq_write_registers(session, open);
}

static void put_memory_back(struct nq_rewriter *rewriter, const struct nq_restore_job *job,
                            struct nq_image *found)
{
	static const uint8_t no_change = 0xFF;
	struct nq_session *session = rewriter->session;
	const struct nq_profile *profile = session->profile;
	bool clears_flag = shows_failed_write(profile, job->wanted, found);
	/* After a failed pass, the chip's protection may not be the profile's. */
	if (rewriter->careful || clears_flag || protection_is_in_the_way(profile, job->wanted, found))
		lift_protection(session, job);
	if (!job->spares_security)
		nq_rewrite_security(rewriter, job->wanted, found);
	nq_rewrite_array(rewriter, (struct nq_range){0, profile->size}, job->last_sector, job->wanted->array,
	                 found->array);
	if (clears_flag)
		nq_write_memory(session, nq_command_for_role(profile, NQ_PROGRAM), 0,
		                (struct nq_bytes){&no_change, 1});
}

static bool has_work(const struct nq_session *session, const struct nq_restore_job *job,
                     const struct nq_image *found)
{
	const struct nq_profile *profile = session->profile;
	g_autofree char *difference = nq_image_difference(profile, job->wanted, found);
	return difference || shows_failed_write(profile, job->wanted, found) ||
	       (job->wanted->registers ^ found->registers) &
	           (mendable_bits(session, job) | profile->mask[NQ_SRP1]);
}

/* The reset shows that the stored bits are right, not only their working copies. */
static void read_again(struct nq_session *session, struct nq_image *found)
{
	nq_settle_chip(session);
	nq_image_read(session, NQ_STAGGERED_FRAMES, found);
}

/* A register bit that the run changed may select another address mode on this chip. */
static int32_t regain_addressing(struct nq_session *session, const struct nq_restore_job *job,
                                 struct nq_image *found)
{
	if (nq_find_bad_overlap(session, found->array) < 0)
		return -1;
	put_registers_back(session, job, false);
	read_again(session, found);
	return nq_find_bad_overlap(session, found->array);
}

static char *describe_memory_left(const struct nq_profile *profile, const struct nq_image *wanted,
                                  const struct nq_image *found, uint32_t excused_locks)
{
	size_t first = nq_first_difference(wanted->array, found->array, profile->size);
	size_t count = 0;
	for (size_t at = first; at < profile->size; at++)
		count += wanted->array[at] != found->array[at];
	if (count)
		return g_strdup_printf(
			"the array differs in %zu byte%s, first at %06zXh, which reads %02Xh for %02Xh", count,
			count == 1 ? "" : "s", first, found->array[first], wanted->array[first]);
	int index = differing_security(profile, wanted, found, excused_locks);
	if (index < 0)
		return NULL;
	return g_strdup_printf("the %ssecurity register at %06Xh differs",
	                       found->registers & profile->security_lock[index] ? "locked " : "",
	                       profile->security_address[index]);
}

static char *describe_registers_left(const struct nq_profile *profile, uint32_t bits, uint32_t wanted,
                                     uint32_t found)
{
	g_autofree char *names = nq_describe_bits(profile, bits);
	const char *hint = "";
	if (found & profile->mask[NQ_SRP1])
		hint = "; they are locked down, which a power cycle should end";
	else if (found & profile->mask[NQ_SRP0] && bits & nq_restorable_mask(profile))
		hint = "; check that WP# is high";
	else if (bits & wanted & ~nq_known_mask(profile))
		hint = "; a bit that the profile does not know is written back only with --allow irreversible";
	return g_strdup_printf("the registers differ in %s: they read %06Xh for %06Xh%s", names, found, wanted,
	                       hint);
}

static void judge(const struct nq_profile *profile, const struct nq_restore_job *job,
                  const struct nq_image *found, struct nq_restoration *restoration)
{
	const struct nq_image *wanted = job->wanted;
	uint32_t bits = differing_bits(profile, wanted->registers, found->registers);
	/* On the image's own chip, only a lock that is new can be excused. */
	uint32_t locks = profile->kind_mask[NQ_ONE_TIME] &
	                 (job->same_chip ? found->registers & ~wanted->registers : UINT32_MAX);
	restoration->left = describe_memory_left(profile, wanted, found, locks & found->registers);
	if (!restoration->left && bits & ~locks)
		restoration->left =
			describe_registers_left(profile, bits & ~locks, wanted->registers, found->registers);
	if (restoration->left)
		return;
	if (nq_images_agree(profile, wanted, found)) {
		restoration->outcome = NQ_RESTORED;
		restoration->verified = job->reads_trusted;
		return;
	}
	g_autofree char *names = nq_describe_bits(profile, bits ? bits : locks & found->registers);
	restoration->outcome = NQ_RESTORED_BUT_FOR_LOCKS;
	restoration->left = g_strdup_printf("%s, and any security register behind such a lock", names);
}

static void state_scope(const struct nq_profile *profile, const struct nq_restore_job *job,
                        struct nq_restoration *restoration)
{
	GString *checked = g_string_new(NULL);
	g_string_printf(checked, "all %u KiB of the array", profile->size >> 10);
	if (profile->security_count)
		g_string_append_printf(checked, ", %u security register%s", profile->security_count,
		                       profile->security_count == 1 ? "" : "s");
	g_string_append(checked, ", and every bit of");
	for (unsigned i = 0; i < NQ_REGISTERS; i++)
		if (nq_register_reader(profile, i))
			g_string_append_printf(checked, " %02Xh", nq_register_reader(profile, i)->opcode);
	g_string_append_printf(checked, " but WIP and WEL%s",
	                       nq_command_for_role(profile, NQ_RESET) ? ", after a reset" : "");
	restoration->checked = g_string_free(checked, FALSE);

	GString *not_checked = g_string_new(
		"registers and memory that the profile does not know, wear, and how well the cells hold their data");
	if (profile->full_size > profile->size)
		g_string_prepend(not_checked, "the array above 16 MiB, ");
	if (!job->reads_trusted)
		g_string_prepend(
			not_checked,
			"whether the reads show all that this chip holds, since it did not pass the fitness check; also ");
	restoration->not_checked = g_string_free(not_checked, FALSE);
}

struct nq_restoration nq_restore_image(struct nq_session *session, const struct nq_restore_job *job,
                                       struct nq_image *found)
{
	const struct nq_profile *profile = session->profile;
	struct nq_rewriter rewriter = nq_rewriter_new(session);
	struct nq_restoration restoration = {.rewritten = has_work(session, job, found)};
	bool stored_bits_in_doubt =
		session->footprint.register_writes && nq_command_for_role(profile, NQ_VOLATILE_ENABLE);
	int32_t misread_at = restoration.rewritten ? regain_addressing(session, job, found) : -1;
	if (misread_at >= 0) {
		restoration.left =
			g_strdup_printf("reads at %06Xh and %06Xh do not overlap, so a write could land anywhere",
		                    misread_at, misread_at + 1);
		return restoration;
	}
	if (stored_bits_in_doubt && !restoration.rewritten) {
		put_registers_back(session, job, true);
		nq_settle_chip(session);
		found->registers = session->registers;
	}
	for (int pass = 0; pass < MostPasses && !session->error && has_work(session, job, found); pass++) {
		rewriter.careful = pass > 0;
		put_memory_back(&rewriter, job, found);
		put_registers_back(session, job, stored_bits_in_doubt && pass == 0);
		read_again(session, found);
	}
	if (session->error) {
		restoration.left = g_strdup(session->error->message);
		return restoration;
	}
	judge(profile, job, found, &restoration);
	state_scope(profile, job, &restoration);
	return restoration;
}

void nq_restoration_clear(struct nq_restoration *restoration)
{
	g_clear_pointer(&restoration->left, g_free);
	g_clear_pointer(&restoration->checked, g_free);
	g_clear_pointer(&restoration->not_checked, g_free);
}
