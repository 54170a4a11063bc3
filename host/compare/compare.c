#include "compare/compare.h"

#include "part/profile_changes.h"

static const char *const severity_names[NQ_SEVERITIES] = {"blocker", "risk", "info"};

void nq_add_difference(struct nq_comparison *comparison, struct nq_difference difference,
                       const char *id_format, ...)
{
	va_list arguments;
	va_start(arguments, id_format);
	g_autofree char *id = g_strdup_vprintf(id_format, arguments);
	va_end(arguments);
	cJSON *json = nq_json_append(comparison->found[difference.severity]);
	nq_json_set_text(json, "id", id);
	nq_json_set_text(json, "severity", severity_names[difference.severity]);
	nq_json_set_text(json, "summary", difference.summary);
	nq_json_set_text(json, "reference", difference.reference);
	nq_json_set_text(json, "candidate", difference.candidate);
	nq_json_set_text(json, "change", difference.change);
	if (comparison->has_workload)
		cJSON_AddBoolToObject(json, "in_workload", difference.met == NQ_MET);
	if (comparison->has_workload && difference.met == NQ_MAY_BE_MET)
		cJSON_AddTrueToObject(json, "workload_unknown");
	g_free(difference.summary);
	g_free(difference.reference);
	g_free(difference.candidate);
}

void nq_add_unknown(struct nq_comparison *comparison, const char *id, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *summary = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	cJSON *json = nq_json_append(comparison->unknown);
	nq_json_set_text(json, "id", id);
	nq_json_set_text(json, "summary", summary);
}

bool nq_both_know(struct nq_comparison *comparison, const char *topic)
{
	const struct nq_profile *profiles[] = {comparison->reference.profile, comparison->candidate.profile};
	const cJSON *item = NULL;
	for (int i = 0; i < 2; i++) {
		cJSON_ArrayForEach (item, nq_member(profiles[i]->json, "unknown")) {
			if (g_strcmp0(cJSON_GetStringValue(item), topic) != 0)
				continue;
			if (!nq_json_find(comparison->unknown, "id", topic))
				nq_add_unknown(comparison, topic, "The profile of the %s does not know its %s.",
				               profiles[i]->name, topic);
			return false;
		}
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
	static const enum nq_role causes[NQ_SYMBOLS] = {
		[NQ_TDP] = NQ_POWER_DOWN, [NQ_TRES1] = NQ_WAKE, [NQ_TRES2] = NQ_WAKE, [NQ_TRST] = NQ_RESET};
	const struct nq_profile *profile = comparison->reference.profile;
	if (symbol == NQ_TVSL)
		return comparison->usage->switches_power;
	if (!nq_symbols[symbol].shown_by_wip)
		return nq_uses_role(comparison, causes[symbol]);
	for (guint i = 0; i < profile->commands->len; i++)
		if (nq_command_at(profile, i)->symbol == symbol &&
		    comparison->usage->opcode[nq_command_at(profile, i)->opcode].sent)
			return true;
	return false;
}

/* In the words that a result would have for it. */
static void describe_limits(const struct nq_profile *profile, cJSON *json)
{
	g_autoptr(cJSON) record = cJSON_CreateObject();
	nq_record_origin(record, profile);
	g_autofree char *limits = nq_describe_limits(record);
	nq_json_set_text(json, "limits", limits);
	cJSON_AddBoolToObject(json, "own_limits", profile->origin != NQ_SHIPPED);
}

static cJSON *describe_side(struct nq_side side)
{
	cJSON *json = cJSON_CreateObject();
	nq_json_set_text(json, "part", side.profile->name);
	nq_json_set_text(json, "datasheet", side.profile->datasheet);
	if (side.lot) {
		nq_lot_describe_scope(side.lot, json);
	} else {
		nq_json_set_int(json, "results", 0);
		cJSON_AddFalseToObject(json, "simulated");
		nq_json_set_text(json, "extent", "no results, the profile alone");
		describe_limits(side.profile, json);
	}
	if (side.lot && side.lot->results > 1)
		nq_json_set(json, "lot", nq_lot_report(side.lot));
	return json;
}

cJSON *nq_compare(struct nq_side reference, struct nq_side candidate, const struct nq_usage *usage)
{
	g_autoptr(NqUsage) no_usage = nq_usage_new();
	struct nq_comparison comparison = {
		.reference = reference,
		.candidate = candidate,
		.usage = usage ? usage : no_usage,
		.has_workload = usage != NULL,
		.found = {cJSON_CreateArray(), cJSON_CreateArray(), cJSON_CreateArray()},
		.unknown = cJSON_CreateArray()};
	nq_compare_registers(&comparison);
	nq_compare_commands(&comparison);
	nq_compare_limits(&comparison);
	nq_compare_results(&comparison);

	cJSON *json = cJSON_CreateObject();
	nq_json_set_int(json, "format", 1);
	nq_json_set(json, "reference", describe_side(reference));
	nq_json_set(json, "candidate", describe_side(candidate));
	cJSON_AddBoolToObject(json, "has_workload", usage != NULL);
	cJSON *counts = cJSON_AddObjectToObject(json, "counts");
	cJSON *differences = nq_json_list(json, "differences");
	for (int severity = 0; severity < NQ_SEVERITIES; severity++) {
		cJSON *found = comparison.found[severity];
		nq_json_set_int(counts, severity_names[severity], cJSON_GetArraySize(found));
		while (found->child)
			cJSON_AddItemToArray(differences, cJSON_DetachItemViaPointer(found, found->child));
		cJSON_Delete(found);
	}
	nq_json_set_int(counts, "unknown", cJSON_GetArraySize(comparison.unknown));
	nq_json_set(json, "unknown", comparison.unknown);
	return json;
}
