#include "report/summary.h"
#include "report/view_parts.h"
#include "report/view_verdict.h"

#include <math.h>

enum { SpreadMarks = 200 };

static void set_percent(cJSON *view, const char *key, int64_t time_ns, double scale_ns)
{
	nq_json_printf(view, key, "%.2f", CLAMP(100 * (double)time_ns / scale_ns, 0, 100));
}

/* The axis starts at 0, and the limit is at four fifths of it unless a time goes further. */
static void plot_time(cJSON *view, const struct nq_time_row *row)
{
	int64_t max_ns = row->worst->max_ns;
	int64_t typical_ns = row->worst->typical_ns;
	struct nq_bracket worst = row->worst->bracket;
	struct nq_bracket all = {INT64_MAX, 0};
	const struct nq_measurement *sample = NULL;
	NQ_FOR_EACH (sample, row->samples) {
		all.low_ns = MIN(all.low_ns, sample->bracket.low_ns);
		all.high_ns = MAX(all.high_ns, nq_known_top_ns(sample->bracket));
	}
	double scale_ns = fmax(fmax(1.25 * (double)max_ns, 1.05 * (double)all.high_ns), 1);
	set_percent(view, "low_at", worst.low_ns, scale_ns);
	set_percent(view, "width",
	            (worst.high_ns == NQ_NO_TIME ? (int64_t)scale_ns : worst.high_ns) - worst.low_ns, scale_ns);
	if (max_ns != NQ_NO_TIME)
		set_percent(view, "limit_at", max_ns, scale_ns);
	if (typical_ns != NQ_NO_TIME)
		set_percent(view, "typical_at", typical_ns, scale_ns);
	if (row->samples->len < 2)
		return;
	nq_json_printf(view, "spread", "%s to %s", nq_format_time(all.low_ns).text,
	               nq_format_time(all.high_ns).text);
	nq_json_set_text(view, "median", nq_format_time(nq_median_ns(row)).text);
	/* One mark for each place on the axis that has a sample, so that no outlier is left out. */
	bool marked[SpreadMarks + 1] = {0};
	NQ_FOR_EACH (sample, row->samples) {
		int64_t top_ns = nq_known_top_ns(sample->bracket);
		int place = (int)CLAMP(SpreadMarks * (double)top_ns / scale_ns, 0, SpreadMarks);
		if (!marked[place])
			set_percent(nq_json_append(nq_json_list(view, "marks")), "at", top_ns, scale_ns);
		marked[place] = true;
	}
}

void nq_view_times(cJSON *view, const struct nq_result *result)
{
	g_autoptr(GArray) rows = nq_time_rows(result);
	for (guint i = 0; i < rows->len; i++) {
		const struct nq_time_row *row = &g_array_index(rows, struct nq_time_row, i);
		cJSON *time = nq_json_append(nq_json_list(view, "times"));
		g_autofree char *bracket = nq_describe_bracket(row->worst);
		g_autofree char *margin = nq_describe_margin(row->worst);
		nq_json_set_text(time, "symbol", row->symbol);
		nq_json_set_text(time, "bracket", bracket);
		nq_json_set_text(time, "margin", margin);
		nq_json_set_text(time, "typical", nq_describe_time(row->worst->typical_ns).text);
		nq_json_set_text(time, "limit", nq_describe_time(row->worst->max_ns).text);
		nq_json_set_int(time, "samples", row->samples->len);
		cJSON_AddBoolToObject(time, "marginal", row->worst->marginal);
		nq_view_verdict(time, row->worst->verdict);
		plot_time(time, row);
	}
}
