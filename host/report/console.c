#include "report/console.h"

#include "report/summary.h"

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

void nq_print_json(const void *record)
{
	g_autoptr(cJSON) json = nq_record_to_json(record);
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
	static const char *const colours[NQ_VERDICTS] = {[NQ_PASS] = "32",
	                                                 [NQ_SKIP] = "2",
	                                                 [NQ_INCONCLUSIVE] = "1;33",
	                                                 [NQ_FAIL] = "1;31",
	                                                 [NQ_ERRORED] = "1;35"};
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

static void print_line(FILE *stream, const char *start, const char *text)
{
	g_autofree char *shown = nq_printable(text);
	fprintf(stream, "%s%s\n", start, shown);
}

static void print_ports(FILE *stream, const char *start, const GPtrArray *ports, bool guessed)
{
	g_autoptr(GString) text = g_string_new(NULL);
	const struct nq_verilog_port *port = NULL;
	NQ_FOR_EACH (port, ports)
		if (port->guessed == guessed)
			g_string_append_printf(text, "%s%s is %s", text->len ? ", " : "", port->port, port->use);
	if (text->len)
		print_line(stream, start, text->str);
}

void nq_console_verilog(FILE *stream, const struct nq_verilog_setup *setup)
{
	print_line(stream, setup->top_guessed ? "Top module, guessed: " : "Top module: ", setup->top);
	print_ports(stream, "Pins, as given: ", setup->ports, false);
	print_ports(stream, "Pins, guessed: ", setup->ports, true);
	const char *remark = NULL;
	NQ_FOR_EACH (remark, setup->remarks)
		print_line(stream, "", remark);
	fflush(stream);
}

void nq_console_messages(FILE *stream, const GPtrArray *messages)
{
	const char *message = NULL;
	NQ_FOR_EACH (message, messages)
		print_line(stream, "  The chip said: ", message);
}

void nq_console_start(const struct nq_result *result)
{
	nq_print("%s on %s at %.4g MHz", result->part, result->bench.board, (double)result->bench.sck_hz / 1e6);
	if (result->simulated)
		nq_print(", SIMULATED: %s", result->bench.chip);
	nq_print("\n");
	if (result->has_verilog)
		nq_console_verilog(stdout, &result->verilog);
}

void nq_console_phase(const char *phase)
{
	clear_progress();
	nq_print("%s\n", phase);
	fflush(stdout);
}

void nq_console_test(const struct nq_test_result *test, const struct nq_progress *progress, bool verbose)
{
	bool is_listed = verbose || test->verdict > NQ_SKIP;
	const char *time_left = progress->time_left.text;
	clear_progress();
	if (is_listed) {
		nq_print("[%u/%u] ", progress->done, progress->total);
		nq_print_verdict(test->verdict, 6);
		nq_print(" %s\n", test->id);
	}
	if (on_terminal() && (!is_listed || *time_left))
		nq_print("[%u/%u] %.*s%s", progress->done, progress->total, 60 - (int)strlen(time_left), test->id,
		         time_left);
	else if (!on_terminal() && progress->is_news && (!is_listed || *time_left))
		nq_print("[%u/%u] done%s\n", progress->done, progress->total, time_left);
	fflush(stdout);
}

static void print_times(const struct nq_result *result)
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
		nq_print_column(nq_describe_time(row->worst->typical_ns).text, 10);
		nq_print_column(nq_describe_time(row->worst->max_ns).text, 10);
		nq_print_column(margin, 10);
		nq_print("%-9u", row->samples->len);
		nq_print_verdict(row->worst->verdict, 0);
		nq_print("%s\n", row->worst->marginal ? ", marginal" : "");
	}
}

static void print_detail(const char *label, const char *text)
{
	if (*text)
		nq_print("    %-10s%s\n", label, text);
}

static void print_problem(const struct nq_result *result, const struct nq_test_result *test)
{
	printf("\n");
	nq_print_verdict(test->verdict, 0);
	nq_print(" %s%s%s\n", test->id, *test->title ? ": " : "", test->title);
	if (test->verdict != NQ_FAIL || !test->failures->len) {
		nq_print("  %s\n", test->reason);
		return;
	}
	if (nq_has_text(test->cause))
		nq_print("  Cause: %s\n", test->cause);
	guint shown = MIN(test->failures->len, FailuresShown);
	for (guint i = 0; i < shown; i++) {
		const struct nq_failure *failure = test->failures->pdata[i];
		g_autofree char *sections = nq_describe_sections(result, test, failure);
		nq_print("  %s\n", failure->summary);
		print_detail("step", failure->step);
		print_detail("where", failure->where);
		print_detail("expected", failure->expected);
		print_detail("seen", failure->seen);
		print_detail("mask", failure->mask);
		print_detail("datasheet", sections);
	}
	if (test->failure_count > shown)
		nq_print("  and %d more, in result.json\n", (int)(test->failure_count - shown));
}

static void print_skips(const struct nq_result *result)
{
	g_autoptr(GPtrArray) groups = nq_group_skips(result);
	const GPtrArray *group = NULL;
	if (groups->len)
		printf("\nSkipped:\n");
	NQ_FOR_EACH (group, groups) {
		const struct nq_test_result *first = group->pdata[0];
		if (group->len == 1)
			nq_print("  %s: %s\n", first->id, first->reason);
		else
			nq_print("  %u tests: %s\n", group->len, first->reason);
	}
}

void nq_console_restore_scope(const char *checked, const char *not_checked)
{
	nq_print("  Compared: %s.\n", checked);
	nq_print("  Not checked: %s.\n", not_checked);
}

static void print_care(const struct nq_result *result)
{
	const struct nq_result_backup *backup = &result->backup;
	if (result->has_fitness)
		nq_print("Fitness check: %s.\n", result->fitness.summary);
	if (!backup->restored)
		return;
	nq_print("The chip %s. Its backup stays in %s\n", nq_describe_restore(backup), backup->folder);
	nq_console_restore_scope(backup->checked, backup->not_checked);
}

/* What the datasheet's own table shows is no news about the chip. */
static void print_sfdp_findings(const struct nq_result *result)
{
	const struct nq_sfdp_finding *finding = NULL;
	int printed_by_maker = 0;
	if (result->sfdp.findings->len)
		printf("\n");
	NQ_FOR_EACH (finding, result->sfdp.findings) {
		if (finding->in_datasheet)
			printed_by_maker++;
		else
			nq_print("SFDP %s: %s\n", nq_sfdp_severity_names[finding->severity], finding->summary);
	}
	if (printed_by_maker)
		nq_print("SFDP: %d warning%s that the datasheet's own table has too; see the report\n",
		         printed_by_maker, printed_by_maker == 1 ? "" : "s");
}

void nq_console_summary(const struct nq_result *result)
{
	clear_progress();
	print_times(result);
	print_sfdp_findings(result);
	print_skips(result);
	const struct nq_test_result *test = NULL;
	guint talkative_tests = 0;
	NQ_FOR_EACH (test, result->tests) {
		if (test->verdict > NQ_SKIP) {
			print_problem(result, test);
			nq_console_messages(stdout, test->messages);
		} else if (test->messages->len) {
			talkative_tests++;
		}
	}
	printf("\n");
	if (result->bench.messages->len)
		printf("Before the first test:\n");
	nq_console_messages(stdout, result->bench.messages);
	if (talkative_tests)
		nq_print("The chip printed messages during %u test%s that did not fail; see the report.\n",
		         talkative_tests, talkative_tests == 1 ? "" : "s");
	g_autofree char *arrival = nq_describe_arrival(result);
	if (*arrival)
		nq_print("State on arrival: %s.\n", arrival);
	const char *note = NULL;
	NQ_FOR_EACH (note, result->notes)
		nq_print("%s\n", note);
	print_care(result);
}

void nq_console_verdict(const struct nq_result *result)
{
	g_autofree char *tests = nq_describe_tests(result);
	g_autofree char *limits = nq_describe_limits(result);
	g_autofree char *conditions = nq_describe_conditions(result);
	nq_print_verdict(result->verdict, 0);
	nq_print("%s: %s", result->partial ? " (PARTIAL)" : "", result->part);
	if (result->simulated)
		nq_print(" (simulated)");
	if (*conditions)
		nq_print(" at %s", conditions);
	nq_print(", %s%s; judged by %s\n", tests, result->complete ? "" : "; the run is incomplete", limits);
}

void nq_console_scope(const struct nq_joint_scope *scope)
{
	nq_print("%s%s; judged by %s", scope->simulated ? "simulated, " : "", scope->extent, scope->limits);
	if (scope->altered)
		nq_print("; ALTERED results: %lld", (long long)scope->altered);
	if (scope->unsealed)
		nq_print("; results with no seal: %lld", (long long)scope->unsealed);
	nq_print("\n");
}
