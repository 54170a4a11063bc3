/* `norqual lot` */
#include "cli/cli.h"
#include "cli/output.h"
#include "cli/results.h"
#include "compare/lot_report.h"
#include "report/console.h"
#include "report/view_verdict.h"

#include <math.h>

static void print_statistics(const struct nq_lot_report *report)
{
	const struct nq_lot_row *row = NULL;
	NQ_FOR_EACH (row, report->times) {
		nq_print("%-6s min %s, median %s, max %s", row->symbol, row->min.text, row->median.text,
		         row->max.text);
		if (isnan(row->cpk))
			nq_print(", no Cpk");
		else
			nq_print(", Cpk %.2f", row->cpk);
		nq_print(" (n = %lld%s%s)\n", (long long)row->samples, *row->group ? ", " : "", row->group);
	}
	const struct nq_lot_finding *finding = NULL;
	NQ_FOR_EACH (finding, report->findings)
		nq_print("%s: %s\n", finding->kind, finding->summary);
}

int nq_cli_lot(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *out = NULL;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("out", &out, "DIR", "Where lot.html and lot.json go (default: under reports/)"),
		G_OPTION_ENTRY_NULL};
	char **names = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 1, G_MAXINT, error)
	                   : NULL;
	g_autoptr(NqLot) lot = names ? nq_read_lot(names, NULL, error) : NULL;
	if (!lot)
		return NQ_EXIT_INPUT;
	g_autoptr(NqLotReport) report = nq_record_new(&nq_lot_report_layout);
	nq_report_lot(lot, report);
	print_statistics(report);
	g_autoptr(cJSON) view = nq_record_to_json(report);
	nq_view_verdict(view, report->verdict);
	nq_output_page(out, "lot", lot->part, view, error);
	nq_print_verdict(report->verdict, 0);
	nq_print("%s: %s, ", lot->partial ? " (PARTIAL)" : "", lot->part);
	nq_print("%u sample%s: ", lot->samples->len, lot->samples->len == 1 ? "" : "s");
	nq_console_scope(&report->scope);
	return report->verdict == NQ_FAIL ? NQ_EXIT_CHIP : nq_lot_doubt(lot);
}
