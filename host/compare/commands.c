/* Commands that are missing, mean something else, or are taken in other states. */
#include "compare/comparison.h"

#include <string.h>

static const struct nq_opcode_use *use_of(const struct nq_comparison *comparison,
                                          const struct nq_command *command)
{
	return &comparison->usage->opcode[command->opcode];
}

static bool is_used(const struct nq_comparison *comparison, const struct nq_command *command)
{
	return use_of(comparison, command)->sent;
}

static char *meaning_of(const struct nq_command *command)
{
	unsigned low_bit = 8 * command->first_register;
	if (command->role == NQ_READ_REGISTER || command->role == NQ_WRITE_REGISTER)
		return g_strdup_printf("%s register S%u-S%u", command->role == NQ_READ_REGISTER ? "reads" : "writes",
		                       low_bit + 8 * command->register_count - 1, low_bit);
	if (command->role == NQ_ERASE)
		return g_strdup_printf("erases %u bytes", command->size);
	/* It has no data to align: the clocks in a profile only say how long our tests wait before they look. */
	if (command->role == NQ_BUSY_SIGNAL)
		return g_strdup("makes SO follow WIP");
	g_autofree char *role = g_strdelimit(g_strdup(nq_role_of(command)->name), "_", ' ');
	return g_strdup_printf("is %s, on %u-%u-%u lanes with %u clocks before the data", role,
	                       command->lanes.opcode, command->lanes.address, command->lanes.data,
	                       command->dummy + (command->has_mode_byte ? 8 / command->lanes.address : 0));
}

static char *evidence(const struct nq_command *command)
{
	if (!command)
		return g_strdup("not in the datasheet");
	g_autofree char *meaning = meaning_of(command);
	return g_strdup_printf("%02Xh %s%s%s", command->opcode, meaning, *command->section ? "; section " : "",
	                       command->section);
}

static const char *family_of(const struct nq_command *command)
{
	if (command->qpi_only || command->role == NQ_ENTER_QPI)
		return "QPI";
	if (command->lanes.data == 4)
		return "quad";
	if (command->role == NQ_RESET || command->role == NQ_RESET_ENABLE)
		return "reset";
	if (command->role == NQ_READ_BLOCK_LOCK || nq_role_of(command)->target == NQ_TO_BLOCK_LOCKS)
		return "block-lock";
	return command->role == NQ_READ_SFDP ? "SFDP" : command->key;
}

static const struct nq_command *stand_in(const struct nq_profile *profile, const struct nq_command *lost)
{
	g_autofree char *wanted = meaning_of(lost);
	for (guint i = 0; i < profile->commands->len; i++) {
		g_autofree char *meaning = meaning_of(nq_command_at(profile, i));
		if (strcmp(meaning, wanted) == 0)
			return nq_command_at(profile, i);
	}
	return NULL;
}

/* One difference for a family, made at its first missing member. */
static void report_missing(struct nq_comparison *comparison, const struct nq_command *first)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	const char *family = family_of(first);
	g_autoptr(GString) opcodes = g_string_new(NULL);
	bool met = false;
	bool has_some = false;
	for (guint i = 0; i < old->commands->len; i++) {
		const struct nq_command *command = nq_command_at(old, i);
		bool missing = !nq_command_for_opcode(new, command->opcode);
		if (strcmp(family_of(command), family) != 0)
			continue;
		if (missing && command < first)
			return;
		has_some |= !missing;
		met |= missing && is_used(comparison, command);
		if (missing)
			g_string_append_printf(opcodes, "%s%02Xh", opcodes->len ? ", " : "", command->opcode);
	}
	const struct nq_command *other = family == first->key ? stand_in(new, first) : NULL;
	g_autofree char *words = g_strdelimit(g_strdup(family), "_", ' ');
	g_autofree char *change =
		other
			? g_strdup_printf("Send %02Xh in its place.", other->opcode)
			: g_strdup(
				  "Do without it. The chip ignores the frame, and a read returns the idle level of the lines.");
	/* Firmware can hardly depend on a command that does nothing. */
	bool harmless = first->role == NQ_NOP || first->role == NQ_MODE_RESET || first->role == NQ_HIGH_SPEED;
	char *summary = g_strdup_printf(has_some ? "Fewer %s commands: no %s" : "No %s: the candidate lacks %s",
	                                words, opcodes->str);
	nq_add_difference(comparison,
	                  (struct nq_difference){harmless ? NQ_INFO : NQ_BLOCKER, met, summary, evidence(first),
	                                         evidence(NULL), change},
	                  "missing.%s", family);
}

static const char *describe_new_meaning(const struct nq_command *old, const struct nq_command *new)
{
	if (old->role != new->role || old->first_register == new->first_register)
		return "changes meaning";
	return old->role == NQ_WRITE_REGISTER ? "writes another register" : "reads another register";
}

static void compare_pair(struct nq_comparison *comparison, const struct nq_command *old,
                         const struct nq_command *new)
{
	g_autofree char *was = meaning_of(old);
	g_autofree char *is = meaning_of(new);
	bool used = is_used(comparison, old);
	if (strcmp(was, is) != 0)
		nq_add_difference(
			comparison,
			(struct nq_difference){NQ_BLOCKER, used,
		                           g_strdup_printf("%02Xh %s: it %s, where the reference's %s", old->opcode,
		                                           describe_new_meaning(old, new), is, was),
		                           evidence(old), evidence(new), "Choose the command by JEDEC ID."},
			"meaning.%02Xh", old->opcode);
	if (old->continuous != new->continuous)
		nq_add_difference(
			comparison,
			(struct nq_difference){NQ_RISK, use_of(comparison, old)->mode_bits_10,
		                           g_strdup_printf("Mode bits 10 of %02Xh %s a continuous read", old->opcode,
		                                           new->continuous ? "start" : "are not stated to start"),
		                           evidence(old), evidence(new),
		                           "Send the mode byte FFh, and an opcode with every read."},
			"continuous.%02Xh", old->opcode);
	if (old->wraps && !new->wraps)
		nq_add_difference(comparison,
		                  (struct nq_difference){NQ_RISK, used && nq_uses_role(comparison, NQ_SET_WRAP),
		                                         g_strdup_printf("%02Xh does not wrap", old->opcode),
		                                         evidence(old), evidence(new),
		                                         "Switch wrapped cache fills off."},
		                  "wrap.%02Xh", old->opcode);
	if (old->suspendable && !new->suspendable)
		nq_add_difference(comparison,
		                  (struct nq_difference){NQ_BLOCKER, use_of(comparison, old)->suspended,
		                                         g_strdup_printf("%02Xh cannot be suspended", old->opcode),
		                                         evidence(old), evidence(new), "Wait for it to end."},
		                  "suspend.%02Xh", old->opcode);
}

static void compare_state(struct nq_comparison *comparison, enum nq_state state)
{
	static const char *const phrases[NQ_STATES] = {"while busy",           "just after a suspend",
	                                               "during erase suspend", "during program suspend",
	                                               "in power-down",        "in QPI mode"};
	static const enum nq_role entries[NQ_STATES] = {NQ_WRITE_ENABLE, NQ_SUSPEND,    NQ_SUSPEND,
	                                                NQ_SUSPEND,      NQ_POWER_DOWN, NQ_ENTER_QPI};
	const struct nq_profile *old = comparison->reference.profile;
	g_autoptr(GString) refused = g_string_new(NULL);
	g_autoptr(GString) unstated = g_string_new(NULL);
	bool programs = false;
	bool met = false;
	for (guint i = 0;
	     i < old->commands->len && nq_command_for_role(comparison->candidate.profile, entries[state]); i++) {
		const struct nq_command *was = nq_command_at(old, i);
		const struct nq_command *is = nq_command_for_opcode(comparison->candidate.profile, was->opcode);
		if (!is || !nq_accepted_in(was, state) || was->unstated >> state & 1)
			continue;
		if (is->unstated >> state & 1) {
			g_string_append_printf(unstated, " %02Xh", was->opcode);
		} else if (!nq_accepted_in(is, state)) {
			g_string_append_printf(refused, " %02Xh", was->opcode);
			programs |= was->role == NQ_PROGRAM;
			met |= use_of(comparison, was)->in_state[state];
		}
	}
	const char *word = nq_state_names[state];
	enum nq_severity severity = programs ? NQ_BLOCKER : NQ_RISK;
	if (refused->len)
		nq_add_difference(
			comparison,
			(struct nq_difference){
				severity, met,
				g_strdup_printf("%s %s:%s", programs ? "No programming" : "Commands are ignored",
		                        phrases[state], refused->str),
				g_strdup_printf("accepts%s", refused->str), g_strdup("does not accept them"),
				"Send these only when the chip is idle."},
			"state.%s", word);
	if (unstated->len)
		nq_add_unknown(comparison, word, "The candidate's datasheet does not say whether it takes%s %s.",
		               unstated->str, phrases[state]);
}

static uint32_t fastest_hz(const struct nq_command *command)
{
	return MAX(command->high_speed_hz, command->long_dummy_hz);
}

static char *describe_clock(const struct nq_command *command)
{
	GString *text = g_string_new(NULL);
	g_string_printf(text, "%u MHz", command->max_hz / 1000000);
	if (command->long_dummy_hz > command->max_hz)
		g_string_append_printf(text, " (%u MHz with DC=1)", command->long_dummy_hz / 1000000);
	if (command->high_speed_hz > command->max_hz)
		g_string_append_printf(text, " (%u MHz in high-speed mode)", command->high_speed_hz / 1000000);
	return g_string_free(text, FALSE);
}

static const char *clock_advice(const struct nq_command *command)
{
	if (command->high_speed_hz > command->max_hz)
		return "Lower SCK, or enter the candidate's high-speed mode first.";
	if (command->long_dummy_hz > command->max_hz)
		return "Lower SCK, or set DC and send the longer dummy phase.";
	return "Check SCK against the lower limit.";
}

static void compare_command_clock(struct nq_comparison *comparison, const struct nq_command *was,
                                  const struct nq_command *is)
{
	bool falls = is->max_hz < was->max_hz || fastest_hz(is) < fastest_hz(was);
	if (!falls || is->max_hz >= comparison->candidate.profile->max_hz)
		return;
	char *before = describe_clock(was);
	char *after = describe_clock(is);
	bool applies = is->max_hz < was->max_hz || use_of(comparison, was)->long_dummy ||
	               nq_uses_role(comparison, NQ_HIGH_SPEED);
	nq_add_difference(comparison,
	                  (struct nq_difference){NQ_RISK, is_used(comparison, was) && applies,
	                                         g_strdup_printf("The clock limit of %02Xh falls from %s to %s",
	                                                         was->opcode, before, after),
	                                         before, after, clock_advice(is)},
	                  "clock.%02Xh", was->opcode);
}

static void compare_clocks(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	if (new->max_hz < old->max_hz)
		nq_add_difference(
			comparison,
			(struct nq_difference){NQ_RISK, NQ_MAY_BE_MET,
		                           g_strdup_printf("The general clock limit falls from %u to %u MHz",
		                                           old->max_hz / 1000000, new->max_hz / 1000000),
		                           g_strdup_printf("%u MHz", old->max_hz / 1000000),
		                           g_strdup_printf("%u MHz", new->max_hz / 1000000),
		                           "Check SCK against the lower limit."},
			"clock");
	for (guint i = 0; i < old->commands->len; i++) {
		const struct nq_command *is = nq_command_for_opcode(new, nq_command_at(old, i)->opcode);
		if (is)
			compare_command_clock(comparison, nq_command_at(old, i), is);
	}
}

void nq_compare_commands(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_command *read_sfdp = nq_command_for_role(old, NQ_READ_SFDP);
	bool known = nq_both_know(comparison, "commands");
	/* A draft knows few commands, but it has asked the chip for its SFDP. */
	if (!known && read_sfdp && comparison->candidate.profile->origin == NQ_DRAFTED &&
	    !nq_command_for_role(comparison->candidate.profile, NQ_READ_SFDP) && nq_both_know(comparison, "SFDP"))
		report_missing(comparison, read_sfdp);
	for (guint i = 0; i < old->commands->len; i++) {
		const struct nq_command *was = nq_command_at(old, i);
		const struct nq_command *is = nq_command_for_opcode(comparison->candidate.profile, was->opcode);
		if (is && known)
			compare_pair(comparison, was, is);
		else if (known)
			report_missing(comparison, was);
	}
	for (int state = 0; state < NQ_STATES && known; state++)
		compare_state(comparison, state);
	if (nq_both_know(comparison, "clocks"))
		compare_clocks(comparison);
}
