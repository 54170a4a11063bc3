/* `norqual lot` */
#include "cli/cli.h"
#include "cli/output.h"
#include "cli/results.h"
#include "report/console.h"
#include "report/view.h"

static void print_statistics(const cJSON *json)
{
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(json, "times")) {
		const cJSON *cpk = nq_member(item, "cpk");
		const char *group = nq_json_text(item, "group");
		nq_print("%-6s min %s, median %s, max %s", nq_json_text(item, "symbol"), nq_json_text(item, "min"),
		         nq_json_text(item, "median"), nq_json_text(item, "max"));
		if (cJSON_IsNumber(cpk))
			nq_print(", Cpk %.2f", cpk->valuedouble);
		else
			nq_print(", no Cpk");
		nq_print(" (n = %lld%s%s)\n", (long long)nq_json_int(item, "samples", 0), *group ? ", " : "", group);
	}
	cJSON_ArrayForEach (item, nq_member(json, "findings"))
		nq_print("%s: %s\n", nq_json_text(item, "kind"), nq_json_text(item, "summary"));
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
	g_autoptr(cJSON) json = nq_lot_report(lot);
	enum nq_verdict verdict = nq_verdict_of(json);
	nq_view_verdict(json, verdict);
	print_statistics(json);
	nq_output_page(out, "lot", lot->part, json, error);
	nq_print_verdict(verdict, 0);
	nq_print("%s: %s, %u sample%s: ", lot->partial ? " (PARTIAL)" : "", lot->part, lot->samples->len,
	         lot->samples->len == 1 ? "" : "s");
	nq_console_scope(json);
	return verdict == NQ_FAIL ? NQ_EXIT_CHIP : nq_lot_doubt(lot);
}
