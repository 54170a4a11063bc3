#include "cli/record.h"

#include "part/profile_changes.h"
#include "result/result.h"

#include <string.h>

static void append_word(GString *line, const char *word)
{
	bool plain = *word && !word[strspn(word, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_=./:,+")];
	g_autofree char *quoted = plain ? g_strdup(word) : g_shell_quote(word);
	g_string_append_printf(line, " %s", quoted);
}

/* The bare command has no selection and no folder, so that a report can add the test to repeat. */
static void add_commands(cJSON *result, char *const *words)
{
	g_autoptr(GString) whole = g_string_new("norqual");
	g_autoptr(GString) bare = g_string_new("norqual");
	bool is_dropped_value = false;
	for (words++; *words; words++) {
		g_autofree char *option = g_strndup(*words, strcspn(*words, "="));
		bool dropped = nq_is_one_of("--only --out", option);
		append_word(whole, *words);
		if (!dropped && !is_dropped_value && strcmp(*words, "--") != 0)
			append_word(bare, *words);
		is_dropped_value = dropped && !strchr(*words, '=');
	}
	nq_json_set_text(result, "command", whole->str);
	nq_json_set_text(result, "bare_command", bare->str);
}

static bool add_quantity(cJSON *result, const char *key, const char *text, const char *units, double least,
                         double most, GError **error)
{
	char *unit = NULL;
	double value = text ? g_ascii_strtod(text, &unit) : 0;
	if (text && (unit == text || (*unit && !nq_is_one_of(units, unit + strspn(unit, " "))) ||
	             !(value >= least && value <= most)))
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"--%.*s: expected a number from %g to %g, with a decimal point and an optional %c, found \"%s\"",
			(int)strcspn(key, "_"), key, least, most, *units, text);
	nq_json_set(result, key, text ? cJSON_CreateNumber(value) : cJSON_CreateNull());
	return true;
}

void nq_record_hash(cJSON *result, const char *what, const struct nq_reader *reader)
{
	g_autoptr(GChecksum) sum = g_checksum_copy(reader->sha256);
	nq_json_set_text(cJSON_GetObjectItem(result, "sha256"), what, g_checksum_get_string(sum));
}

static void note_if_outside(cJSON *result, const char *key, const char *what, const char *unit, double least,
                            double most)
{
	const cJSON *declared = nq_member(result, key);
	if (cJSON_IsNumber(declared) && (declared->valuedouble < least || declared->valuedouble > most))
		nq_add_note(
			result,
			"Warning: the declared %s, %g %s, is outside the part's range of %g to %g %s. The datasheet promises nothing there.",
			what, declared->valuedouble, unit, least, most, unit);
}

static void note_conditions(cJSON *result, const struct nq_profile *profile)
{
	if (profile->has_temperature_range)
		note_if_outside(result, "temperature_c", "temperature", "°C", profile->temperature_min_c,
		                profile->temperature_max_c);
	if (profile->supply_max_mv)
		note_if_outside(result, "supply_v", "supply", "V", profile->supply_min_mv / 1000.0,
		                profile->supply_max_mv / 1000.0);
}

cJSON *nq_record_new(const struct nq_invocation *invocation, const struct nq_labels *labels,
                     const struct nq_profile *profile, GError **error)
{
	g_autoptr(cJSON) result = cJSON_CreateObject();
	g_autofree char *now = nq_utc_now();
	nq_json_set_int(result, "format", NQ_RESULT_FORMAT);
	nq_json_set_text(result, "part", profile ? profile->name : "unknown");
	cJSON_AddFalseToObject(result, "simulated");
	nq_json_set_text(result, "verdict", nq_verdict_name(NQ_ERRORED));
	cJSON_AddFalseToObject(result, "complete");
	cJSON_AddTrueToObject(result, "partial");
	cJSON_AddObjectToObject(result, "scope");
	nq_json_set_text(result, "maker", profile ? profile->maker : NULL);
	nq_json_set_text(result, "datasheet", profile ? profile->datasheet : NULL);
	nq_json_set_text(result, "sample", labels->sample);
	nq_json_set_text(result, "lot", labels->lot);
	nq_json_set_text(result, "operator", labels->operator_name);
	if (!add_quantity(result, "temperature_c", labels->temperature, "C °C", -273, 500, error) ||
	    !add_quantity(result, "supply_v", labels->supply, "V", 0, 10, error))
		return NULL;
	nq_json_set_text(result, "version", NQ_VERSION);
	nq_json_set_text(result, "started", now);
	add_commands(result, invocation->original);
	cJSON_AddObjectToObject(result, "sha256");
	nq_json_list(result, "tests");
	if (!profile)
		return g_steal_pointer(&result);
	nq_record_origin(result, profile);
	note_conditions(result, profile);
	nq_record_hash(result, "profile", profile->reader);
	nq_json_set(result, "profile", cJSON_Duplicate(profile->json, true));
	if (profile->full_size > profile->size)
		nq_add_note(result, "Only the first 16 MiB of this part's %lld MiB were tested.",
		            (long long)(profile->full_size >> 20));
	if (cJSON_GetArraySize(nq_member(profile->json, "unknown")))
		nq_add_note(result,
		            "The profile lists facts as unknown. They were observed or left out, not judged.");
	return g_steal_pointer(&result);
}

void nq_labels_clear(struct nq_labels *labels)
{
	g_free(labels->sample);
	g_free(labels->lot);
	g_free(labels->operator_name);
	g_free(labels->temperature);
	g_free(labels->supply);
}
