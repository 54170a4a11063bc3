#include "compare/lot_report.h"

#include <math.h>
#include <stdlib.h>

enum { LeastForCpk = 10, LeastForOutliers = 4, NamesShown = 12, ValuesShown = 8 };

struct report {
	const struct nq_lot *lot;
	struct nq_lot_report *summary;
	bool several_lots, repeats_an_id;
};

static const struct nq_member row_members[] = {
	{NQ_MEMBER(nq_lot_row, symbol)},
	{NQ_MEMBER(nq_lot_row, group)},
	{NQ_MEMBER(nq_lot_row, samples)},
	{NQ_MEMBER_AS("min_ns", nq_lot_row, min.ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER_AS("min", nq_lot_row, min.text)},
	{NQ_MEMBER_AS("median_ns", nq_lot_row, median.ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER_AS("median", nq_lot_row, median.text)},
	{NQ_MEMBER_AS("max_ns", nq_lot_row, max.ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER_AS("max", nq_lot_row, max.text)},
	{NQ_MEMBER_AS("limit_ns", nq_lot_row, limit.ns), .always = true, .unset = NQ_NO_TIME},
	{NQ_MEMBER_AS("limit", nq_lot_row, limit.text)},
	{NQ_MEMBER(nq_lot_row, cpk), .always = true},
};
static const struct nq_layout row_layout = NQ_LAYOUT(nq_lot_row, row_members);

static const struct nq_member finding_members[] = {
	{NQ_MEMBER(nq_lot_finding, kind)},
	{NQ_MEMBER(nq_lot_finding, summary)},
};
static const struct nq_layout finding_layout = NQ_LAYOUT(nq_lot_finding, finding_members);

static const struct nq_member lot_report_members[] = {
	{NQ_MEMBER(nq_lot_report, format)},
	{NQ_MEMBER(nq_lot_report, part)},
	{NQ_MEMBER(nq_lot_report, samples)},
	{NQ_OBJECT_AS("", nq_lot_report, scope, nq_joint_scope_layout)},
	{NQ_MEMBER(nq_lot_report, findings), .always = true, .layout = &finding_layout},
	{NQ_MEMBER(nq_lot_report, times), .layout = &row_layout},
	{NQ_MEMBER(nq_lot_report, verdict), NQ_AS_VERDICT},
};
const struct nq_layout nq_lot_report_layout = NQ_LAYOUT(nq_lot_report, lot_report_members);

static int compare_doubles(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sorts the values. */
static double median_of(double *values, size_t count)
{
	qsort(values, count, sizeof *values, compare_doubles);
	return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

/* A standard deviation that a few outliers do not move: 1.4826 times the median distance from the median. */
static double scatter_of(const double *values, size_t count, double median)
{
	g_autofree double *distances = g_new(double, count);
	for (size_t i = 0; i < count; i++)
		distances[i] = fabs(values[i] - median);
	return 1.4826 * median_of(distances, count);
}

static char *name_of(const struct report *report, guint number)
{
	const struct nq_sample *sample = &g_array_index(report->lot->samples, struct nq_sample, number);
	if (report->several_lots && *sample->lot)
		return g_strdup_printf("%s of lot %s", sample->name, sample->lot);
	return g_strdup(sample->name);
}

G_GNUC_PRINTF(3, 4) static void add_finding(struct report *report, const char *kind, const char *format, ...)
{
	struct nq_lot_finding *finding = nq_record_append(report->summary->findings, &finding_layout);
	nq_set_text(&finding->kind, kind);
	va_list arguments;
	va_start(arguments, format);
	nq_take_text(&finding->summary, g_strdup_vprintf(format, arguments));
	va_end(arguments);
}

/* Returns how many different samples there are. */
static guint append_names(const struct report *report, GString *text, const GArray *samples)
{
	g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
	for (guint i = 0; i < samples->len; i++) {
		guint number = g_array_index(samples, guint, i);
		if (!g_hash_table_add(seen, GUINT_TO_POINTER(number)) || g_hash_table_size(seen) > NamesShown)
			continue;
		g_autofree char *name = name_of(report, number);
		g_string_append_printf(text, "%s%s", i ? ", " : " on ", name);
	}
	if (g_hash_table_size(seen) > NamesShown)
		g_string_append_printf(text, " and %u more", g_hash_table_size(seen) - NamesShown);
	return g_hash_table_size(seen);
}

static void find_disagreements(struct report *report, const struct nq_ledger *ledger)
{
	for (guint i = 0; i < ledger->entries->len; i++) {
		const struct nq_ledger_entry *entry = ledger->entries->pdata[i];
		if (entry->values->len < 2)
			continue;
		g_autoptr(GString) text = g_string_new(entry->key);
		for (guint n = 0; n < MIN(entry->values->len, ValuesShown); n++) {
			const struct nq_ledger_value *value = entry->values->pdata[n];
			g_string_append_printf(text, "%s %.60s", n ? ";" : ":", value->text);
			append_names(report, text, value->samples);
		}
		if (entry->values->len > ValuesShown)
			g_string_append_printf(text, "; and %u other values", entry->values->len - ValuesShown);
		add_finding(report, "behaviour", "%s", text->str);
	}
}

static void find_repeated_ids(struct report *report)
{
	const struct nq_ledger_entry *ids = nq_ledger_find(&report->lot->chips, "unique_id");
	for (guint i = 0; ids && i < ids->values->len; i++) {
		const struct nq_ledger_value *id = ids->values->pdata[i];
		g_autoptr(GString) text = g_string_new(id->text);
		if (append_names(report, text, id->samples) > 1) {
			add_finding(report, "repeated-id", "%s", text->str);
			report->repeats_an_id = true;
		}
	}
}

static int compare_by_sample(const void *a, const void *b)
{
	const struct nq_lot_time *first = a;
	const struct nq_lot_time *second = b;
	if (first->sample != second->sample)
		return first->sample < second->sample ? -1 : 1;
	return (first->bracket.high_ns < second->bracket.high_ns) -
	       (first->bracket.high_ns > second->bracket.high_ns);
}

/* The slowest run of each sample that has data. The runs without go to `left_out`. */
static GArray *slowest_of_each(const struct nq_lot_series *series, GArray *left_out)
{
	g_autoptr(GArray) sorted = g_array_copy(series->times);
	GArray *slowest = g_array_new(FALSE, FALSE, sizeof(struct nq_lot_time));
	g_array_sort(sorted, compare_by_sample);
	for (guint i = 0; i < sorted->len; i++) {
		const struct nq_lot_time *time = &g_array_index(sorted, struct nq_lot_time, i);
		if (!time->is_data)
			g_array_append_val(left_out, time->sample);
		else if (!slowest->len ||
		         g_array_index(slowest, struct nq_lot_time, slowest->len - 1).sample != time->sample)
			g_array_append_val(slowest, *time);
	}
	return slowest;
}

static void set_time(struct nq_shown_time *time, double time_ns)
{
	time->ns = (int64_t)time_ns;
	nq_set_text(&time->text, time_ns < 0 ? "none" : nq_format_time(time->ns).text);
}

static double cpk_of(const double *values, size_t count, int64_t max_ns)
{
	double mean = 0;
	double squares = 0;
	for (size_t i = 0; i < count; i++)
		mean += values[i];
	mean /= (double)count;
	for (size_t i = 0; i < count; i++)
		squares += (values[i] - mean) * (values[i] - mean);
	if (count < LeastForCpk || max_ns == NQ_NO_TIME || squares <= 0)
		return NAN;
	double deviation = sqrt(squares / (double)(count - 1));
	return round(100 * ((double)max_ns - mean) / (3 * deviation)) / 100;
}

static void find_outliers(struct report *report, const char *label, const GArray *times, double median,
                          double scatter)
{
	double tolerance_ns = fmax(3.5 * scatter, median / 10);
	for (guint i = 0; i < times->len; i++) {
		struct nq_bracket bracket = g_array_index(times, struct nq_lot_time, i).bracket;
		tolerance_ns = fmax(tolerance_ns, (double)(bracket.high_ns - bracket.low_ns));
	}
	for (guint i = 0; i < times->len && times->len >= LeastForOutliers; i++) {
		const struct nq_lot_time *time = &g_array_index(times, struct nq_lot_time, i);
		if (fabs((double)time->bracket.high_ns - median) <= tolerance_ns)
			continue;
		g_autofree char *name = name_of(report, time->sample);
		add_finding(report, "outlier", "%s of %s is %s, against a median of %s", label, name,
		            nq_format_time(time->bracket.high_ns).text, nq_format_time((int64_t)median).text);
	}
}

/* What tells a row from the others of its symbol. */
static char *describe_group(const struct nq_lot *lot, const struct nq_lot_series *series)
{
	GString *text = g_string_new(series->conditions);
	for (guint i = 0; i < lot->series->len; i++) {
		const struct nq_lot_series *other = lot->series->pdata[i];
		if (other == series || other->symbol != series->symbol ||
		    !g_str_equal(other->conditions, series->conditions))
			continue;
		g_string_append_printf(text, "%sfrom %s", text->len ? ", " : "", series->first_test);
		if (series->tests > 1)
			g_string_append_printf(text, " and %u more", series->tests - 1);
		break;
	}
	return g_string_free(text, FALSE);
}

static void add_row(struct report *report, const struct nq_lot_series *series)
{
	const char *symbol = nq_symbol_name(series->symbol);
	g_autofree char *group = describe_group(report->lot, series);
	g_autofree char *label = *group ? g_strdup_printf("%s (%s)", symbol, group) : g_strdup(symbol);
	g_autoptr(GArray) left_out = g_array_new(FALSE, FALSE, sizeof(guint));
	g_autoptr(GArray) times = slowest_of_each(series, left_out);
	g_autoptr(GString) names = g_string_new(NULL);
	if (append_names(report, names, left_out))
		add_finding(report, "left-out", "%s was skipped or inconclusive%s, and is no data there", label,
		            names->str);
	if (!times->len)
		return;
	g_autofree double *values = g_new(double, times->len);
	for (guint i = 0; i < times->len; i++)
		values[i] = (double)g_array_index(times, struct nq_lot_time, i).bracket.high_ns;
	double median = median_of(values, times->len);
	int64_t max_ns = report->lot->max_ns[series->symbol];
	struct nq_lot_row *row = nq_record_append(report->summary->times, &row_layout);
	nq_set_text(&row->symbol, symbol);
	nq_set_text(&row->group, group);
	row->samples = times->len;
	set_time(&row->min, values[0]);
	set_time(&row->median, median);
	set_time(&row->max, values[times->len - 1]);
	set_time(&row->limit, (double)max_ns);
	row->cpk = cpk_of(values, times->len, max_ns);
	find_outliers(report, label, times, median, scatter_of(values, times->len, median));
}

void nq_lot_describe_scope(const struct nq_lot *lot, struct nq_joint_scope *scope)
{
	scope->has_results = true;
	scope->results = lot->results;
	scope->simulated = lot->simulated;
	scope->partial = lot->partial;
	if (lot->results == 1)
		nq_set_text(&scope->extent, lot->least_extent);
	else if (lot->least_decided == lot->most_decided)
		nq_printf_text(&scope->extent, "%s, in each result", lot->least_extent);
	else
		nq_printf_text(&scope->extent, "%s, in the least complete result; %lld in the most",
		               lot->least_extent, (long long)lot->most_decided);
	nq_set_text(&scope->limits, lot->limits);
	scope->own_limits = lot->own_limits;
	scope->altered = lot->altered;
	scope->unsealed = lot->unsealed;
}

static enum nq_verdict verdict_of(const struct report *report)
{
	if (report->lot->failed || report->repeats_an_id)
		return NQ_FAIL;
	if (nq_lot_doubt(report->lot) == NQ_EXIT_BENCH)
		return NQ_ERRORED;
	return nq_lot_doubt(report->lot) == NQ_EXIT_OK ? NQ_PASS : NQ_INCONCLUSIVE;
}

void nq_report_lot(const struct nq_lot *lot, struct nq_lot_report *summary)
{
	struct report report = {.lot = lot, .summary = summary};
	const struct nq_sample *samples = (const struct nq_sample *)lot->samples->data;
	for (guint i = 0; i < lot->samples->len; i++)
		report.several_lots |= !g_str_equal(samples[i].lot, samples[0].lot);
	summary->format = 1;
	nq_set_text(&summary->part, lot->part);
	summary->samples = lot->samples->len;
	nq_lot_describe_scope(lot, &summary->scope);
	for (guint i = 0; i < lot->remarks->len; i++) {
		const struct nq_lot_remark *remark = &g_array_index(lot->remarks, struct nq_lot_remark, i);
		g_autofree char *name = name_of(&report, remark->sample);
		add_finding(&report, remark->kind, "%s: %s", name, remark->text);
	}
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++)
		for (guint i = 0; i < lot->series->len; i++)
			if (((const struct nq_lot_series *)lot->series->pdata[i])->symbol == symbol)
				add_row(&report, lot->series->pdata[i]);
	find_disagreements(&report, &lot->verdicts);
	find_disagreements(&report, &lot->observations);
	find_repeated_ids(&report);
	summary->verdict = verdict_of(&report);
}
