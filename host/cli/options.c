/* What the subcommands share: option parsing and interrupts. */
#include "cli/cli.h"

#include <stdio.h>
#include <string.h>

static void add_chip_options(GOptionContext *context, struct nq_chip_choice *chip)
{
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("model", &chip->model, "PART", "Simulated chip: which part is modelled"),
		NQ_LIST_OPTION("set", &chip->times, "SYMBOL=TIME",
	                   "Simulated chip: fix a time exactly, such as tPP=3.2ms"),
		NQ_LIST_OPTION("fault", &chip->faults, "NAME",
	                   "Simulated chip: switch on a defect (see `list faults`)"),
		NQ_LIST_OPTION("vary", &chip->variations, "NAME",
	                   "Simulated chip: pick a legal variation (see `list variations`)"),
		NQ_TEXT_OPTION("dut", &chip->dut, "LIBRARY[:ARG]", "Simulated chip: a plug-in instead of the model"),
		NQ_LIST_OPTION("verilog", &chip->verilog.files, "FILE",
	                   "Simulated chip: a Verilog model under Icarus instead of the model; repeatable"),
		NQ_TEXT_OPTION("top", &chip->verilog.top, "MODULE",
	                   "Verilog chip: its module, if that cannot be guessed"),
		NQ_TEXT_OPTION("pins", &chip->verilog.pins, "cs=PORT,...",
	                   "Verilog chip: the ports of cs, sck, io0 to io3 and vcc that cannot be guessed"),
		NQ_LIST_OPTION("tie", &chip->verilog.ties, "PORT=0|1",
	                   "Verilog chip: hold another input at this level"),
		{"verilog-include", 'I', 0, G_OPTION_ARG_FILENAME_ARRAY, &chip->verilog.includes,
	     "Verilog chip: a folder to search for `include files", "DIR"},
		{"verilog-define", 'D', 0, G_OPTION_ARG_FILENAME_ARRAY, &chip->verilog.defines,
	     "Verilog chip: define a macro", "NAME[=VALUE]"},
		{"verilog-param", 'P', 0, G_OPTION_ARG_FILENAME_ARRAY, &chip->verilog.parameters,
	     "Verilog chip: override a parameter", "NAME=VALUE"},
		NQ_TEXT_OPTION("vcc-mv", &chip->verilog.supply_mv, "N",
	                   "Verilog chip: the supply on a vector or real port (default: the part's, or 3300)"),
		NQ_TEXT_OPTION("hang-limit", &chip->verilog.hang_limit, "TIME",
	                   "Verilog chip: how long its time may stand still (default: 30s)"),
		NQ_FLAG_OPTION("ignore-stop", &chip->verilog.ignore_stop,
	                   "Verilog chip: take $stop as a message, not an error"),
		NQ_TEXT_OPTION("vcd", &chip->vcd, "FILE", "Simulated chip: write its pins as a waveform"),
		G_OPTION_ENTRY_NULL,
	};
	g_option_context_add_main_entries(context, entries, NULL);
}

bool nq_parse_options(struct nq_invocation *invocation, const GOptionEntry *entries,
                      struct nq_chip_choice *chip, GError **error)
{
	gboolean help = FALSE;
	const GOptionEntry common[] = {{"help", 'h', 0, G_OPTION_ARG_NONE, &help, "Show this help", NULL},
	                               G_OPTION_ENTRY_NULL};
	g_autoptr(GOptionContext) context = g_option_context_new(invocation->usage);
	g_option_context_set_summary(context, invocation->summary);
	g_option_context_set_help_enabled(context, FALSE); /* GLib's own would exit */
	if (entries)
		g_option_context_add_main_entries(context, entries, NULL);
	if (chip)
		add_chip_options(context, chip);
	g_option_context_add_main_entries(context, common, NULL);

	g_autoptr(GError) cause = NULL;
	if (!g_option_context_parse(context, &invocation->count, &invocation->words, &cause))
		return nq_fail(error, NQ_EXIT_INPUT, "%s; see `%s --help`", cause->message, g_get_prgname());
	invocation->helped = help;
	if (help) {
		g_autofree char *text = g_option_context_get_help(context, TRUE, NULL);
		fputs(text, stdout);
	}
	return !help;
}

char **nq_operands(struct nq_invocation *invocation, int least, int most, GError **error)
{
	int first = invocation->count > 1 && strcmp(invocation->words[1], "--") == 0 ? 2 : 1;
	int count = invocation->count - first;
	if (count >= least && count <= most)
		return invocation->words + first;
	nq_set_error(error, NQ_EXIT_INPUT, "expected %s %s, found %d argument%s; see --help", g_get_prgname(),
	             invocation->usage, count, count == 1 ? "" : "s");
	return NULL;
}

bool nq_parse_number(const char *option, const char *text, uint64_t max, uint64_t *value, GError **error)
{
	guint64 parsed = 0;
	if (!text)
		return true;
	if (!g_ascii_string_to_unsigned(text, 10, 0, max, &parsed, NULL))
		return nq_fail(error, NQ_EXIT_INPUT, "%s: expected a whole number from 0 to %llu, found \"%s\"",
		               option, (unsigned long long)max, text);
	*value = parsed;
	return true;
}

bool nq_parse_jedec_id(const char *text, uint8_t jedec_id[3], GError **error)
{
	g_autoptr(GByteArray) bytes = g_byte_array_new();
	if (!text)
		return true;
	if (!nq_parse_hex(text, bytes, NULL, NULL) || bytes->len < 3)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--jedec-id: expected three hex bytes such as EF4015, found \"%s\"", text);
	memcpy(jedec_id, bytes->data, 3);
	return true;
}

bool nq_parse_permission(char *const *words, enum nq_permission *permission, GError **error)
{
	for (; words && *words; words++) {
		if (g_ascii_strcasecmp(*words, "write") == 0)
			*permission = MAX(*permission, NQ_MAY_WRITE);
		else if (g_ascii_strcasecmp(*words, "irreversible") == 0)
			*permission = NQ_MAY_DAMAGE;
		else
			return nq_fail(error, NQ_EXIT_INPUT, "--allow: expected write or irreversible, found \"%s\"",
			               *words);
	}
	return true;
}

bool nq_require_part(const char *part, GError **error)
{
	return part || nq_fail(error, NQ_EXIT_INPUT, "expected --part PART; `norqual list parts` names them");
}

void nq_chip_choice_clear(struct nq_chip_choice *choice)
{
	g_free(choice->model);
	g_free(choice->dut);
	g_free(choice->vcd);
	g_free(choice->state);
	g_strfreev(choice->times);
	g_strfreev(choice->faults);
	g_strfreev(choice->variations);
	nq_verilog_choice_clear(&choice->verilog);
}

uint32_t nq_usual_supply_mv(const struct nq_profile *profile)
{
	static const uint32_t rails_mv[] = {3300, 1800};
	for (size_t i = 0; i < G_N_ELEMENTS(rails_mv); i++)
		if (rails_mv[i] >= profile->supply_min_mv && rails_mv[i] <= profile->supply_max_mv)
			return rails_mv[i];
	return (profile->supply_min_mv + profile->supply_max_mv) / 2;
}

static volatile sig_atomic_t interrupted;

static void note_interrupt(int signal_number)
{
	interrupted = signal_number;
}

volatile sig_atomic_t *nq_catch_interrupts(void)
{
	struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = SA_RESTART};
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
	sigaction(SIGALRM, &action, NULL);
	/* A closed pipe on standard output must not end a run with the chip half written. */
	signal(SIGPIPE, SIG_IGN);
	return &interrupted;
}
