#include "report/summary.h"

#include "result/conclusion.h"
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

static struct nq_time_row *row_for(GArray *rows, const struct nq_measurement *measurement)
{
	const char *symbol = measurement->symbol;
	for (guint i = 0; i < rows->len; i++)
		if (strcmp(g_array_index(rows, struct nq_time_row, i).symbol, symbol) == 0)
			return &g_array_index(rows, struct nq_time_row, i);
	struct nq_time_row row = {symbol, measurement, g_ptr_array_new()};
	g_array_append_val(rows, row);
	return &g_array_index(rows, struct nq_time_row, rows->len - 1);
}

GArray *nq_time_rows(const struct nq_result *result)
{
	GArray *rows = g_array_new(FALSE, TRUE, sizeof(struct nq_time_row));
	g_array_set_clear_func(rows, clear_row);
	const struct nq_test_result *test = NULL;
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (test, result->tests) {
		NQ_FOR_EACH (measurement, test->measurements) {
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
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (measurement, row->samples) {
		int64_t top_ns = nq_known_top_ns(measurement->bracket);
		g_array_append_val(tops, top_ns);
	}
	g_array_sort(tops, compare_times);
	return g_array_index(tops, int64_t, tops->len / 2);
}

char *nq_describe_bracket(const struct nq_measurement *measurement)
{
	struct nq_bracket bracket = measurement->bracket;
	if (bracket.high_ns == NQ_NO_TIME)
		return g_strconcat("over ", nq_format_time(bracket.low_ns).text, NULL);
	return g_strconcat(nq_format_time(bracket.low_ns).text, " to ", nq_format_time(bracket.high_ns).text,
	                   NULL);
}

char *nq_describe_margin(const struct nq_measurement *measurement)
{
	int64_t max_ns = measurement->max_ns;
	int64_t high_ns = measurement->bracket.high_ns;
	if (max_ns <= 0 || high_ns == NQ_NO_TIME || measurement->verdict == NQ_SKIP)
		return g_strdup("");
	return g_strdup_printf("%.1f %%", 100.0 * (double)(max_ns - high_ns) / (double)max_ns);
}

struct nq_label nq_describe_time(int64_t time_ns)
{
	return time_ns == NQ_NO_TIME ? (struct nq_label){"-"} : nq_format_time(time_ns);
}

GPtrArray *nq_group_skips(const struct nq_result *result)
{
	GPtrArray *groups = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
	g_autoptr(GHashTable) by_reason = g_hash_table_new(g_str_hash, g_str_equal);
	struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, result->tests) {
		if (test->verdict != NQ_SKIP)
			continue;
		GPtrArray *group = g_hash_table_lookup(by_reason, test->reason);
		if (!group) {
			group = g_ptr_array_new();
			g_ptr_array_add(groups, group);
			g_hash_table_insert(by_reason, (char *)test->reason, group);
		}
		g_ptr_array_add(group, test);
	}
	return groups;
}

char *nq_describe_counts(const struct nq_result *result)
{
	struct nq_result_counts counts = nq_count_tests(result);
	GString *text = g_string_new(NULL);
	g_string_printf(text, "%d passed, %d failed", (int)counts.tests[NQ_PASS], (int)counts.tests[NQ_FAIL]);
	if (counts.waived)
		g_string_append_printf(text, " (%d waived)", (int)counts.waived);
	if (counts.tests[NQ_INCONCLUSIVE])
		g_string_append_printf(text, ", %d inconclusive", (int)counts.tests[NQ_INCONCLUSIVE]);
	if (counts.tests[NQ_ERRORED])
		g_string_append_printf(text, ", %d with a bench error", (int)counts.tests[NQ_ERRORED]);
	g_string_append_printf(text, ", %d skipped", (int)counts.tests[NQ_SKIP]);
	return g_string_free(text, FALSE);
}

char *nq_describe_tests(const struct nq_result *result)
{
	g_autofree char *extent = nq_describe_extent(result);
	g_autofree char *counts = nq_describe_counts(result);
	return g_strconcat(extent, ": ", counts, NULL);
}

char *nq_describe_arrival(const struct nq_result *result)
{
	GString *text = g_string_new(NULL);
	const struct nq_arrival *entry = NULL;
	NQ_FOR_EACH (entry, result->chip.arrival) {
		if (text->len)
			g_string_append(text, ", ");
		g_string_append_printf(text, "%s=%d%s (%s; delivered as %d)", entry->name, (int)entry->value,
		                       entry->until_reset ? " until the first reset" : "", entry->purpose,
		                       (int)entry->delivered);
	}
	return g_string_free(text, FALSE);
}

const char *nq_describe_restore(const struct nq_result_backup *backup)
{
	if (!backup->restored)
		return "was NOT restored";
	if (!backup->has_outcome) /* the first release did not record how far */
		return "was restored";
	if (!backup->whole)
		return "was restored, but for its one-time bits";
	return backup->trusted ? "was restored and verified" : "reads as it did before";
}

const struct nq_requirement *nq_find_requirement(const struct nq_result *result, const char *id)
{
	const struct nq_requirement *requirement = NULL;
	NQ_FOR_EACH (requirement, result->requirements)
		if (g_str_equal(requirement->id, id))
			return requirement;
	return NULL;
}

char *nq_describe_sections(const struct nq_result *result, const struct nq_test_result *test,
                           const struct nq_failure *failure)
{
	const struct nq_requirement *first =
		test->requirements->len ? nq_find_requirement(result, test->requirements->pdata[0]) : NULL;
	const char *required = first ? first->section : "";
	const char *command = failure->section;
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
