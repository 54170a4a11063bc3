#include "verilog/icarus.h"

#include "base/files.h"
#include "result/verilog.h"
#include "verilog/protocol.h"

#include <errno.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MostPrintedLines = 12, GraceUs = 2000000, LeastLimitUs = 5000000 };

static const char verilog_2005[] = "-g2005", system_verilog[] = "-g2012";

static char *path_of(const struct nq_icarus *icarus, const char *name)
{
	return g_build_filename(icarus->workshop.folder, name, NULL);
}

/* iverilog passes these on in files of lines, and names the sources in the program that it writes. */
static bool check_text(const char *option, const char *text, const char *forbidden, GError **error)
{
	for (const char *next = text; *next; next++)
		if (g_ascii_iscntrl(*next) || strchr(forbidden, *next))
			return nq_fail(error, NQ_EXIT_INPUT, "%s %s: Icarus cannot take the character %c here", option,
			               text, *next);
	return true;
}

static bool check_paths(const char *option, char *const *paths, GFileTest kind, GError **error)
{
	for (; paths && *paths; paths++) {
		if (!check_text(option, *paths, "\"", error))
			return false;
		if (access(*paths, R_OK) != 0)
			return nq_fail(error, NQ_EXIT_INPUT, "%s %s: cannot read: %s", option, *paths, g_strerror(errno));
		if (!g_file_test(*paths, kind))
			return nq_fail(error, NQ_EXIT_INPUT, "%s %s: expected a %s", option, *paths,
			               kind == G_FILE_TEST_IS_DIR ? "folder" : "file");
	}
	return true;
}

static bool check_choice(const struct nq_verilog_choice *choice, GError **error)
{
	for (char **define = choice->defines; define && *define; define++) {
		if (!check_text("--verilog-define", *define, "", error))
			return false;
		if (!g_regex_match_simple("^[A-Za-z_][A-Za-z0-9_$]*(=|$)", *define, G_REGEX_RAW, 0))
			return nq_fail(error, NQ_EXIT_INPUT,
			               "--verilog-define: expected NAME or NAME=VALUE, found \"%s\"", *define);
	}
	return check_paths("--verilog", choice->files, G_FILE_TEST_IS_REGULAR, error) &&
	       check_paths("--verilog-include", choice->includes, G_FILE_TEST_IS_DIR, error) &&
	       (!choice->top || check_text("--top", choice->top, " ", error));
}

bool nq_icarus_open(struct nq_icarus *icarus, const struct nq_verilog_choice *choice, int64_t limit_us,
                    GError **error)
{
	*icarus = (struct nq_icarus){.choice = choice,
	                             .limit_us = MAX(limit_us, LeastLimitUs),
	                             .warnings = g_ptr_array_new_with_free_func(g_free),
	                             .printed = g_ptr_array_new_with_free_func(g_free)};
	if (!check_choice(choice, error) || !nq_workshop_open(&icarus->workshop, error))
		return false;
	/* Verilog's own default is a second, which no flash model means. */
	g_autofree char *settings = path_of(icarus, "settings");
	return nq_write_file(settings, "+timescale+1ns/1ps\n", -1, error);
}

void nq_icarus_close(struct nq_icarus *icarus)
{
	nq_workshop_close(&icarus->workshop);
	g_clear_pointer(&icarus->warnings, g_ptr_array_unref);
	g_clear_pointer(&icarus->printed, g_ptr_array_unref);
}

/* A source's own `define wins over the user's. */
static void note_replaced_define(struct nq_icarus *icarus, const char *line)
{
	for (char **define = icarus->choice->defines; define && *define; define++) {
		g_autofree char *words =
			g_strdup_printf("redefinition of macro %.*s ", (int)strcspn(*define, "="), *define);
		if (strstr(line, words))
			icarus->replaced_define = *define;
	}
}

/* Warnings are kept apart, so that many of them cannot crowd out an error. A line with ": " after nothing but
 * a place carries on the one before. */
static void keep_line(void *context, const char *line)
{
	struct nq_icarus *icarus = context;
	note_replaced_define(icarus, line);
	if (!g_regex_match_simple("^(.*:[0-9]+:)? +: ", line, G_REGEX_RAW, 0))
		icarus->in_warning = g_regex_match_simple("(^|: )warning:", line, G_REGEX_RAW | G_REGEX_CASELESS, 0);
	GPtrArray *kept = icarus->in_warning ? icarus->warnings : icarus->printed;
	if (kept->len <= MostPrintedLines)
		g_ptr_array_add(kept, g_strdup(kept->len < MostPrintedLines ? line : "..."));
}

static bool fail_with_output(const struct nq_icarus *icarus, enum nq_status status, const char *what,
                             GError **error)
{
	g_autoptr(GString) text = g_string_new(NULL);
	const char *line = NULL;
	NQ_FOR_EACH (line, icarus->printed)
		g_string_append_printf(text, "%s%s", text->len ? " | " : ": ", line);
	return nq_fail(error, status, "%s%s", what, text->str);
}

/* Runs a program to its end. `answer` may be NULL. */
static bool run_program(struct nq_icarus *icarus, const char *const *words, const char *const *variables,
                        GString *answer, GError **error)
{
	struct nq_process process = {.on_line = keep_line, .context = icarus};
	g_ptr_array_set_size(icarus->printed, 0);
	g_ptr_array_set_size(icarus->warnings, 0);
	if (!nq_process_start(&process, words, variables, error))
		return false;
	nq_workshop_watch(&icarus->workshop, process.pid);
	nq_process_allow(&process, icarus->limit_us);
	bool ended = nq_process_collect(&process, answer) == NQ_WAIT_ENDED;
	int status = nq_process_stop(&process, ended ? GraceUs : 0);
	nq_workshop_watch(&icarus->workshop, 0);
	if (!ended)
		return fail_with_output(
			icarus, NQ_EXIT_BENCH,
			"Icarus hangs while it compiles the model; --hang-limit sets how long to wait", error);
	return (WIFEXITED(status) && WEXITSTATUS(status) == 0) ||
	       fail_with_output(icarus, NQ_EXIT_INPUT, "Icarus cannot compile the model", error);
}

static void add_each(GStrvBuilder *words, const char *option, char *const *values)
{
	for (; values && *values; values++)
		g_strv_builder_add_many(words, option, *values, NULL);
}

/* `options` ends with NULL, and `last_file` may be NULL. */
static bool compile_as(struct nq_icarus *icarus, const char *generation, char *const *options,
                       const char *last_file, GError **error)
{
	const char *folder = icarus->workshop.folder;
	g_autofree char *settings = path_of(icarus, "settings");
	g_autofree char *program = path_of(icarus, "program");
	g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
	g_strv_builder_add_many(builder, "iverilog", generation, "-grelative-include", "-Wmacro-replacement",
	                        "-c", settings, "-o", program, NULL);
	add_each(builder, "-I", icarus->choice->includes);
	add_each(builder, "-D", icarus->choice->defines);
	g_strv_builder_addv(builder, (const char **)options);
	for (char **file = icarus->choice->files; *file; file++) {
		/* So that no name is taken for an option. */
		g_autofree char *path = g_strconcat(strchr("-+ ", **file) ? "./" : "", *file, NULL);
		g_strv_builder_add(builder, path);
	}
	if (last_file)
		g_strv_builder_add(builder, last_file);
	g_auto(GStrv) words = g_strv_builder_end(builder);
	const char *const variables[] = {"TMP", folder, "TMPDIR", folder, "TEMP", folder, NULL};
	return run_program(icarus, (const char *const *)words, variables, NULL, error);
}

static bool names_system_verilog(char *const *files)
{
	for (; *files; files++)
		if (g_str_has_suffix(*files, ".sv"))
			return true;
	return false;
}

/* Old models use SystemVerilog's keywords as names, and new ones its syntax in .v files, so both are tried.
 */
static bool compile(struct nq_icarus *icarus, char *const *options, const char *last_file, GError **error)
{
	if (icarus->generation)
		return compile_as(icarus, icarus->generation, options, last_file, error);
	bool new_first = names_system_verilog(icarus->choice->files);
	g_autoptr(GError) first_error = NULL;
	g_autoptr(GError) second_error = NULL;
	icarus->generation = new_first ? system_verilog : verilog_2005;
	if (compile_as(icarus, icarus->generation, options, last_file, &first_error))
		return true;
	if (first_error->code != NQ_EXIT_INPUT)
		return nq_fail(error, first_error->code, "%s", first_error->message);
	icarus->generation = new_first ? verilog_2005 : system_verilog;
	if (compile_as(icarus, icarus->generation, options, last_file, &second_error))
		return true;
	/* The wrong language adds errors of its own. */
	bool second_is_nearer = !new_first && strlen(second_error->message) < strlen(first_error->message);
	const GError *nearer = second_is_nearer ? second_error : first_error;
	return nq_fail(error, nearer->code, "%s", nearer->message);
}

static char **simulator_words(const struct nq_icarus *icarus, GError **error)
{
	g_autofree char *module = nq_library_path("norqual.vpi");
	g_autofree char *program = path_of(icarus, "program");
	if (!g_file_test(module, G_FILE_TEST_IS_REGULAR)) {
		nq_set_error(error, NQ_EXIT_BENCH, "%s: norqual's module for Icarus is missing", module);
		return NULL;
	}
	return g_strdupv((char *[]){"vvp", "-n", "-m", module, program, NULL});
}

struct nq_hdl_design *nq_icarus_describe(struct nq_icarus *icarus, const char *top,
                                         const GPtrArray *overrides, GError **error)
{
	g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
	if (top)
		g_strv_builder_add_many(builder, "-s", top, NULL);
	for (guint i = 0; top && overrides && i < overrides->len; i++) {
		g_autofree char *option = g_strdup_printf("-P%s.%s", top, (const char *)overrides->pdata[i]);
		g_strv_builder_add(builder, option);
	}
	g_auto(GStrv) options = g_strv_builder_end(builder);
	g_auto(GStrv) words = compile(icarus, options, NULL, error) ? simulator_words(icarus, error) : NULL;
	g_autoptr(GString) description = g_string_new(NULL);
	const char *const variables[] = {NQ_TASK_VARIABLE, NQ_TASK_DESCRIBE, NULL};
	if (!words || !run_program(icarus, (const char *const *)words, variables, description, error))
		return NULL;
	if (!description->len) {
		fail_with_output(icarus, NQ_EXIT_BENCH, "Icarus did not load norqual's module", error);
		return NULL;
	}
	return nq_hdl_design_parse(description->str);
}

static bool add_digest(GPtrArray *files, const char *path, GError **error)
{
	const struct nq_verilog_file *known = NULL;
	NQ_FOR_EACH (known, files)
		if (g_str_equal(known->path, path))
			return true;
	g_autoptr(GBytes) bytes = nq_read_own_file(path, error);
	if (!bytes)
		return false;
	struct nq_verilog_file *file = nq_record_append(files, &nq_verilog_file_layout);
	nq_set_text(&file->path, path);
	nq_take_text(&file->sha256, g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, bytes));
	return true;
}

bool nq_icarus_build(struct nq_icarus *icarus, const char *harness, GPtrArray *files, GError **error)
{
	g_autofree char *harness_path = path_of(icarus, "harness.v");
	g_autofree char *list_path = path_of(icarus, "files");
	g_autofree char *list_option = g_strconcat("-Mall=", list_path, NULL);
	g_autofree char *list = NULL;
	if (!nq_write_file(harness_path, harness, -1, error) ||
	    !compile(icarus, (char *[]){"-s", NQ_HARNESS_MODULE, list_option, NULL}, harness_path, error))
		return false;
	if (icarus->replaced_define)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"--verilog-define %s: the model defines this macro itself, and its value would count. Set a parameter with -P instead",
			icarus->replaced_define);
	if (!g_file_get_contents(list_path, &list, NULL, NULL))
		return nq_fail(error, NQ_EXIT_BENCH, "Icarus did not list the files that it read");
	g_auto(GStrv) paths = g_strsplit(list, "\n", -1);
	for (char **path = paths; *path; path++)
		if (**path && !g_str_equal(*path, harness_path) && !add_digest(files, *path, error))
			return false;
	return true;
}

bool nq_icarus_simulate(struct nq_icarus *icarus, struct nq_process *process, GError **error)
{
	const char *const variables[] = {NQ_TASK_VARIABLE, NQ_TASK_SIMULATE, NULL};
	g_auto(GStrv) words = simulator_words(icarus, error);
	return words && nq_process_start(process, (const char *const *)words, variables, error);
}
