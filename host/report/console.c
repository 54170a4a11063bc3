#include "report/console.h"

#include "report/summary.h"
#include "result/scope.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { FailuresShown = 5 };

static bool on_terminal(void)
{
	return isatty(STDOUT_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

void nq_print(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *text = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	bool ends_line = g_str_has_suffix(format, "\n");
	if (ends_line)
		text[strlen(text) - 1] = '\0';
	g_autofree char *shown = nq_printable(text);
	printf("%s%s", shown, ends_line ? "\n" : "");
}

void nq_print_json(const cJSON *json)
{
	char *text = cJSON_Print(json);
	puts(text ? text : "null");
	cJSON_free(text);
}

void nq_print_column(const char *text, int width)
{
	nq_print("%s%*s", text, MAX(width - (int)g_utf8_strlen(text, -1), 1), "");
}

void nq_print_verdict(enum nq_verdict verdict, int width)
{
	static const char *const colours[NQ_VERDICTS] = {"32", "2", "1;33", "1;31", "1;35"};
	const char *no_colour = g_getenv("NO_COLOR");
	g_autofree char *word = g_ascii_strup(nq_verdict_name(verdict), -1);
	if (on_terminal() && !(no_colour && *no_colour))
		printf("\033[%sm%s\033[0m", colours[verdict], word);
	else
		printf("%s", word);
	printf("%*s", MAX(width - (int)strlen(word), 0), "");
}

static void clear_progress(void)
{
	if (on_terminal())
		printf("\r%78s\r", "");
}

void nq_console_start(const cJSON *result)
{
	const cJSON *bench = nq_member(result, "bench");
	nq_print("%s on %s at %.4g MHz", nq_json_text(result, "part"), nq_json_text(bench, "board"),
	         (double)nq_json_int(bench, "sck_hz", 0) / 1e6);
	if (nq_json_flag(result, "simulated"))
		nq_print(", SIMULATED: %s", nq_json_text(bench, "chip"));
	nq_print("\n");
}

void nq_console_phase(const char *phase)
{
	clear_progress();
	nq_print("%s\n", phase);
	fflush(stdout);
}

void nq_console_test(const cJSON *test, guint done, guint total, bool verbose)
{
	enum nq_verdict verdict = nq_verdict_of(test);
	clear_progress();
	if (verbose || verdict > NQ_SKIP) {
		nq_print("[%u/%u] ", done, total);
		nq_print_verdict(verdict, 6);
		nq_print(" %s\n", nq_json_text(test, "id"));
	} else if (on_terminal()) {
		nq_print("[%u/%u] %.60s", done, total, nq_json_text(test, "id"));
	} else if (done * 10 / total != (done - 1) * 10 / total && total >= 50) {
		nq_print("[%u/%u] done\n", done, total);
	}
	fflush(stdout);
}

static void print_times(const cJSON *result)
{
	g_autoptr(GArray) rows = nq_time_rows(result);
	if (rows->len)
		printf("\n%-7s%-26s%-10s%-10s%-10s%s\n", "Time", "Worst bracket", "Typical", "Limit", "Margin",
		       "Samples");
	for (guint i = 0; i < rows->len; i++) {
		const struct nq_time_row *row = &g_array_index(rows, struct nq_time_row, i);
		g_autofree char *bracket = nq_describe_bracket(row->worst);
		g_autofree char *margin = nq_describe_margin(row->worst);
		nq_print_column(row->symbol, 7);
		nq_print_column(bracket, 26);
		nq_print_column(nq_describe_time(row->worst, "typical_ns").text, 10);
		nq_print_column(nq_describe_time(row->worst, "max_ns").text, 10);
		nq_print_column(margin, 10);
		nq_print("%-9u", row->samples->len);
		nq_print_verdict(nq_verdict_of(row->worst), 0);
		nq_print("%s\n", nq_json_flag(row->worst, "marginal") ? ", marginal" : "");
	}
}

static void print_detail(const char *label, const char *text)
{
	if (*text)
		nq_print("    %-10s%s\n", label, text);
}

static void print_problem(const cJSON *result, const cJSON *test)
{
	printf("\n");
	nq_print_verdict(nq_verdict_of(test), 0);
	nq_print(" %s%s%s\n", nq_json_text(test, "id"), *nq_json_text(test, "title") ? ": " : "",
	         nq_json_text(test, "title"));
	const cJSON *failures = nq_verdict_of(test) == NQ_FAIL ? nq_member(test, "failures") : NULL;
	if (!failures)
		nq_print("  %s\n", nq_json_text(test, "reason"));
	else if (nq_member(test, "cause"))
		nq_print("  Cause: %s\n", nq_json_text(test, "cause"));
	int shown = 0;
	for (const cJSON *failure = failures ? failures->child : NULL; failure && shown < FailuresShown;
	     failure = failure->next, shown++) {
		g_autofree char *sections = nq_describe_sections(result, test, failure);
		nq_print("  %s\n", nq_json_text(failure, "summary"));
		print_detail("step", nq_json_text(failure, "step"));
		print_detail("where", nq_json_text(failure, "where"));
		print_detail("expected", nq_json_text(failure, "expected"));
		print_detail("seen", nq_json_text(failure, "seen"));
		print_detail("mask", nq_json_text(failure, "mask"));
		print_detail("datasheet", sections);
	}
	if (nq_json_int(test, "failure_count", 0) > shown && failures)
		nq_print("  and %d more, in result.json\n", (int)nq_json_int(test, "failure_count", 0) - shown);
}

static void print_skips(const cJSON *result)
{
	g_autoptr(GHashTable) counts = g_hash_table_new(g_str_hash, g_str_equal);
	g_autoptr(GPtrArray) firsts = g_ptr_array_new();
	const cJSON *test = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		char *reason = (char *)nq_json_text(test, "reason");
		if (nq_verdict_of(test) == NQ_SKIP &&
		    g_hash_table_insert(counts, reason,
		                        GUINT_TO_POINTER(GPOINTER_TO_UINT(g_hash_table_lookup(counts, reason)) + 1)))
			g_ptr_array_add(firsts, (void *)test);
	}
	if (firsts->len)
		printf("\nSkipped:\n");
	for (guint i = 0; i < firsts->len; i++) {
		const char *reason = nq_json_text(firsts->pdata[i], "reason");
		guint count = GPOINTER_TO_UINT(g_hash_table_lookup(counts, reason));
		if (count == 1)
			nq_print("  %s: %s\n", nq_json_text(firsts->pdata[i], "id"), reason);
		else
			nq_print("  %u tests: %s\n", count, reason);
	}
}

void nq_console_restore_scope(const char *checked, const char *not_checked)
{
	nq_print("  Compared: %s.\n", checked);
	nq_print("  Not checked: %s.\n", not_checked);
}

static void print_care(const cJSON *result)
{
	const cJSON *backup = nq_member(result, "backup");
	if (nq_member(result, "fitness"))
		nq_print("Fitness check: %s.\n", nq_json_text(nq_member(result, "fitness"), "summary"));
	if (!nq_json_flag(backup, "restored"))
		return;
	nq_print("The chip %s. Its backup stays in %s\n", nq_describe_restore(backup),
	         nq_json_text(backup, "folder"));
	nq_console_restore_scope(nq_json_text(backup, "checked"), nq_json_text(backup, "not_checked"));
}

/* What the datasheet's own table shows is no news about the chip. */
static void print_sfdp_findings(const cJSON *result)
{
	const cJSON *findings = nq_member(nq_member(result, "sfdp"), "findings");
	const cJSON *finding = NULL;
	int printed_by_maker = 0;
	if (findings && findings->child)
		printf("\n");
	cJSON_ArrayForEach (finding, findings) {
		if (nq_json_flag(finding, "in_datasheet"))
			printed_by_maker++;
		else
			nq_print("SFDP %s: %s\n", nq_json_text(finding, "severity"), nq_json_text(finding, "summary"));
	}
	if (printed_by_maker)
		nq_print("SFDP: %d warning%s that the datasheet's own table has too; see the report\n",
		         printed_by_maker, printed_by_maker == 1 ? "" : "s");
}

void nq_console_summary(const cJSON *result)
{
	clear_progress();
	print_times(result);
	print_sfdp_findings(result);
	print_skips(result);
	const cJSON *test = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests"))
		if (nq_verdict_of(test) > NQ_SKIP)
			print_problem(result, test);
	printf("\n");
	g_autofree char *arrival = nq_describe_arrival(result);
	if (*arrival)
		nq_print("State on arrival: %s.\n", arrival);
	const cJSON *note = NULL;
	cJSON_ArrayForEach (note, nq_member(result, "notes"))
		nq_print("%s\n", cJSON_IsString(note) ? note->valuestring : "");
	print_care(result);
}

void nq_console_verdict(const cJSON *result)
{
	g_autofree char *tests = nq_describe_tests(result);
	g_autofree char *limits = nq_describe_limits(result);
	g_autofree char *conditions = nq_describe_conditions(result);
	nq_print_verdict(nq_verdict_of(result), 0);
	nq_print("%s: %s%s", nq_extent_of(result).partial ? " (PARTIAL)" : "", nq_json_text(result, "part"),
	         nq_json_flag(result, "simulated") ? " (simulated)" : "");
	nq_print("%s%s, %s", *conditions ? " at " : "", conditions, tests);
	nq_print("%s; judged by %s\n", nq_json_flag(result, "complete") ? "" : "; the run is incomplete", limits);
}

void nq_console_scope(const cJSON *json)
{
	nq_print("%s%s; judged by %s", nq_json_flag(json, "simulated") ? "simulated, " : "",
	         nq_json_text(json, "extent"), nq_json_text(json, "limits"));
	if (nq_json_int(json, "altered", 0))
		nq_print("; ALTERED results: %lld", (long long)nq_json_int(json, "altered", 0));
	if (nq_json_int(json, "unsealed", 0))
		nq_print("; results with no seal: %lld", (long long)nq_json_int(json, "unsealed", 0));
	nq_print("\n");
}
