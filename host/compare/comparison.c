#include "compare/comparison.h"

void nq_add_difference(struct nq_comparison *comparison, struct nq_difference difference,
                       const char *id_format, ...)
{
	struct nq_listed_difference *listed =
		nq_record_append(comparison->found->differences, &nq_listed_difference_layout);
	va_list arguments;
	va_start(arguments, id_format);
	nq_take_text(&listed->id, g_strdup_vprintf(id_format, arguments));
	va_end(arguments);
	listed->severity = difference.severity;
	nq_take_text(&listed->summary, difference.summary);
	nq_take_text(&listed->reference, difference.reference);
	nq_take_text(&listed->candidate, difference.candidate);
	nq_set_text(&listed->change, difference.change);
	listed->has_workload = comparison->found->has_workload;
	listed->in_workload = listed->has_workload && difference.met == NQ_MET;
	listed->workload_unknown = listed->has_workload && difference.met == NQ_MAY_BE_MET;
	comparison->found->counts.differences[difference.severity]++;
}

void nq_add_unknown(struct nq_comparison *comparison, const char *id, const char *format, ...)
{
	struct nq_unknown *unknown = nq_record_append(comparison->found->unknown, &nq_unknown_layout);
	nq_set_text(&unknown->id, id);
	va_list arguments;
	va_start(arguments, format);
	nq_take_text(&unknown->summary, g_strdup_vprintf(format, arguments));
	va_end(arguments);
	comparison->found->counts.unknown++;
}

static bool is_listed_as_unknown(const struct nq_comparison *comparison, const char *id)
{
	const struct nq_unknown *unknown = NULL;
	NQ_FOR_EACH (unknown, comparison->found->unknown)
		if (g_str_equal(unknown->id, id))
			return true;
	return false;
}

bool nq_both_know(struct nq_comparison *comparison, const char *topic)
{
	const struct nq_profile *profiles[] = {comparison->reference.profile, comparison->candidate.profile};
	for (size_t i = 0; i < G_N_ELEMENTS(profiles); i++) {
		if (!nq_is_unknown(profiles[i], topic))
			continue;
		if (!is_listed_as_unknown(comparison, topic))
			nq_add_unknown(comparison, topic, "The profile of the %s does not know its %s.",
			               profiles[i]->name, topic);
		return false;
	}
	return true;
}

bool nq_uses_role(const struct nq_comparison *comparison, enum nq_role role)
{
	const struct nq_profile *profile = comparison->reference.profile;
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == role && comparison->usage->opcode[command->opcode].sent)
			return true;
	}
	return false;
}

bool nq_uses_time(const struct nq_comparison *comparison, enum nq_symbol symbol)
{
	static const enum nq_role causes[NQ_SYMBOLS] = {[NQ_TDP] = NQ_POWER_DOWN,
	                                                [NQ_TRES1] = NQ_WAKE,
	                                                [NQ_TRES2] = NQ_WAKE,
	                                                [NQ_TRST] = NQ_RESET,
	                                                [NQ_TRSTW] = NQ_RESET};
	const struct nq_profile *profile = comparison->reference.profile;
	if (symbol == NQ_TVSL || symbol == NQ_TPUW)
		return comparison->usage->switches_power;
	if (!nq_symbols[symbol].shown_by_wip)
		return nq_uses_role(comparison, causes[symbol]);
	for (guint i = 0; i < profile->commands->len; i++)
		if (nq_command_at(profile, i)->symbol == symbol &&
		    comparison->usage->opcode[nq_command_at(profile, i)->opcode].sent)
			return true;
	return false;
}
