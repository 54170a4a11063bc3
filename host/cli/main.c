#include "cli/cli.h"
#include "report/summary.h"

#include <stdio.h>
#include <string.h>

static const struct subcommand {
	const char *name, *usage, *summary;
	int (*call)(struct nq_invocation *invocation, GError **error);
} subcommands[] = {
	{"run", "--part PART [VECTOR FILE OR FOLDER...]", "Test a chip against its datasheet", nq_cli_run},
	{"report", "RESULT... --format FORMAT -o FILE", "Make a report from results", nq_cli_report},
	{"verify", "RESULT...", "Check that results are unchanged and agree with themselves", nq_cli_verify},
	{"compare", "REFERENCE CANDIDATE",
     "Show what firmware for one part, or its results, would meet on another", nq_cli_compare},
	{"lot", "RESULT...", "Statistics over several samples of a part", nq_cli_lot},
	{"capture", "FILE --pins cs=NAME,sck=NAME,io0=NAME,io1=NAME --out DIR",
     "Decode a logic-analyser recording, and make a workload of it", nq_cli_capture},
	{"draft", "[SFDP DUMP] -o FILE", "Draft a profile from a chip's ID and SFDP", nq_cli_draft},
	{"history", "add DATABASE RESULT... | trend DATABASE",
     "Keep results in a database, and find what changed", nq_cli_history},
	{"restore", "[BACKUP]", "Put back what an interrupted run left changed on a chip", nq_cli_restore},
	{"selftest", "--board BOARD", "Check a bench's wiring, power switch and timing before it is trusted",
     nq_cli_selftest},
	{"emulate", "--adapter KIND --model PART -- COMMAND...",
     "Run a command with a virtual USB adapter and a simulated chip", nq_cli_emulate},
	{"list", "parts|boards|adapters|backups|tests|commands|faults|variations|mishaps",
     "List what there is to choose from", nq_cli_list},
	{"check", "FILE...", "Check vector, profile, board and waiver files without running them", nq_cli_check},
	{"show", "--part PART TEST...", "Print tests, named by id or glob, as the frames that they will send",
     nq_cli_show},
	{"coverage", "--part PART [VECTOR FILE OR FOLDER...]",
     "Show the tests behind each requirement, opcode, register bit and limit", nq_cli_coverage},
	{"sfdp", "FILE", "Decode and lint an SFDP dump, binary or hex text", nq_cli_sfdp},
};

static void print_help(FILE *stream)
{
	fputs("Usage: norqual COMMAND [OPTION...]\n\nA conformance tester for SPI NOR flash.\n\nCommands:\n",
	      stream);
	for (size_t i = 0; i < G_N_ELEMENTS(subcommands); i++)
		fprintf(stream, "  %-10s%s\n", subcommands[i].name, subcommands[i].summary);
	fputs("\n`norqual COMMAND --help` shows a command's options, `norqual --version` the version.\n\n"
	      "Exit status: 0 passed, 1 the chip failed, 2 bad usage or input, 3 the bench or host failed,\n"
	      "4 nothing failed but a measurement is inconclusive.\n",
	      stream);
}

static int call(const struct subcommand *subcommand, int argc, char **argv, GError **error)
{
	g_autofree char *name = g_strconcat("norqual ", subcommand->name, NULL);
	g_autofree char **words = g_memdup2(argv + 1, sizeof *words * argc);
	struct nq_invocation invocation = {argc - 1, words, subcommand->usage, subcommand->summary, argv, false};
	g_set_prgname(name);
	int status = subcommand->call(&invocation, error);
	return invocation.helped ? NQ_EXIT_OK : status;
}

static int dispatch(int argc, char **argv, GError **error)
{
	const char *word = argc > 1 ? argv[1] : "";
	for (size_t i = 0; i < G_N_ELEMENTS(subcommands); i++)
		if (strcmp(word, subcommands[i].name) == 0)
			return call(&subcommands[i], argc, argv, error);
	if (strcmp(word, "--version") == 0) {
		puts("norqual " NQ_VERSION);
		return NQ_EXIT_OK;
	}
	bool asked = nq_is_one_of("--help -h help", word);
	if (asked || argc < 2)
		print_help(asked ? stdout : stderr);
	else
		nq_set_error(error, NQ_EXIT_INPUT, "unknown command \"%s\"; see `norqual --help`", word);
	return asked ? NQ_EXIT_OK : NQ_EXIT_INPUT;
}

/* The locale is never set: numbers in files and on the console always have a decimal point. */
int main(int argc, char **argv)
{
	g_autoptr(GError) error = NULL;
	signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error like a full disk */
	int status = dispatch(argc, argv, &error);
	if (fflush(stdout) != 0 && status == NQ_EXIT_OK)
		nq_set_error(&error, NQ_EXIT_BENCH, "cannot write to standard output");
	if (!error)
		return status;
	g_autofree char *message = nq_printable(error->message);
	fprintf(stderr, "norqual: %s\n", message);
	return nq_error_status(error);
}
