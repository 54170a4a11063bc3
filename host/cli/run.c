/* `norqual run` */
#include "engine/run.h"
#include "cli/bench.h"
#include "cli/heading.h"
#include "cli/output.h"
#include "report/console.h"
#include "report/progress.h"
#include "result/conclusion.h"
#include "result/waivers.h"
#include "vector/coverage.h"
#include "vector/selection.h"

#include <sys/time.h>

struct options {
	char *part, *out, *seed, *backups, *waivers, *time_limit;
	int64_t time_limit_ns;
	char **only, **defines, **allow;
	enum nq_permission permission;
	gboolean fail_fast, verbose, fresh;
	struct nq_bench_choice bench;
	struct nq_labels labels;
};

struct job {
	struct options options;
	struct nq_profile *profile;
	struct nq_suite *suite;
	struct nq_bench bench;
	struct nq_result *result;
	GPtrArray *waivers;
	struct nq_output *output;
	volatile sig_atomic_t *stop;
	GError *save_error;
	char *voltage_warning;
	struct nq_progress progress;
};

/* A run may be longer than any time in a vector, so it has two more units. */
static bool parse_time_limit(const char *text, int64_t *limit_ns, GError **error)
{
	char *unit = NULL;
	double number = g_ascii_strtod(text, &unit);
	unit += strspn(unit, " ");
	bool is_long = nq_is_one_of("min h", unit);
	if (is_long && number > 0 && number < 1e5)
		*limit_ns = (int64_t)(number * (nq_is_one_of("h", unit) ? 3600e9 : 60e9));
	else if (is_long || !nq_parse_time(text, limit_ns, NULL) || *limit_ns < NQ_US)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--time-limit: expected a time such as 90s, 20min or 2h, found \"%s\"", text);
	return true;
}

static bool parse(struct nq_invocation *invocation, struct options *options, GError **error)
{
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("part", &options->part, "PART",
	                   "The part that the chip should be: a name or a profile file"),
		NQ_TEXT_OPTION("board", &options->bench.board, "BOARD",
	                   "The bench: a name or a board file (default: sim)"),
		NQ_ADAPTER_OPTIONS(&options->bench),
		NQ_LIST_OPTION(
			"allow", &options->allow, "write|irreversible",
			"On a physical board: allow writes, after a backup; or also one-time bits, and writes to a chip that fails the fitness check"),
		NQ_BACKUPS_OPTION(&options->backups),
		NQ_TEXT_OPTION("out", &options->out, "DIR", "Where the result goes (default: reports/run-TIME-PART)"),
		NQ_LABEL_OPTIONS(&options->labels),
		NQ_LIST_OPTION("only", &options->only, "GLOB", "Run only the tests whose id matches; repeatable"),
		NQ_TEXT_OPTION("waivers", &options->waivers, "FILE", "Known failures that do not fail the run"),
		NQ_TEXT_OPTION("time-limit", &options->time_limit, "TIME",
	                   "Stop, and restore the chip, after such as 90s, 20min or 2h"),
		NQ_FLAG_OPTION("fail-fast", &options->fail_fast, "Stop at the first failed test"),
		NQ_TEXT_OPTION("seed", &options->seed, "N",
	                   "Seed of the data patterns and of the model (default: 1)"),
		NQ_LIST_OPTION("define", &options->defines, "NAME=VALUE",
	                   "Set a parameter of a vector file; repeatable"),
		NQ_FLAG_OPTION("fresh", &options->fresh, "The chip has never been written: judge its delivery state"),
		NQ_FLAG_OPTION("verbose", &options->verbose, "Print a line for every test"),
		G_OPTION_ENTRY_NULL,
	};
	options->bench.chip.seed = 1;
	if (!nq_parse_options(invocation, entries, &options->bench.chip, error) ||
	    !nq_parse_number("--seed", options->seed, UINT32_MAX, &options->bench.chip.seed, error))
		return false;
	return nq_parse_permission(options->allow, &options->permission, error) &&
	       nq_require_part(options->part, error) &&
	       (!options->time_limit || parse_time_limit(options->time_limit, &options->time_limit_ns, error));
}

static bool check_selection(const struct job *job, GError **error)
{
	char **only = job->options.only;
	if (nq_count_selected(job->suite, only))
		return true;
	const char *nearest = only ? nq_nearest_test(job->suite, only[0]) : NULL;
	if (!nearest)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"no test for the %s is in these files; `norqual list tests --part %s` names the shipped ones",
			job->profile->name, job->options.part);
	g_autofree char *globs = g_strjoinv(" or ", only);
	return nq_fail(
		error, NQ_EXIT_INPUT,
		"no test for the %s matches %s; the nearest id is %s, and `norqual list tests --part %s` names the shipped ones",
		job->profile->name, globs, nearest, job->options.part);
}

/* A --define can take tests out of the shipped suite, and those still count as not decided. */
static guint count_default_tests(const struct job *job)
{
	guint count = nq_count_selected(job->suite, NULL);
	if (!job->options.defines || !job->suite->is_shipped)
		return count;
	g_autoptr(NqSuite) shipped = nq_suite_for(job->profile, job->suite->seed, NULL);
	guint shipped_count = nq_suite_load(shipped, NULL, NULL) ? nq_count_selected(shipped, NULL) : 0;
	return MAX(count, shipped_count);
}

static void record_scope(struct job *job)
{
	const struct nq_suite *suite = job->suite;
	guint by_default = count_default_tests(job);
	guint total = by_default;
	for (guint i = 0; i < suite->tests->len; i++)
		total += nq_test_at(suite, i)->on_request && nq_test_selected(nq_test_at(suite, i), suite->only);
	struct nq_result_scope *scope = &job->result->scope;
	scope->suite = suite->is_shipped ? NQ_SHIPPED_SUITE : NQ_USER_SUITE;
	scope->redefined = job->options.defines != NULL;
	scope->default_tests = by_default;
	scope->total = total;
	for (char **glob = job->options.only; glob && *glob; glob++)
		if (!nq_count_selected(suite, (char *[]){*glob, NULL}))
			nq_add_note(job->result, "Warning: --only %s matches no test. The nearest id is %s.", *glob,
			            nq_nearest_test(suite, *glob));
	for (char **define = job->options.defines; define && *define; define++)
		nq_add_note(job->result, "The vectors ran with the user's --define %s.", *define);
}

/* Every file is read and checked before any pin moves. */
static bool load(struct job *job, char **vectors, GError **error)
{
	struct options *options = &job->options;
	job->profile = nq_profile_load(options->part, error);
	if (!job->profile || (options->waivers && !(job->waivers = nq_waivers_load(options->waivers, error))))
		return false;
	job->suite = nq_suite_for(job->profile, options->bench.chip.seed, options->defines);
	job->suite->only = options->only;
	options->bench.chip.verilog.usual_supply_mv = nq_usual_supply_mv(job->profile);
	return nq_suite_load(job->suite, vectors, error) && check_selection(job, error) &&
	       nq_bench_prepare(&job->bench, &options->bench, options->part, error) &&
	       nq_board_suits(job->bench.board, job->profile, &job->voltage_warning, error);
}

static void on_test(void *context, const struct nq_test_result *test, guint done, guint total)
{
	struct job *job = context;
	nq_progress_advance(&job->progress, done, total);
	nq_console_test(test, &job->progress, job->options.verbose);
	if (!nq_output_checkpoint(job->output, job->result, &job->save_error))
		*job->stop = SIGTERM;
}

static void on_phase(void *context, const char *phase)
{
	(void)context;
	nq_console_phase(phase);
}

static char *take_violation(void *context)
{
	struct nq_specimen *specimen = ((struct job *)context)->bench.specimen;
	return specimen ? nq_specimen_take_violation(specimen) : NULL;
}

static char *take_messages(void *context, GPtrArray *messages)
{
	return nq_bench_take_messages(&((struct job *)context)->bench, messages);
}

static bool start_record(struct job *job, const struct nq_invocation *invocation, GError **error)
{
	enum { ReportBytes = 256 << 10, BytesForEachTest = 2 << 10 };
	job->result = nq_start_result(invocation, &job->options.labels, job->profile, error);
	if (!job->result || !nq_list_requirements(job->suite, job->result->requirements, error))
		return false;
	record_scope(job);
	job->result->has_requirements = true;
	job->result->simulated = job->bench.simulated;
	job->result->has_bench = true;
	nq_bench_describe(&job->bench, &job->result->bench);
	job->result->has_verilog = job->bench.specimen && job->bench.specimen->verilog;
	if (job->result->has_verilog)
		nq_verilog_setup_swap(&job->result->verilog, job->bench.specimen->verilog);
	if (job->voltage_warning)
		nq_add_note(job->result, "Warning: %s.", job->voltage_warning);
	job->result->seed = (int64_t)job->suite->seed;
	nq_take_text(&job->result->sha256.vectors, nq_digest_of_files(job->suite->reader));
	job->output = nq_output_open(job->options.out, job->profile->name,
	                             ReportBytes + (int64_t)BytesForEachTest * job->suite->tests->len, error);
	return job->output && nq_output_checkpoint(job->output, job->result, error);
}

static void test_chip(struct job *job)
{
	const struct options *options = &job->options;
	nq_bench_describe(&job->bench, &job->result->bench);
	nq_console_start(job->result);
	job->progress = nq_progress_start(job->result->has_verilog);
	bool physical = job->bench.bus->capabilities.physical;
	g_autofree char *backups = nq_backup_folder(options->backups);
	g_autofree char *adapter = nq_bench_adapter(&job->bench);
	g_autofree char *board = physical ? nq_lasting_board_name(options->bench.board) : NULL;
	struct nq_backup_site site = {backups, board, adapter, job->bench.simulated};
	/* A chip that is only a model cannot be harmed. */
	enum nq_permission permission = physical ? options->permission : NQ_MAY_DAMAGE;
	nq_run_suite(&(struct nq_run){
		.suite = job->suite,
		.bus = job->bench.bus,
		.result = job->result,
		.permission = permission,
		.site = physical ? &site : NULL,
		.on_phase = on_phase,
		.waivers = job->waivers,
		.fail_fast = options->fail_fast,
		.fresh = options->fresh || !physical,
		.stop = job->stop,
		.context = job,
		.on_test = on_test,
		.take_violation = take_violation,
		.take_messages = take_messages,
	});
	nq_bench_describe(&job->bench, &job->result->bench);
	if (*job->stop == SIGALRM && !job->result->complete)
		nq_add_note(job->result, "The run was stopped at its time limit of %s.", options->time_limit);
	nq_console_summary(job->result);
}

static int execute(struct job *job, GError **error)
{
	g_autoptr(GError) problem = NULL;
	job->stop = nq_catch_interrupts();
	int64_t limit_ns = job->options.time_limit_ns;
	setitimer(ITIMER_REAL,
	          &(struct itimerval){.it_value = {limit_ns / NQ_SECOND, limit_ns % NQ_SECOND / NQ_US}}, NULL);
	if (nq_bench_connect(&job->bench, &problem))
		test_chip(job);
	if (problem || job->save_error)
		nq_set_text(&job->result->error, (problem ? problem : job->save_error)->message);
	nq_output_finish(job->output, job->result, error);
	nq_console_verdict(job->result);
	if (nq_has_text(job->result->error))
		nq_set_error(error, problem ? nq_error_status(problem) : NQ_EXIT_BENCH, "%s", job->result->error);
	return nq_result_status(job->result);
}

static void clear_job(struct job *job, GError **error)
{
	nq_bench_close(&job->bench, error);
	nq_record_free(job->result);
	g_clear_pointer(&job->output, nq_output_free);
	g_clear_error(&job->save_error);
	g_free(job->voltage_warning);
	nq_labels_clear(&job->options.labels);
	nq_suite_free(job->suite);
	nq_profile_free(job->profile);
	g_clear_pointer(&job->waivers, g_ptr_array_unref);
	g_free(job->options.waivers);
	g_free(job->options.time_limit);
	g_free(job->options.part);
	g_free(job->options.out);
	g_free(job->options.seed);
	g_strfreev(job->options.only);
	g_strfreev(job->options.defines);
	g_free(job->options.backups);
	g_strfreev(job->options.allow);
	nq_bench_choice_clear(&job->options.bench);
}

int nq_cli_run(struct nq_invocation *invocation, GError **error)
{
	struct job job = {0};
	bool ready = parse(invocation, &job.options, error) &&
	             load(&job, nq_operands(invocation, 0, G_MAXINT, error), error) &&
	             start_record(&job, invocation, error);
	int status = ready ? execute(&job, error) : NQ_EXIT_INPUT;
	clear_job(&job, error);
	return status;
}
