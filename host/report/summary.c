#include "report/summary.h"

#include "part/profile.h"
#include "result/scope.h"

#include <string.h>

static void clear_row(void *row)
{
	g_ptr_array_unref(((struct nq_time_row *)row)->samples);
}

static int compare_rows(const void *a, const void *b)
{
	return nq_find_name(NQ_NAMES(nq_symbols), ((const struct nq_time_row *)a)->symbol) -
	       nq_find_name(NQ_NAMES(nq_symbols), ((const struct nq_time_row *)b)->symbol);
}

static struct nq_time_row *row_for(GArray *rows, const cJSON *measurement)
{
	const char *symbol = nq_json_text(measurement, "symbol");
	for (guint i = 0; i < rows->len; i++)
		if (strcmp(g_array_index(rows, struct nq_time_row, i).symbol, symbol) == 0)
			return &g_array_index(rows, struct nq_time_row, i);
	struct nq_time_row row = {symbol, measurement, g_ptr_array_new()};
	g_array_append_val(rows, row);
	return &g_array_index(rows, struct nq_time_row, rows->len - 1);
}

GArray *nq_time_rows(const cJSON *result)
{
	GArray *rows = g_array_new(FALSE, TRUE, sizeof(struct nq_time_row));
	g_array_set_clear_func(rows, clear_row);
	const cJSON *test = NULL;
	const cJSON *measurement = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		cJSON_ArrayForEach (measurement, nq_member(test, "measurements")) {
			struct nq_time_row *row = row_for(rows, measurement);
			g_ptr_array_add(row->samples, (void *)measurement);
			if (nq_measurement_is_worse(measurement, row->worst))
				row->worst = measurement;
		}
	}
	g_array_sort(rows, compare_rows);
	return rows;
}

static int compare_times(const void *a, const void *b)
{
	return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

int64_t nq_median_ns(const struct nq_time_row *row)
{
	g_autoptr(GArray) tops = g_array_new(FALSE, FALSE, sizeof(int64_t));
	for (guint i = 0; i < row->samples->len; i++) {
		struct nq_bracket bracket = nq_bracket_of(row->samples->pdata[i]);
		int64_t top_ns = MAX(bracket.low_ns, bracket.high_ns);
		g_array_append_val(tops, top_ns);
	}
	g_array_sort(tops, compare_times);
	return g_array_index(tops, int64_t, tops->len / 2);
}

char *nq_describe_bracket(const cJSON *measurement)
{
	struct nq_bracket bracket = nq_bracket_of(measurement);
	if (bracket.high_ns == NQ_NO_TIME)
		return g_strconcat("over ", nq_format_time(bracket.low_ns).text, NULL);
	return g_strconcat(nq_format_time(bracket.low_ns).text, " to ", nq_format_time(bracket.high_ns).text,
	                   NULL);
}

char *nq_describe_margin(const cJSON *measurement)
{
	int64_t max_ns = nq_json_int(measurement, "max_ns", NQ_NO_TIME);
	int64_t high_ns = nq_bracket_of(measurement).high_ns;
	if (max_ns <= 0 || high_ns == NQ_NO_TIME || nq_verdict_of(measurement) == NQ_SKIP)
		return g_strdup("");
	return g_strdup_printf("%.1f %%", 100.0 * (double)(max_ns - high_ns) / (double)max_ns);
}

struct nq_label nq_describe_time(const cJSON *measurement, const char *key)
{
	int64_t time_ns = nq_json_int(measurement, key, NQ_NO_TIME);
	return time_ns == NQ_NO_TIME ? (struct nq_label){"-"} : nq_format_time(time_ns);
}

char *nq_describe_counts(const cJSON *result)
{
	int counts[NQ_VERDICTS] = {0};
	const cJSON *test = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests"))
		counts[nq_verdict_of(test)]++;
	GString *text = g_string_new(NULL);
	g_string_printf(text, "%d passed, %d failed", counts[NQ_PASS], counts[NQ_FAIL]);
	if (nq_json_int(nq_member(result, "counts"), "waived", 0))
		g_string_append_printf(text, " (%d waived)",
		                       (int)nq_json_int(nq_member(result, "counts"), "waived", 0));
	if (counts[NQ_INCONCLUSIVE])
		g_string_append_printf(text, ", %d inconclusive", counts[NQ_INCONCLUSIVE]);
	if (counts[NQ_ERRORED])
		g_string_append_printf(text, ", %d with a bench error", counts[NQ_ERRORED]);
	g_string_append_printf(text, ", %d skipped", counts[NQ_SKIP]);
	return g_string_free(text, FALSE);
}

char *nq_describe_tests(const cJSON *result)
{
	g_autofree char *extent = nq_describe_extent(result);
	g_autofree char *counts = nq_describe_counts(result);
	return g_strconcat(extent, ": ", counts, NULL);
}

char *nq_describe_arrival(const cJSON *result)
{
	GString *text = g_string_new(NULL);
	const cJSON *entry = NULL;
	cJSON_ArrayForEach (entry, nq_member(nq_member(result, "chip"), "arrival")) {
		g_string_append_printf(text, "%s%s=%d%s (%s; delivered as %d)", text->len ? ", " : "",
		                       nq_json_text(entry, "name"), (int)nq_json_int(entry, "value", 0),
		                       nq_json_flag(entry, "until_reset") ? " until the first reset" : "",
		                       nq_json_text(entry, "purpose"), (int)nq_json_int(entry, "delivered", 0));
	}
	return g_string_free(text, FALSE);
}

const char *nq_describe_restore(const cJSON *backup)
{
	if (!nq_json_flag(backup, "restored"))
		return "was NOT restored";
	if (!nq_member(backup, "whole")) /* the first release did not record how far */
		return "was restored";
	if (!nq_json_flag(backup, "whole"))
		return "was restored, but for its one-time bits";
	return nq_json_flag(backup, "trusted") ? "was restored and verified" : "reads as it did before";
}

const cJSON *nq_find_requirement(const cJSON *result, const char *id)
{
	return id ? nq_json_find(nq_member(result, "requirements"), "id", id) : NULL;
}

char *nq_describe_sections(const cJSON *result, const cJSON *test, const cJSON *failure)
{
	const char *id = cJSON_GetStringValue(cJSON_GetArrayItem(nq_member(test, "requirements"), 0));
	const char *required = nq_json_text(nq_find_requirement(result, id), "section");
	const char *command = nq_json_text(failure, "section");
	if (!*required || !*command || strcmp(required, command) == 0)
		return g_strdup(*required ? required : command);
	return g_strconcat(required, ", ", command, NULL);
}

char *nq_printable(const char *text)
{
	g_autofree char *valid = g_utf8_make_valid(text, -1);
	GString *shown = g_string_new(NULL);
	for (const char *next = valid; *next; next = g_utf8_next_char(next)) {
		gunichar c = g_utf8_get_char(next);
		bool reorders = (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
		if (g_unichar_iscntrl(c) || reorders || c == 0xFFFE || c == 0xFFFF)
			g_string_append_printf(shown, c < 0x100 ? "\\x%02X" : "\\u%04X", c);
		else
			g_string_append_unichar(shown, c);
	}
	return g_string_free(shown, FALSE);
}
