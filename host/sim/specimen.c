#include "sim/specimen.h"

#include "sim/vcd.h"

#include <dlfcn.h>
#include <string.h>

static bool parse_time_option(const char *text, struct nq_model_options *options, GError **error)
{
	g_auto(GStrv) halves = g_strsplit(text, "=", 2);
	int symbol = g_strv_length(halves) == 2 ? nq_find_name(NQ_NAMES(nq_symbols), g_strstrip(halves[0])) : -1;
	g_autofree char *symbols = nq_join_names(NQ_NAMES(nq_symbols), " ");
	if (symbol < 0)
		return nq_fail(error, NQ_EXIT_INPUT, "--set %s: expected SYMBOL=TIME, with one of %s", text, symbols);
	options->fixed[symbol] = nq_parse_time(halves[1], &options->fixed_ns[symbol], error);
	if (!options->fixed[symbol])
		g_prefix_error(error, "--set %s: ", text);
	return options->fixed[symbol];
}

static bool parse_options(const struct nq_chip_choice *choice, struct nq_model_options *options,
                          GError **error)
{
	*options = (struct nq_model_options){.seed = choice->seed, .sample = choice->sample};
	for (char **text = choice->times; text && *text; text++)
		if (!parse_time_option(*text, options, error))
			return false;
	for (char **name = choice->faults; name && *name; name++) {
		int fault = nq_fault_named(*name);
		if (fault < 0)
			return nq_fail(error, NQ_EXIT_INPUT, "--fault %s: unknown; `norqual list faults` names them",
			               *name);
		options->fault[fault] = true;
	}
	for (char **name = choice->variations; name && *name; name++) {
		int variation = nq_find_name(NQ_NAMES(nq_variations), *name);
		g_autofree char *names = nq_join_names(NQ_NAMES(nq_variations), " ");
		if (variation < 0)
			return nq_fail(error, NQ_EXIT_INPUT, "--vary %s: expected one of %s", *name, names);
		int opposite = variation ^ 1; /* variations come in pairs */
		if (options->variation[opposite])
			return nq_fail(error, NQ_EXIT_INPUT, "--vary %s: its opposite is given too", *name);
		options->variation[variation] = true;
	}
	nq_model_settle_variations(options);
	return true;
}

static bool open_model(struct nq_specimen *specimen, const struct nq_chip_choice *choice,
                       const struct nq_model_options *options, GError **error)
{
	specimen->profile = nq_profile_load(choice->model, error);
	if (!specimen->profile)
		return false;
	for (int fault = 0; fault < NQ_FAULTS; fault++) {
		if (options->fault[fault] && !nq_fault_applies(fault, specimen->profile)) {
			g_autofree char *name = nq_fault_name(fault);
			return nq_fail(error, NQ_EXIT_INPUT, "--fault %s: the %s lacks what this fault breaks", name,
			               specimen->profile->name);
		}
	}
	if (choice->state &&
	    !nq_state_file_open(&specimen->state, choice->state, specimen->profile, options, error))
		return false;
	if (choice->state)
		memcpy(&specimen->sample, specimen->state.storage->unique_id, sizeof specimen->sample);
	specimen->socket.chip = specimen->model =
		nq_model_new(specimen->profile, options, specimen->state.storage);
	specimen->socket.step = nq_model_step;
	specimen->close = nq_model_free;
	specimen->description = g_strdup_printf("model of the %s", specimen->profile->name);
	return true;
}

/* A library may register handlers that run at exit, so it is never unloaded. */
static bool open_plugin(struct nq_specimen *specimen, const struct nq_chip_choice *choice, GError **error)
{
	if (choice->model || choice->times || choice->faults || choice->state)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--dut replaces the model, so --model, --set, --fault and --state cannot go with it");
	g_auto(GStrv) halves = g_strsplit(choice->dut, ":", 2);
	const char *name = halves[0] ? halves[0] : "";
	const char *argument = halves[0] && halves[1] ? halves[1] : "";
	g_autofree char *path = g_canonicalize_filename(name, NULL);
	void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	const struct norqual_dut *(*entry)(void) = NULL;
	*(void **)&entry = library ? dlsym(library, "norqual_dut_entry") : NULL;
	if (!entry)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--dut %s: expected a library that exports norqual_dut_entry: %s", name, dlerror());
	const struct norqual_dut *dut = entry();
	if (!dut || dut->abi != NORQUAL_DUT_ABI || !dut->open || !dut->step || !dut->close)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--dut %s: expected plug-in ABI %d with open, step and close, found ABI %u", name,
		               NORQUAL_DUT_ABI, dut ? dut->abi : 0);
	specimen->socket.chip = dut->open(argument);
	if (!specimen->socket.chip)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--dut %s: the plug-in could not open a chip with the argument \"%s\"", name,
		               argument);
	specimen->socket.step = dut->step;
	specimen->close = dut->close;
	specimen->description = g_strdup_printf("plug-in %s", choice->dut);
	return true;
}

struct nq_specimen *nq_specimen_open(const struct nq_chip_choice *choice, GError **error)
{
	struct nq_specimen *specimen = g_new0(struct nq_specimen, 1);
	specimen->sample = choice->sample + (uint32_t)choice->seed;
	struct nq_model_options options;
	bool opened =
		parse_options(choice, &options, error) &&
		(choice->dut ? open_plugin(specimen, choice, error) : open_model(specimen, choice, &options, error));
	if (opened && choice->vcd) {
		specimen->socket.vcd = nq_vcd_open(choice->vcd, error);
		opened = specimen->socket.vcd != NULL;
	}
	if (!opened) {
		nq_specimen_close(specimen, NULL);
		return NULL;
	}
	/* WP# and HOLD# have pull-ups on every bench. SI and SO may rest either way. */
	specimen->socket.pulls = options.variation[NQ_FLOAT_LOW] ? NQ_WP_AND_HOLD_LANES : NQ_ALL_LANES;
	nq_socket_apply(&specimen->socket, 0,
	                nq_socket_pull(&specimen->socket, (struct norqual_pins){.cs_n = 1}, false));
	return specimen;
}

bool nq_specimen_close(struct nq_specimen *specimen, GError **error)
{
	if (!specimen)
		return true;
	bool written = !specimen->socket.vcd || nq_vcd_close(specimen->socket.vcd, error);
	if (specimen->close)
		specimen->close(specimen->socket.chip);
	nq_state_file_close(&specimen->state);
	nq_profile_free(specimen->profile);
	g_free(specimen->description);
	g_free(specimen);
	return written;
}

char *nq_specimen_take_violation(struct nq_specimen *specimen)
{
	char *violation = specimen->model ? nq_model_take_violation(specimen->model) : NULL;
	if (!violation && specimen->socket.contended)
		violation = g_strdup_printf("bus contention: bench and chip both drove IO%d",
		                            g_bit_nth_lsf(specimen->socket.contended, -1));
	if (!violation && specimen->socket.supply.driven_early)
		violation = g_strdup("a pin was driven before the chip's supply had settled");
	specimen->socket.contended = 0;
	specimen->socket.supply.driven_early = false;
	return violation;
}
