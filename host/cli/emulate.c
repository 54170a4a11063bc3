/* `norqual emulate` */
#include "cli/cli.h"
#include "emulate/server.h"
#include "report/console.h"

#include <stdio.h>
#include <string.h>

struct options {
	char *adapter, *serial, *seed, *stats;
	char **mishaps;
	struct nq_chip_choice chip;
};

/* With no chip named, the command's own --part says which one it expects. */
static char *part_in(char *const *command)
{
	for (; *command; command++) {
		if (strcmp(*command, "--part") == 0)
			return g_strdup(command[1]);
		if (g_str_has_prefix(*command, "--part="))
			return g_strdup(*command + strlen("--part="));
	}
	return NULL;
}

static char **parse(struct nq_invocation *invocation, struct options *options, GError **error)
{
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("adapter", &options->adapter, "KIND",
	                   "ft2232h, ft232h, ft4232h, tigard or icebreaker"),
		NQ_TEXT_OPTION("state", &options->chip.state, "FILE",
	                   "Keep the model's non-volatile contents in this file"),
		NQ_TEXT_OPTION("serial", &options->serial, "TEXT",
	                   "The adapter's serial number (default: NQ and digits of its own)"),
		NQ_TEXT_OPTION("seed", &options->seed, "N",
	                   "Seed of the model and the mishaps (default: 1, with a random unique ID)"),
		NQ_LIST_OPTION("inject", &options->mishaps, "NAME[=N]",
	                   "Make something go wrong (see `list mishaps`); repeatable"),
		NQ_TEXT_OPTION("stats", &options->stats, "FILE", "Write round trips and modelled time as JSON"),
		G_OPTION_ENTRY_NULL,
	};
	struct nq_chip_choice *chip = &options->chip;
	chip->seed = 1;
	bool parsed = nq_parse_options(invocation, entries, chip, error) &&
	              nq_parse_number("--seed", options->seed, UINT32_MAX, &chip->seed, error);
	char **command = parsed ? nq_operands(invocation, 1, G_MAXINT, error) : NULL;
	chip->sample = options->seed ? 0 : g_random_int();
	if (command && !chip->model && !nq_replaces_model(chip) && !(chip->model = part_in(command))) {
		nq_set_error(error, NQ_EXIT_INPUT, "expected --model PART, --dut LIBRARY or --verilog FILE");
		return NULL;
	}
	g_autofree char *part = command && chip->verilog.files ? part_in(command) : NULL;
	g_autoptr(GError) unusable = NULL; /* that is for the command to say */
	g_autoptr(NqProfile) profile = part ? nq_profile_load(part, &unusable) : NULL;
	if (profile)
		chip->verilog.usual_supply_mv = nq_usual_supply_mv(profile);
	return command;
}

static void label(struct nq_adapter *adapter, int index, const struct options *options,
                  const struct nq_specimen *specimen)
{
	struct nq_usb_description *description = &adapter->description;
	description->port = (uint8_t)(index + 1);
	description->missing_pins = (uint8_t)specimen->missing_pins;
	if (options->serial)
		g_snprintf(description->serial, sizeof description->serial, "%.28s%s", options->serial,
		           index ? "-2" : "");
	else
		g_snprintf(description->serial, sizeof description->serial, "NQ%06X",
		           (specimen->sample + index) & 0xFFFFFF);
	g_snprintf(description->chip, sizeof description->chip, "%s, on a virtual %s", specimen->description,
	           adapter->kind->name);
}

static bool report(const struct nq_adapter *adapter, struct nq_specimen *specimen, const char *path,
                   GError **error)
{
	const struct nq_usb_world *world = adapter->world;
	g_autofree char *violation = nq_specimen_take_violation(specimen);
	uint64_t undefined_shifts = 0;
	bool detached = false;
	for (int i = 0; i < adapter->kind->channels; i++) {
		undefined_shifts += adapter->ports[i].mpsse.undefined_shifts;
		detached |= adapter->ports[i].driver_detached;
	}
	fprintf(stderr, "norqual emulate: %llu USB round trips, %s of modelled bench time\n",
	        (unsigned long long)world->round_trips, nq_format_time((int64_t)(world->now_ps / 1000)).text);
	if (violation)
		fprintf(stderr, "norqual emulate: warning: %s\n", violation);
	if (undefined_shifts)
		fputs(
			"norqual emulate: warning: data was shifted on a clock edge whose waveform FTDI does not document\n",
			stderr);

	g_autoptr(cJSON) json = cJSON_CreateObject();
	nq_json_set_int(json, "format", 1);
	nq_json_set_int(json, "round_trips", (int64_t)world->round_trips);
	nq_json_set_int(json, "transfers", (int64_t)world->transfers);
	nq_json_set_int(json, "modelled_ns", (int64_t)(world->now_ps / 1000));
	nq_json_set_int(json, "undefined_shifts", (int64_t)undefined_shifts);
	nq_json_set_text(json, "violation", violation);
	cJSON_AddBoolToObject(json, "driver_left_detached", detached);
	return !path || nq_json_save(json, path, error);
}

/* Standard output is the command's. */
static void introduce_chip(const struct nq_specimen *specimen)
{
	if (specimen->verilog)
		nq_console_verilog(stderr, specimen->verilog);
	if (specimen->socket.relay)
		nq_relay_make_strict(specimen->socket.relay);
}

static void pass_on_messages(struct nq_relay *relay, GError **error)
{
	g_autoptr(GPtrArray) messages = g_ptr_array_new_with_free_func(g_free);
	g_free(nq_relay_take_messages(relay, messages));
	nq_console_messages(stderr, messages);
	nq_relay_check(relay, error);
}

static int emulate(const struct options *options, char **command, GError **error)
{
	struct nq_usb_world world = {0};
	const struct nq_adapter_kind *kind = nq_adapter_kind(options->adapter, error);
	struct nq_specimen *specimen =
		kind && nq_parse_mishaps(options->mishaps, options->chip.seed, &world.mishaps, error)
			? nq_specimen_open(&options->chip, error)
			: NULL;
	if (!specimen)
		return NQ_EXIT_INPUT;
	introduce_chip(specimen);
	int count = world.mishaps.on[NQ_TWIN] ? 2 : 1;
	struct nq_adapter *adapters = g_new(struct nq_adapter, count);
	for (int i = 0; i < count; i++) {
		nq_adapter_init(&adapters[i], &world, kind, i ? NULL : &specimen->socket);
		label(&adapters[i], i, options, specimen);
	}
	int status = nq_serve_command(adapters, count, command, nq_catch_interrupts(), error);
	for (int i = 0; i < count; i++)
		nq_adapter_finish(&adapters[i]);
	if (!*error)
		report(adapters, specimen, options->stats, error);
	if (specimen->socket.relay)
		pass_on_messages(specimen->socket.relay, error);
	g_free(adapters);
	nq_specimen_close(specimen, error);
	return status;
}

int nq_cli_emulate(struct nq_invocation *invocation, GError **error)
{
	struct options options = {0};
	char **command = parse(invocation, &options, error);
	int status = command ? emulate(&options, command, error) : NQ_EXIT_INPUT;
	g_free(options.adapter);
	g_free(options.serial);
	g_free(options.seed);
	g_free(options.stats);
	g_strfreev(options.mishaps);
	nq_chip_choice_clear(&options.chip);
	return status;
}
