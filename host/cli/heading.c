#include "cli/heading.h"

#include "result/scope.h"

#include <string.h>

static void append_word(GString *line, const char *word)
{
	bool plain = *word && !word[strspn(word, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_=./:,+")];
	g_autofree char *quoted = plain ? g_strdup(word) : g_shell_quote(word);
	g_string_append_printf(line, " %s", quoted);
}

/* The bare command has no selection and no folder, so that a report can add the test to repeat. */
static void add_commands(struct nq_result *result, char *const *words)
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
	nq_set_text(&result->command, whole->str);
	nq_set_text(&result->bare_command, bare->str);
}

struct quantity {
	const char *option, *units;
	double least, most;
};

/* Leaves `value` alone if there is no text. */
static bool parse_quantity(struct quantity quantity, const char *text, double *value, GError **error)
{
	if (!text)
		return true;
	char *unit = NULL;
	*value = g_ascii_strtod(text, &unit);
	bool unit_fits = !*unit || nq_is_one_of(quantity.units, unit + strspn(unit, " "));
	if (unit != text && unit_fits && *value >= quantity.least && *value <= quantity.most)
		return true;
	return nq_fail(
		error, NQ_EXIT_INPUT,
		"%s: expected a number from %g to %g, with a decimal point and an optional %c, found \"%s\"",
		quantity.option, quantity.least, quantity.most, *quantity.units, text);
}

char *nq_digest_of_files(const struct nq_reader *reader)
{
	g_autoptr(GChecksum) sum = g_checksum_copy(reader->sha256);
	return g_strdup(g_checksum_get_string(sum));
}

static void note_if_outside(struct nq_result *result, double declared, const char *what, const char *unit,
                            double least, double most)
{
	if (declared < least || declared > most)
		nq_add_note(
			result,
			"Warning: the declared %s, %g %s, is outside the part's range of %g to %g %s. The datasheet promises nothing there.",
			what, declared, unit, least, most, unit);
}

static void add_profile(struct nq_result *result, const struct nq_profile *profile)
{
	nq_set_text(&result->part, profile->name);
	nq_set_text(&result->maker, profile->maker);
	nq_set_text(&result->datasheet, profile->datasheet);
	nq_record_origin(result, profile);
	nq_take_text(&result->sha256.profile, nq_digest_of_files(profile->reader));
	result->profile = cJSON_Duplicate(profile->json, true);
	if (profile->has_temperature_range)
		note_if_outside(result, result->temperature_c, "temperature", "°C", profile->temperature_min_c,
		                profile->temperature_max_c);
	if (profile->supply_max_mv)
		note_if_outside(result, result->supply_v, "supply", "V", profile->supply_min_mv / 1000.0,
		                profile->supply_max_mv / 1000.0);
	if (profile->full_size > profile->size)
		nq_add_note(result, "Only the first 16 MiB of this part's %lld MiB were tested.",
		            (long long)(profile->full_size >> 20));
	if (nq_is_unknown(profile, NULL))
		nq_add_note(result,
		            "The profile lists facts as unknown. They were observed or left out, not judged.");
}

struct nq_result *nq_start_result(const struct nq_invocation *invocation, const struct nq_labels *labels,
                                  const struct nq_profile *profile, GError **error)
{
	static const struct quantity temperature = {"--temperature", "C °C", -273, 500};
	static const struct quantity supply = {"--supply", "V", 0, 10};
	g_autoptr(NqResult) result = nq_result_new();
	if (!parse_quantity(temperature, labels->temperature, &result->temperature_c, error) ||
	    !parse_quantity(supply, labels->supply, &result->supply_v, error))
		return NULL;
	result->has_scope = true;
	nq_set_text(&result->sample, labels->sample);
	nq_set_text(&result->lot, labels->lot);
	nq_set_text(&result->operator_name, labels->operator_name);
	nq_set_text(&result->version, NQ_VERSION);
	nq_take_text(&result->started, nq_utc_now());
	add_commands(result, invocation->original);
	if (profile)
		add_profile(result, profile);
	else
		nq_set_text(&result->part, "unknown");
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
