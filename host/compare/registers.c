/* Register bits, the side effects of writing them, and what they protect. */
#include "compare/comparison.h"

#include <string.h>

static char *describe_field(const struct nq_profile *profile, const struct nq_field *field)
{
	if (!field)
		return g_strdup("reserved");
	const char *kind = nq_field_kind_names[field->kind];
	return g_strdup_printf("%s, %s%s%s, default %u", field->name, kind, *field->purpose ? " " : "",
	                       field->purpose, (profile->delivery & field->mask) >> field->bit);
}

static bool touches_bits(const struct nq_comparison *comparison, uint32_t bits)
{
	return (comparison->usage->bits_read | comparison->usage->bits_written) & bits;
}

/* Firmware that writes back what it read may write a 1 that this workload happens not to show. */
static enum nq_reach sets_bits(const struct nq_comparison *comparison, uint32_t bits)
{
	if (comparison->usage->ones_written & bits)
		return NQ_MET;
	return comparison->usage->bits_written & comparison->usage->bits_read & bits ? NQ_MAY_BE_MET : NQ_NOT_MET;
}

enum nq_reach nq_relies_on_field(const struct nq_comparison *comparison, const struct nq_field *field)
{
	if (field->mask == comparison->reference.profile->mask[NQ_QE])
		return comparison->usage->relies_on_quad_enable;
	return NQ_MAY_BE_MET;
}

static void compare_bit(struct nq_comparison *comparison, unsigned bit)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	const struct nq_field *was = nq_field_at_bit(old, bit);
	const struct nq_field *is = nq_field_at_bit(new, bit);
	bool same_key = was && is && g_ascii_strcasecmp(was->key, is->key) == 0 && was->mask == is->mask;
	bool starts_field = (was && was->bit == bit) || (is && is->bit == bit);
	if (!starts_field ||
	    (same_key && was->kind == is->kind && !((old->delivery ^ new->delivery) & was->mask)))
		return;
	struct nq_difference difference = {NQ_RISK,
	                                   touches_bits(comparison, 1U << bit),
	                                   NULL,
	                                   describe_field(old, was),
	                                   describe_field(new, is),
	                                   "Do not rely on this bit, or handle it by JEDEC ID."};
	if (is && is->kind == NQ_ONE_TIME && (!was || was->kind != NQ_ONE_TIME)) {
		difference.severity = NQ_BLOCKER;
		difference.summary = g_strdup_printf("S%u becomes a permanent lock, %s; on the reference it is %s",
		                                     bit, is->name, was ? was->name : "reserved");
		difference.change = "Always write this bit as 0. One stray 1 locks the chip for good.";
		difference.met = sets_bits(comparison, is->mask);
	} else if (!was) {
		difference.severity = is->kind == NQ_READ_ONLY ? NQ_INFO : NQ_RISK;
		difference.summary =
			g_strdup_printf("S%u is reserved on the reference, and %s on the candidate", bit, is->name);
		difference.change = "Mask it when reading, and write back what was read.";
	} else if (same_key) {
		bool starts_clear = old->delivery & was->mask && !(new->delivery & was->mask);
		difference.severity = starts_clear && was->mask == old->mask[NQ_QE] ? NQ_BLOCKER : NQ_RISK;
		difference.summary =
			g_strdup_printf(starts_clear ? "%s (S%u) is clear on a new candidate, and set on the reference"
		                                 : "%s (S%u) has another default or is stored in another way",
		                    was->name, bit);
		difference.change = "Read it at start-up, and write it if need be.";
		difference.met = nq_relies_on_field(comparison, was);
	} else {
		difference.severity = is ? NQ_BLOCKER : NQ_RISK;
		difference.summary =
			is ? g_strdup_printf("S%u changes meaning from %s to %s", bit, was->name, is->name)
			   : g_strdup_printf("S%u, the reference's %s, is reserved on the candidate", bit, was->name);
	}
	nq_add_difference(comparison, difference, "bit.S%u", bit);
}

/* One flag for every suspend on the reference, and one for each kind on the candidate. */
static void compare_suspend_flag(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	const struct nq_command *program = nq_command_for_role(old, NQ_PROGRAM);
	if (!program->suspendable || !old->mask[NQ_SUS] || old->mask[NQ_SUS_PROGRAM] ||
	    !new->mask[NQ_SUS_PROGRAM])
		return;
	int was = g_bit_nth_lsf(old->mask[NQ_SUS], -1);
	int is = g_bit_nth_lsf(new->mask[NQ_SUS_PROGRAM], -1);
	bool suspends_program = false;
	for (guint i = 0; i < old->commands->len; i++)
		suspends_program |= nq_takes_data(nq_command_at(old, i)) &&
		                    comparison->usage->opcode[nq_command_at(old, i)->opcode].suspended;
	nq_add_difference(
		comparison,
		(struct nq_difference){
			NQ_BLOCKER, suspends_program && touches_bits(comparison, old->mask[NQ_SUS]),
			g_strdup_printf("S%d no longer shows a program suspend; the candidate shows that in S%d", was,
	                        is),
			g_strdup_printf("S%d shows an erase or a program suspend", was),
			g_strdup_printf("S%d shows an erase suspend, S%d a program suspend",
	                        g_bit_nth_lsf(new->mask[NQ_SUS], -1), is),
			"Test both bits, or a suspended program is taken for a finished one and never resumed."},
		"suspend-flag");
}

static char *describe_clearing(const struct nq_profile *profile, uint32_t bits)
{
	GString *text = g_string_new(bits ? "clears" : "clears nothing");
	for (guint i = 0, count = 0; i < profile->fields->len; i++)
		if (nq_field_at(profile, i)->mask & bits)
			g_string_append_printf(text, "%s %s", count++ ? " and" : "", nq_field_at(profile, i)->name);
	return g_string_free(text, FALSE);
}

static void compare_short_write(struct nq_comparison *comparison, const struct nq_command *was)
{
	const struct nq_command *is = nq_command_for_opcode(comparison->candidate.profile, was->opcode);
	if (!is || is->role != NQ_WRITE_REGISTER || is->short_write_clears == was->short_write_clears)
		return;
	char *before = describe_clearing(comparison->reference.profile, was->short_write_clears);
	char *after = describe_clearing(comparison->candidate.profile, is->short_write_clears);
	nq_add_difference(
		comparison,
		(struct nq_difference){
			is->short_write_clears & ~was->short_write_clears ? NQ_BLOCKER : NQ_RISK,
			comparison->usage->opcode[was->opcode].short_write,
			g_strdup_printf("A one-byte %02Xh %s; on the reference it %s", was->opcode, after, before),
			before, after, "Always send both bytes."},
		"short-write.%02Xh", was->opcode);
}

static char *describe_range(struct nq_range range)
{
	return range.size ? g_strdup_printf("protects %06Xh-%06Xh", range.first, range.first + range.size - 1)
	                  : g_strdup("protects nothing");
}

/* By the bits that the firmware writes, wherever each part has its fields. */
static void compare_protection(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	uint32_t mask = old->mask[NQ_BP] | old->mask[NQ_CMP];
	uint32_t example = 0;
	int count = 0;
	bool met = false;
	if (old->has_protection && !new->has_protection)
		nq_add_unknown(comparison, "protection", "The candidate's profile has no protection table.");
	for (uint32_t bits = mask; old->has_protection && new->has_protection &&bits; bits = (bits - 1) & mask) {
		if (!nq_protection_is_stated(old, bits) || !nq_protection_is_stated(new, bits))
			continue;
		struct nq_range was = nq_protected_range(old, bits);
		struct nq_range is = nq_protected_range(new, bits);
		if (was.size == is.size && (!was.size || was.first == is.first))
			continue;
		example = bits;
		count++;
		met |= g_hash_table_contains(comparison->usage->protections, GUINT_TO_POINTER(bits));
	}
	if (count)
		nq_add_difference(
			comparison,
			(struct nq_difference){
				NQ_BLOCKER, met,
				g_strdup_printf("%d protection settings cover another area, such as status %04Xh", count,
		                        example),
				describe_range(nq_protected_range(old, example)),
				describe_range(nq_protected_range(new, example)),
				"Take the BP and CMP values from the candidate's table."},
			"protection");
}

static char *describe_security(const struct nq_profile *profile)
{
	GString *text = g_string_new(NULL);
	g_string_printf(text, "%u registers of %u bytes", profile->security_count, profile->security_size);
	for (uint32_t i = 0; i < profile->security_count; i++)
		g_string_append_printf(text, "%s %06Xh (lock S%d)", i ? "," : " at", profile->security_address[i],
		                       g_bit_nth_lsf(profile->security_lock[i], -1));
	return g_string_free(text, FALSE);
}

static void compare_security(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	size_t bytes = old->security_count * sizeof(uint32_t);
	bool fits = new->security_count >= old->security_count &&new->security_size >= old->security_size &&
	            !memcmp(old->security_address, new->security_address, bytes) &&
	            !memcmp(old->security_lock, new->security_lock, bytes);
	enum nq_severity severity = fits ? NQ_INFO : NQ_BLOCKER;
	if (old->security_count && (!fits || new->security_size != old->security_size))
		nq_add_difference(
			comparison,
			(struct nq_difference){severity,
		                           nq_uses_role(comparison, NQ_READ_SECURITY) ||
		                               nq_uses_role(comparison, NQ_PROGRAM_SECURITY) ||
		                               nq_uses_role(comparison, NQ_ERASE_SECURITY),
		                           g_strdup(fits ? "The security registers are larger"
		                                         : "The security registers have another layout"),
		                           describe_security(old), describe_security(new),
		                           "Take their addresses, size and locks from the candidate."},
			"security");
}

void nq_compare_registers(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	for (unsigned bit = 0; bit < 8 * NQ_REGISTERS && nq_both_know(comparison, "fields"); bit++)
		compare_bit(comparison, bit);
	for (guint i = 0; i < old->commands->len && nq_both_know(comparison, "fields"); i++)
		if (nq_command_at(old, i)->role == NQ_WRITE_REGISTER)
			compare_short_write(comparison, nq_command_at(old, i));
	if (nq_both_know(comparison, "fields"))
		compare_suspend_flag(comparison);
	if (nq_both_know(comparison, "protection"))
		compare_protection(comparison);
	if (nq_both_know(comparison, "security"))
		compare_security(comparison);
}
