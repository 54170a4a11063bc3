/* `norqual restore` */
#include "cli/bench.h"
#include "report/console.h"
#include "safety/recovery.h"

struct options {
	char *part, *backups;
	char **allow;
	enum nq_permission permission;
	gboolean force, same_chip;
	struct nq_bench_choice bench;
};

static void print_recovery(const struct nq_recovery *recovery)
{
	const struct nq_restoration *restoration = &recovery->restoration;
	const char *folder = recovery->backup->folder;
	if (restoration->outcome == NQ_RESTORED_BUT_FOR_LOCKS)
		nq_print("Restored from %s, but for what is one-time: %s\n", folder, restoration->left);
	else if (!restoration->rewritten)
		nq_print("The chip already holds what is in %s\n", folder);
	else
		nq_print("%s %s\n", restoration->verified ? "Restored and verified from" : "The chip now reads as in",
		         folder);
	nq_console_restore_scope(restoration->checked, restoration->not_checked);
	if (recovery->replaced)
		nq_print("What the chip held before is kept in %s\n", recovery->replaced);
	if (!recovery->counts_as_restored && nq_backup_is_pending(folder))
		nq_print(
			"Nothing shows that the backup came from this chip, so it stays on the list of those to restore. If it did, repeat this with --same-chip.\n");
}

static bool recover_on(struct nq_bench *bench, const char *board, struct nq_recovery *recovery,
                       GError **error)
{
	g_autofree char *warning = NULL;
	if (!nq_board_suits(bench->board, recovery->backup->profile, &warning, error))
		return false;
	if (warning)
		nq_print("Warning: %s.\n", warning);
	if (!nq_bench_connect(bench, error))
		return false;
	g_autofree char *adapter = nq_bench_adapter(bench);
	g_autofree char *lasting_board = nq_lasting_board_name(board);
	struct nq_backup_site site = {NULL, lasting_board, adapter, bench->simulated};
	recovery->site = &site;
	bool done = nq_recover(bench->bus, recovery, error);
	recovery->site = NULL;
	return done;
}

static bool restore_from(struct nq_backup *backup, bool named, const struct options *options, GError **error)
{
	struct nq_bench bench = {0};
	struct nq_bench_choice choice = options->bench;
	choice.board = choice.board ? choice.board : (char *)backup->manifest->board;
	g_autoptr(NqBoard) board = nq_board_load(choice.board, error);
	if (board && board->kind == NQ_BOARD_SIM)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected a physical --board: a chip on `sim` is new in every run");
	struct nq_recovery recovery = {.backup = backup,
	                               .named = named,
	                               .same_chip = options->same_chip,
	                               .force = options->force,
	                               .permission = options->permission};
	bool done = board && nq_bench_prepare(&bench, &choice, NULL, error) &&
	            recover_on(&bench, choice.board, &recovery, error);
	nq_bench_close(&bench, NULL);
	if (done)
		print_recovery(&recovery);
	nq_recovery_clear(&recovery);
	return done;
}

/* Tries each unrestored backup, the newest first, until one is of the chip on the bench. */
static void restore_pending(const struct options *options, GError **error)
{
	g_autofree char *site = nq_backup_folder(options->backups);
	g_autoptr(GPtrArray) folders = nq_backup_list(site);
	g_autoptr(NqProfile) part = options->part ? nq_profile_load(options->part, error) : NULL;
	g_autoptr(GError) first_problem = NULL;
	for (guint i = folders->len; i-- > 0 && !*error;) {
		g_autoptr(GError) problem = NULL;
		if (!nq_backup_is_pending(folders->pdata[i]))
			continue;
		g_autoptr(NqBackup) backup = nq_backup_open(folders->pdata[i], &problem);
		if (backup && part && g_strcmp0(part->name, backup->profile->name) != 0)
			continue;
		if (backup && restore_from(backup, false, options, &problem))
			return;
		if (!first_problem || (problem->code != NQ_EXIT_CHIP && first_problem->code == NQ_EXIT_CHIP)) {
			g_clear_error(&first_problem);
			first_problem = g_steal_pointer(&problem);
		}
	}
	if (first_problem)
		nq_set_error(error, nq_error_status(first_problem), "%s", first_problem->message);
	else if (!*error)
		nq_print("No backup in %s is waiting to be restored.\n", site);
}

int nq_cli_restore(struct nq_invocation *invocation, GError **error)
{
	struct options options = {0};
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("board", &options.bench.board, "BOARD",
	                   "The bench (default: the one that made the backup)"),
		NQ_ADAPTER_OPTIONS(&options.bench),
		NQ_TEXT_OPTION("part", &options.part, "PART", "Consider only backups of this part"),
		NQ_BACKUPS_OPTION(&options.backups),
		NQ_FLAG_OPTION("same-chip", &options.same_chip,
	                   "This is the named backup's own chip, though nothing shows it: count it as restored"),
		NQ_FLAG_OPTION("force", &options.force, "Write the named backup to another chip of the same part"),
		NQ_LIST_OPTION(
			"allow", &options.allow, "irreversible",
			"Also write to a chip that fails the fitness check, and put back bits that the profile does not know"),
		G_OPTION_ENTRY_NULL,
	};
	bool parsed = nq_parse_options(invocation, entries, NULL, error) &&
	              nq_parse_permission(options.allow, &options.permission, error);
	char **named = parsed ? nq_operands(invocation, 0, 1, error) : NULL;
	if (named && (options.force || options.same_chip) && !*named)
		nq_set_error(
			error, NQ_EXIT_INPUT,
			"--force and --same-chip need the backup to be named; `norqual list backups` shows them");
	g_autoptr(NqBackup) backup = named && *named ? nq_backup_open(*named, error) : NULL;
	nq_catch_interrupts(); /* stopping halfway would help nobody */
	if (backup)
		restore_from(backup, true, &options, error);
	else if (named && !*error)
		restore_pending(&options, error);
	g_free(options.part);
	g_free(options.backups);
	g_strfreev(options.allow);
	nq_bench_choice_clear(&options.bench);
	return NQ_EXIT_OK;
}
