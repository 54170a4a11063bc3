#include "compare/lot.h"

#include <string.h>

static void clear_sample(void *pointer)
{
	struct nq_sample *sample = pointer;
	g_free(sample->lot);
	g_free(sample->name);
	g_free(sample->unique_id);
}

static void clear_remark(void *remark)
{
	g_free(((struct nq_lot_remark *)remark)->text);
}

static void free_series(void *pointer)
{
	struct nq_lot_series *series = pointer;
	g_free(series->conditions);
	g_free(series->first_test);
	g_array_unref(series->times);
	g_free(series);
}

struct nq_lot *nq_lot_new(void)
{
	struct nq_lot *lot = g_new0(struct nq_lot, 1);
	lot->samples = g_array_new(FALSE, FALSE, sizeof(struct nq_sample));
	lot->remarks = g_array_new(FALSE, FALSE, sizeof(struct nq_lot_remark));
	g_array_set_clear_func(lot->samples, clear_sample);
	g_array_set_clear_func(lot->remarks, clear_remark);
	lot->sample_numbers = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	lot->series = g_ptr_array_new_with_free_func(free_series);
	lot->series_by_key = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++)
		lot->slowest[symbol] = (struct nq_bracket){NQ_NO_TIME, NQ_NO_TIME};
	lot->verdicts = nq_ledger_new();
	lot->failures = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_strfreev);
	lot->observations = nq_ledger_new();
	lot->chips = nq_ledger_new();
	return lot;
}

void nq_lot_free(struct nq_lot *lot)
{
	if (!lot)
		return;
	g_free(lot->part);
	g_free(lot->limits);
	g_free(lot->profile_changes);
	g_free(lot->least_extent);
	g_array_unref(lot->samples);
	g_array_unref(lot->remarks);
	g_hash_table_unref(lot->sample_numbers);
	g_hash_table_unref(lot->series_by_key);
	g_ptr_array_unref(lot->series);
	nq_ledger_clear(&lot->verdicts);
	g_hash_table_unref(lot->failures);
	nq_ledger_clear(&lot->observations);
	nq_ledger_clear(&lot->chips);
	g_free(lot);
}

/* Takes over `text`. */
static void add_remark(struct nq_lot *lot, guint sample, const char *kind, char *text)
{
	struct nq_lot_remark remark = {.sample = sample, .kind = kind};
	remark.text = text;
	g_array_append_val(lot->remarks, remark);
}

static guint find_sample(struct nq_lot *lot, const struct nq_result *result)
{
	const char *name = result->sample;
	const char *lot_name = result->lot;
	g_autofree char *key = g_strdup_printf("%zu %s%s", strlen(lot_name), lot_name, name);
	void *number = NULL;
	if (*name && g_hash_table_lookup_extended(lot->sample_numbers, key, NULL, &number))
		return GPOINTER_TO_UINT(number);
	struct nq_sample sample = {g_strdup(lot_name),
	                           *name ? g_strdup(name) : g_strdup_printf("result %u", lot->results),
	                           g_strdup(result->chip.unique_id)};
	if (*name)
		g_hash_table_insert(lot->sample_numbers, g_steal_pointer(&key), GUINT_TO_POINTER(lot->samples->len));
	g_array_append_val(lot->samples, sample);
	return lot->samples->len - 1;
}

/* The first release said so only in a note. */
static bool is_capture_of_other_chip(const struct nq_result *result)
{
	const char *note = NULL;
	if (!result->has_capture)
		return false;
	NQ_FOR_EACH (note, result->notes)
		if (strstr(note, "the chip in this capture has the ID"))
			return true;
	return nq_has_text(result->capture.other_chip);
}

static int symbol_of(const struct nq_measurement *measurement)
{
	return nq_find_name(NQ_NAMES(nq_symbols), measurement->symbol);
}

static struct nq_label describe_limit(int64_t max_ns)
{
	return max_ns == NQ_NO_TIME ? (struct nq_label){"none"} : nq_format_time(max_ns);
}

static bool check_limits(const struct nq_lot *lot, const struct nq_result *result, const char *path,
                         GError **error)
{
	const struct nq_test_result *test = NULL;
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (test, result->tests) {
		NQ_FOR_EACH (measurement, test->measurements) {
			int symbol = symbol_of(measurement);
			int64_t max_ns = measurement->max_ns;
			if (symbol >= 0 && lot->has_limit[symbol] && lot->max_ns[symbol] != max_ns)
				return nq_fail(
					error, NQ_EXIT_INPUT,
					"%s: expected results with the same limits, found %s for %s, where an earlier one has %s",
					path, describe_limit(max_ns).text, nq_symbol_name(symbol),
					describe_limit(lot->max_ns[symbol]).text);
		}
	}
	g_autofree char *changes = nq_join_profile_changes(result, G_MAXINT);
	if (!result->has_profile_origin || !lot->profile_changes || g_str_equal(changes, lot->profile_changes))
		return true;
	g_autofree char *limits = nq_describe_limits(result);
	return nq_fail(
		error, NQ_EXIT_INPUT,
		"%s: expected results with the same limits, found one judged by %s, and an earlier one by %s", path,
		limits, lot->limits);
}

static bool check_belongs(const struct nq_lot *lot, const struct nq_result *result, const char *path,
                          GError **error)
{
	const char *part = result->part;
	if (is_capture_of_other_chip(result))
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s: expected a result of the %s, found a capture of another chip", path, part);
	if (!lot->part)
		return true;
	if (!g_str_equal(part, lot->part))
		return nq_fail(error, NQ_EXIT_INPUT, "%s: expected results of one part, found %s and %s", path,
		               lot->part, part);
	if (result->simulated != lot->simulated)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s: expected results that are all simulated or all physical, found both", path);
	return check_limits(lot, result, path, error);
}

/* What one result measured of one symbol. */
struct gathered_time {
	struct nq_bracket slowest;
	GString *tests;
	const char *first_test, *last_test;
	guint test_count;
	bool failed, undecided;
};

static void gather_time(struct nq_lot *lot, struct gathered_time *time, const struct nq_test_result *test,
                        const struct nq_measurement *measurement)
{
	int symbol = symbol_of(measurement);
	const char *id = test->id;
	struct nq_bracket bracket = measurement->bracket;
	enum nq_verdict verdict = measurement->verdict;
	lot->has_limit[symbol] = true;
	lot->max_ns[symbol] = measurement->max_ns;
	if (!time->tests) {
		time->tests = g_string_new(NULL);
		time->first_test = id;
	}
	if (id != time->last_test) {
		g_string_append_printf(time->tests, "%s\n", id);
		time->test_count++;
	}
	time->last_test = id;
	time->failed |= verdict == NQ_FAIL;
	/* The top of such a bracket is the bench's resolution or a stall, and not the chip's time. */
	if (!nq_is_decided(verdict) && lot->max_ns[symbol] != NQ_NO_TIME) {
		time->undecided = true;
		return;
	}
	/* One that never ended counts with its low end. */
	time->slowest.low_ns = MAX(time->slowest.low_ns, bracket.low_ns);
	time->slowest.high_ns = MAX(time->slowest.high_ns, nq_known_top_ns(bracket));
}

static void add_time(struct nq_lot *lot, enum nq_symbol symbol, const struct gathered_time *time,
                     const char *conditions, guint sample)
{
	g_autofree char *key = g_strdup_printf("%d\n%s\n%s", symbol, conditions, time->tests->str);
	struct nq_lot_series *series = g_hash_table_lookup(lot->series_by_key, key);
	if (!series) {
		series = g_new(struct nq_lot_series, 1);
		*series =
			(struct nq_lot_series){symbol, g_strdup(conditions), g_strdup(time->first_test), time->test_count,
		                           g_array_new(FALSE, FALSE, sizeof(struct nq_lot_time))};
		g_ptr_array_add(lot->series, series);
		g_hash_table_insert(lot->series_by_key, g_steal_pointer(&key), series);
	}
	struct nq_lot_time entry = {sample, time->slowest, time->failed || !time->undecided};
	g_array_append_val(series->times, entry);
	struct nq_bracket *slowest = &lot->slowest[symbol];
	if (entry.is_data)
		*slowest = (struct nq_bracket){MAX(slowest->low_ns, entry.bracket.low_ns),
		                               MAX(slowest->high_ns, entry.bracket.high_ns)};
}

static void add_times(struct nq_lot *lot, const struct nq_result *result, guint sample)
{
	struct gathered_time times[NQ_SYMBOLS] = {0};
	g_autofree char *conditions = nq_describe_conditions(result);
	const struct nq_test_result *test = NULL;
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (test, result->tests)
		NQ_FOR_EACH (measurement, test->measurements)
			if (symbol_of(measurement) >= 0)
				gather_time(lot, &times[symbol_of(measurement)], test, measurement);
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++) {
		if (!times[symbol].tests)
			continue;
		add_time(lot, symbol, &times[symbol], conditions, sample);
		g_string_free(times[symbol].tests, TRUE);
	}
}

/* One id may be observed several times in a run, so its values are joined. */
static void add_observations(struct nq_lot *lot, const struct nq_result *result, guint sample)
{
	enum { MostCharacters = 900 };
	struct nq_ledger seen = nq_ledger_new();
	const struct nq_test_result *test = NULL;
	const struct nq_observation *observation = NULL;
	NQ_FOR_EACH (test, result->tests)
		NQ_FOR_EACH (observation, test->observations)
			if (!g_str_has_prefix(observation->id, "as-found"))
				nq_ledger_add(&seen, observation->id, observation->value, sample);
	for (guint i = 0; i < seen.entries->len; i++) {
		const struct nq_ledger_entry *entry = seen.entries->pdata[i];
		g_autoptr(GString) joined = g_string_new(NULL);
		for (guint n = 0; n < entry->values->len && joined->len < MostCharacters; n++)
			g_string_append_printf(joined, "%s%s", n ? ", " : "",
			                       ((struct nq_ledger_value *)entry->values->pdata[n])->text);
		nq_ledger_add(&lot->observations, entry->key, joined->str, sample);
	}
	nq_ledger_clear(&seen);
}

/* Returns the first failed test's id, or NULL. What a capture finds of its host is not the chip's doing. */
static const char *add_verdicts(struct nq_lot *lot, const struct nq_result *result, guint sample)
{
	const char *first_failure = NULL;
	const struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, result->tests) {
		const char *id = test->id;
		enum nq_verdict verdict = test->verdict;
		if (verdict == NQ_FAIL && !first_failure)
			first_failure = id;
		if (!nq_is_decided(verdict) || (result->has_capture && g_str_has_prefix(id, "host.")))
			continue;
		nq_ledger_add(&lot->verdicts, id, nq_verdict_name(verdict), sample);
		const char *texts[] = {test->title, test->reason, NULL};
		if (verdict == NQ_FAIL && !g_hash_table_contains(lot->failures, id))
			g_hash_table_insert(lot->failures, g_strdup(id), g_strdupv((char **)texts));
	}
	return first_failure;
}

static void add_scope(struct nq_lot *lot, const struct nq_result *result)
{
	struct nq_extent extent = nq_extent_of(result);
	if (!lot->part) {
		lot->part = g_strdup(result->part);
		lot->simulated = result->simulated;
	}
	if (!lot->profile_changes) {
		g_free(lot->limits);
		lot->limits = nq_describe_limits(result);
	}
	if (!lot->profile_changes && result->has_profile_origin) {
		lot->profile_changes = nq_join_profile_changes(result, G_MAXINT);
		lot->own_limits = nq_has_own_limits(result);
	}
	if (!lot->least_extent || extent.decided < lot->least_decided) {
		g_free(lot->least_extent);
		lot->least_extent = nq_describe_extent(result);
		lot->least_decided = extent.decided;
	}
	lot->most_decided = MAX(lot->most_decided, extent.decided);
	lot->partial |= extent.partial;
	lot->results++;
	lot->unsealed += result->integrity == NQ_UNSEALED;
}

static void add_chip(struct nq_lot *lot, const struct nq_result *result, guint number)
{
	const struct nq_sample *sample = &g_array_index(lot->samples, struct nq_sample, number);
	const char *unique_id = result->chip.unique_id;
	const char *registers = result->chip.registers;
	if (*unique_id)
		nq_ledger_add(&lot->chips, "unique_id", unique_id, number);
	if (*registers)
		nq_ledger_add(&lot->chips, "registers", registers, number);
	if (*unique_id && *sample->unique_id && !g_str_equal(unique_id, sample->unique_id))
		add_remark(
			lot, number, "several-chips",
			g_strdup_printf("this name was given to the unique IDs %s and %s", sample->unique_id, unique_id));
}

static void note_if_altered(struct nq_lot *lot, const struct nq_result *result, const char *path)
{
	if (!nq_is_altered(result))
		return;
	lot->altered++;
	add_remark(lot, lot->latest_sample, "altered", g_strconcat(path, ": ", result->integrity_summary, NULL));
}

bool nq_lot_add(struct nq_lot *lot, const struct nq_result *result, const char *path, GError **error)
{
	if (!check_belongs(lot, result, path, error))
		return false;
	add_scope(lot, result);
	guint sample = find_sample(lot, result);
	enum nq_verdict verdict = result->verdict;
	lot->latest_sample = sample;
	add_chip(lot, result, sample);
	add_times(lot, result, sample);
	add_observations(lot, result, sample);
	const char *failure = add_verdicts(lot, result, sample);
	lot->failed |= verdict == NQ_FAIL;
	lot->broke_down |= verdict == NQ_ERRORED;
	lot->undecided |= verdict == NQ_INCONCLUSIVE || verdict == NQ_SKIP;
	if (verdict != NQ_PASS)
		add_remark(lot, sample, "verdict",
		           g_strconcat(nq_verdict_name(verdict), failure ? ", first in " : NULL, failure, NULL));
	note_if_altered(lot, result, path);
	return true;
}

void nq_lot_add_earlier(struct nq_lot *lot, const struct nq_result *earlier, const char *path,
                        const struct nq_result *latest)
{
	/* An edit may have removed its failure or changed its name, so this comes first. */
	note_if_altered(lot, earlier, path);
	const char *name = latest->sample;
	bool same_label = g_str_equal(earlier->sample, name) && g_str_equal(earlier->lot, latest->lot);
	bool same_id = g_str_equal(earlier->chip.unique_id, latest->chip.unique_id);
	bool same_chip = same_label && (*name || same_id) && g_str_equal(earlier->part, lot->part) &&
	                 earlier->simulated == lot->simulated;
	if (!same_chip || !nq_first_failed_test(earlier))
		return;
	const char *failure = add_verdicts(lot, earlier, lot->latest_sample);
	if (check_belongs(lot, earlier, path, NULL))
		add_times(lot, earlier, lot->latest_sample);
	lot->failed = true;
	add_remark(
		lot, lot->latest_sample, "retest",
		g_strdup_printf("failed %s in an earlier run, which a retest has not undone: %s", failure, path));
}

enum nq_status nq_lot_doubt(const struct nq_lot *lot)
{
	if (lot->broke_down)
		return NQ_EXIT_BENCH;
	return lot->undecided || lot->altered ? NQ_EXIT_INCONCLUSIVE : NQ_EXIT_OK;
}
