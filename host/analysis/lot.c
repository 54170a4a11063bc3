#include "analysis/lot.h"

#include "spec/profile.h"

#include <math.h>
#include <stdlib.h>

static int compare_doubles(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double nq_median(double *values, size_t count)
{
	qsort(values, count, sizeof *values, compare_doubles);
	return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

double nq_scatter(const double *values, size_t count)
{
	g_autofree double *copy = g_memdup2(values, count * sizeof *values);
	double median = nq_median(copy, count);
	for (size_t i = 0; i < count; i++)
		copy[i] = fabs(copy[i] - median);
	return 1.4826 * nq_median(copy, count);
}

struct nq_bracket nq_slowest_time(const cJSON *result, const char *symbol)
{
	struct nq_bracket slowest = {NQ_NO_TIME, NQ_NO_TIME};
	const cJSON *test = NULL;
	const cJSON *measurement = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		cJSON_ArrayForEach (measurement, nq_member(test, "measurements")) {
			struct nq_bracket bracket = nq_bracket_of(measurement);
			if (nq_json_is(measurement, "symbol", symbol))
				slowest = (struct nq_bracket){MAX(slowest.low_ns, bracket.low_ns),
				                              MAX(slowest.high_ns, MAX(bracket.low_ns, bracket.high_ns))};
		}
	}
	return slowest;
}

static cJSON *object_under(cJSON *object, const char *key)
{
	cJSON *member = cJSON_GetObjectItemCaseSensitive(object, key);
	return member ? member : cJSON_AddObjectToObject(object, key);
}

/* Adds to {id: {value: {sample: {}}}}. One id may be observed several times in a run, so its values are
 * joined. */
static void note_observations(cJSON *gathered, const cJSON *result, const char *sample)
{
	g_autoptr(cJSON) joined = cJSON_CreateObject();
	const cJSON *test = NULL;
	const cJSON *item = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		cJSON_ArrayForEach (item, nq_member(test, "observations")) {
			const char *id = nq_json_text(item, "id");
			const char *earlier = nq_json_text(joined, id);
			if (!g_str_has_prefix(id, "as-found") && !g_str_equal(earlier, nq_json_text(item, "value")))
				nq_json_printf(joined, id, "%.900s%s%s", earlier, *earlier ? ", " : "",
				               nq_json_text(item, "value"));
		}
	}
	cJSON_ArrayForEach (item, joined)
		object_under(object_under(object_under(gathered, item->string), item->valuestring), sample);
}

cJSON *nq_gather_observations(const cJSON *results)
{
	cJSON *gathered = cJSON_CreateObject();
	const cJSON *result = NULL;
	cJSON_ArrayForEach (result, results)
		note_observations(gathered, result, "");
	return gathered;
}

static void add_finding(cJSON *lot, const char *kind, char *summary)
{
	cJSON *finding = nq_json_append(nq_json_list(lot, "findings"));
	nq_json_set_text(finding, "kind", kind);
	nq_json_set_text(finding, "summary", summary);
	g_free(summary);
}

static void append_keys(GString *text, const cJSON *object)
{
	for (const cJSON *item = object->child; item; item = item->next)
		g_string_append_printf(text, "%s%s", item == object->child ? " on " : ", ", item->string);
}

static void find_disagreements(cJSON *lot, const cJSON *gathered)
{
	for (const cJSON *item = gathered->child; item; item = item->next) {
		if (!item->child->next)
			continue;
		GString *text = g_string_new(item->string);
		for (const cJSON *value = item->child; value; value = value->next) {
			g_string_append_printf(text, "%s %.60s", value == item->child ? ":" : ";", value->string);
			append_keys(text, value);
		}
		add_finding(lot, "behaviour", g_string_free(text, FALSE));
	}
}

/* `times` maps each sample to the top of its slowest bracket. */
static void add_time(cJSON *lot, const char *symbol, const cJSON *times, int64_t widest_ns, int64_t max_ns)
{
	size_t count = 0;
	double mean = 0;
	double squares = 0;
	g_autoptr(GArray) storage = g_array_sized_new(FALSE, FALSE, sizeof(double), cJSON_GetArraySize(times));
	double *values = (double *)storage->data;
	for (const cJSON *item = times->child; item; item = item->next)
		mean += values[count++] = item->valuedouble;
	mean /= (double)count;
	for (size_t i = 0; i < count; i++)
		squares += (values[i] - mean) * (values[i] - mean);
	double median = nq_median(values, count);
	const struct {
		const char *key;
		double time_ns;
	} figures[] = {
		{"min", values[0]}, {"median", median}, {"max", values[count - 1]}, {"limit", (double)max_ns}};
	cJSON *row = nq_json_append(nq_json_list(lot, "times"));
	nq_json_set_text(row, "symbol", symbol);
	nq_json_set_int(row, "samples", (int64_t)count);
	for (size_t i = 0; i < G_N_ELEMENTS(figures); i++) {
		g_autofree char *key = g_strconcat(figures[i].key, "_ns", NULL);
		nq_json_set_time(row, key, (int64_t)figures[i].time_ns);
		nq_json_set_text(row, figures[i].key,
		                 figures[i].time_ns < 0 ? "none" : nq_format_time((int64_t)figures[i].time_ns).text);
	}
	bool has_cpk = count >= NQ_LEAST_SAMPLES_FOR_CPK && max_ns != NQ_NO_TIME && squares > 0;
	nq_json_set(
		row, "cpk",
		has_cpk ? cJSON_CreateNumber(
					  round(100 * ((double)max_ns - mean) / (3 * sqrt(squares / (double)(count - 1)))) / 100)
				: cJSON_CreateNull());
	double tolerance_ns = fmax(fmax(3.5 * nq_scatter(values, count), (double)widest_ns), median / 10);
	for (const cJSON *item = times->child; item && count >= 4; item = item->next)
		if (fabs(item->valuedouble - median) > tolerance_ns)
			add_finding(lot, "outlier",
			            g_strdup_printf("%s of %s is %s, against a median of %s", symbol, item->string,
			                            nq_format_time((int64_t)item->valuedouble).text,
			                            nq_format_time((int64_t)median).text));
}

static char *sample_name(const cJSON *result, int number)
{
	return *nq_json_text(result, "sample") ? g_strdup(nq_json_text(result, "sample"))
	                                       : g_strdup_printf("result %d", number);
}

static int64_t limit_in(const cJSON *result, const char *symbol)
{
	const cJSON *test = NULL;
	const cJSON *measurement = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests"))
		if ((measurement = nq_json_find(nq_member(test, "measurements"), "symbol", symbol)))
			break;
	return nq_json_int(measurement, "max_ns", NQ_NO_TIME);
}

static void analyse_time(cJSON *lot, const cJSON *results, const char *symbol)
{
	g_autoptr(cJSON) times = cJSON_CreateObject();
	const cJSON *result = NULL;
	int64_t widest_ns = 0;
	int64_t max_ns = NQ_NO_TIME;
	int number = 0;
	cJSON_ArrayForEach (result, results) {
		g_autofree char *sample = sample_name(result, ++number);
		struct nq_bracket bracket = nq_slowest_time(result, symbol);
		if (bracket.high_ns == NQ_NO_TIME)
			continue;
		const cJSON *earlier = cJSON_GetObjectItemCaseSensitive(times, sample);
		nq_json_set_int(times, sample, MAX(bracket.high_ns, earlier ? (int64_t)earlier->valuedouble : 0));
		widest_ns = MAX(widest_ns, bracket.high_ns - bracket.low_ns);
		max_ns = limit_in(result, symbol);
	}
	if (times->child)
		add_time(lot, symbol, times, widest_ns, max_ns);
}

cJSON *nq_analyse_lot(const cJSON *results)
{
	cJSON *lot = cJSON_CreateObject();
	g_autoptr(cJSON) gathered = cJSON_CreateObject();
	g_autoptr(cJSON) owners = cJSON_CreateObject();
	g_autoptr(cJSON) verdicts = cJSON_CreateObject();
	g_autoptr(cJSON) samples = cJSON_CreateObject();
	const cJSON *result = NULL;
	const cJSON *item = NULL;
	int number = 0;
	nq_json_set_int(lot, "format", 1);
	nq_json_set_text(lot, "part", nq_json_text(results->child, "part"));
	cJSON_AddBoolToObject(lot, "simulated", nq_json_flag(results->child, "simulated"));
	nq_json_list(lot, "findings");
	cJSON_ArrayForEach (result, results) {
		g_autofree char *sample = sample_name(result, ++number);
		const char *unique_id = nq_json_text(nq_member(result, "chip"), "unique_id");
		object_under(samples, sample);
		note_observations(gathered, result, sample);
		if (*unique_id)
			object_under(object_under(owners, unique_id), sample);
		if (nq_verdict_of(result) != NQ_PASS)
			add_finding(lot, "verdict", g_strdup_printf("%s: %s", sample, nq_json_text(result, "verdict")));
		cJSON_ArrayForEach (item, nq_member(result, "tests"))
			if (nq_verdict_of(item) == NQ_PASS || nq_verdict_of(item) == NQ_FAIL)
				object_under(object_under(object_under(verdicts, nq_json_text(item, "id")),
				                          nq_json_text(item, "verdict")),
				             sample);
	}
	nq_json_set_int(lot, "samples", cJSON_GetArraySize(samples));
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++)
		analyse_time(lot, results, nq_symbol_name(symbol));
	find_disagreements(lot, verdicts);
	find_disagreements(lot, gathered);
	cJSON_ArrayForEach (item, owners) {
		if (!item->child->next)
			continue;
		GString *text = g_string_new(item->string);
		append_keys(text, item);
		add_finding(lot, "repeated-id", g_string_free(text, FALSE));
	}
	return lot;
}
