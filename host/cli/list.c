/* `norqual list` */
#include "base/files.h"
#include "bus/usb.h"
#include "cli/bench.h"
#include "emulate/mishaps.h"
#include "engine/run.h"
#include "report/console.h"

#include <string.h>

static bool list_parts(GError **error)
{
	g_autoptr(GPtrArray) profiles = nq_profile_load_shipped(error);
	for (guint i = 0; profiles && i < profiles->len; i++) {
		const struct nq_profile *profile = profiles->pdata[i];
		g_autofree char *id = nq_format_hex(profile->jedec_id, NULL, 3);
		nq_print("%-10s %s  %5u KiB  %s, %s\n", profile->name, id, (unsigned)(profile->full_size >> 10),
		         profile->maker, profile->datasheet);
	}
	return profiles != NULL;
}

static bool list_boards(GError **error)
{
	g_autofree char *folder = nq_data_path("boards");
	g_autoptr(GPtrArray) paths = nq_list_json(folder);
	for (guint i = 0; i < paths->len; i++) {
		g_autoptr(NqBoard) board = nq_board_load(paths->pdata[i], error);
		if (!board)
			return false;
		nq_print("%-12s %s\n", board->name, board->description);
	}
	return true;
}

static void list_adapters(GError **error)
{
	g_autoptr(GArray) adapters = nq_usb_list(error);
	for (guint i = 0; adapters && i < adapters->len; i++) {
		const struct nq_usb_identity *adapter = &g_array_index(adapters, struct nq_usb_identity, i);
		const char *chip = nq_ftdi_chip_names[adapter->chip];
		const char *serial = *adapter->serial ? adapter->serial : "-";
		nq_print("%-12s %-8s %-16s %s\n", adapter->path, chip, serial,
		         adapter->denied ? "(no permission to open it)" : adapter->product);
	}
	if (adapters && adapters->len == 0)
		nq_print("No FT232H, FT2232H or FT4232H is plugged in.\n");
}

static void list_backups(const char *option)
{
	g_autofree char *site = nq_backup_folder(option);
	g_autoptr(GPtrArray) folders = nq_backup_list(site);
	for (guint i = 0; i < folders->len; i++)
		nq_print("%-13s %s\n", nq_backup_is_pending(folders->pdata[i]) ? "NOT RESTORED" : "restored",
		         (char *)folders->pdata[i]);
	if (folders->len == 0)
		nq_print("There is no backup in %s\n", site);
}

static void list_mishaps(void)
{
	for (int i = 0; i < NQ_MISHAPS; i++) {
		const struct nq_mishap_info *info = nq_mishap_info(i);
		g_autofree char *usage = strchr(info->description, 'N')
		                             ? g_strdup_printf("%s[=%d]", info->name, (int)info->usual)
		                             : g_strdup(info->name);
		nq_print("%-18s %s\n", usage, info->description);
	}
}

static bool list_tests(const struct nq_profile *profile, char **vectors, GError **error)
{
	g_autoptr(NqSuite) suite = nq_suite_for(profile, 1, NULL);
	if (!nq_suite_load(suite, vectors, error))
		return false;
	for (guint i = 0; i < suite->tests->len; i++) {
		const struct nq_test *test = nq_test_at(suite, i);
		nq_print("%-44s %s%s\n", test->id, test->title, test->on_request ? " (on request)" : "");
	}
	return true;
}

static void list_commands(const struct nq_profile *profile)
{
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		nq_print("%-22s %02Xh  %u-%u-%u  %2u dummy clocks  %3u MHz  %s\n", command->key, command->opcode,
		         command->lanes.opcode, command->lanes.address, command->lanes.data, command->dummy,
		         command->max_hz / 1000000, command->section);
	}
}

static void list_faults(const struct nq_profile *profile)
{
	for (int fault = 0; fault < NQ_FAULTS; fault++) {
		const struct nq_fault_info *info = nq_fault_info(fault);
		g_autofree char *name = nq_fault_name(fault);
		if (!profile || nq_fault_applies(fault, profile))
			nq_print("%-30s %-13s %s\n", name, *info->topic ? info->topic : "-", info->description);
	}
}

static void list_variations(void)
{
	for (int i = 0; i < NQ_VARIATIONS; i++)
		nq_print("%-16s %s\n", nq_variations[i].name, nq_variations[i].description);
}

int nq_cli_list(struct nq_invocation *invocation, GError **error)
{
	enum { Parts, Boards, Adapters, Backups, Mishaps, Faults, Variations, Tests, Commands };
	static const char *const topics[] = {
		[Parts] = "parts",           [Boards] = "boards",   [Adapters] = "adapters",
		[Backups] = "backups",       [Mishaps] = "mishaps", [Faults] = "faults",
		[Variations] = "variations", [Tests] = "tests",     [Commands] = "commands"};
	g_autofree char *backups = NULL;
	g_autofree char *part = NULL;
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("part", &part, "PART", "For this part; tests and commands need one"),
		NQ_BACKUPS_OPTION(&backups), G_OPTION_ENTRY_NULL};
	char **words = nq_parse_options(invocation, entries, NULL, error)
	                   ? nq_operands(invocation, 1, G_MAXINT, error)
	                   : NULL;
	g_autoptr(NqProfile) profile = words && part ? nq_profile_load(part, error) : NULL;
	if (!words || *error)
		return NQ_EXIT_INPUT;

	int what = nq_find_name(NQ_NAMES(topics), words[0]);
	if (what < 0 || (words[1] && what != Tests))
		nq_set_error(error, NQ_EXIT_INPUT, "expected %s, found \"%s\"", invocation->usage,
		             words[what < 0 ? 0 : 1]);
	else if ((what == Tests || what == Commands) && !profile)
		nq_set_error(error, NQ_EXIT_INPUT, "expected --part PART, because %s differ between parts", words[0]);
	else if (what == Parts)
		list_parts(error);
	else if (what == Boards)
		list_boards(error);
	else if (what == Adapters)
		list_adapters(error);
	else if (what == Backups)
		list_backups(backups);
	else if (what == Mishaps)
		list_mishaps();
	else if (what == Faults)
		list_faults(profile);
	else if (what == Variations)
		list_variations();
	else if (what == Tests)
		list_tests(profile, words + 1, error);
	else
		list_commands(profile);
	return NQ_EXIT_OK;
}
