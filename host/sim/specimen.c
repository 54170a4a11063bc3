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
	specimen->socket.chip = specimen->chip = specimen->model =
		nq_model_new(specimen->profile, options, specimen->state.storage);
	specimen->socket.step = specimen->socket.sample = nq_model_step;
	specimen->close = nq_model_free;
	specimen->description = g_strdup_printf("model of the %s", specimen->profile->name);
	return true;
}

static void seat_batched_chip(struct nq_specimen *specimen, const struct norqual_dut2 *dut)
{
	G_STATIC_ASSERT(NORQUAL_PIN_WP == 1 << NQ_PIN_WP && NORQUAL_PIN_HOLD == 1 << NQ_PIN_HOLD &&
	                NORQUAL_PIN_VCC == 1 << NQ_PIN_VCC);
	nq_relay_new(&specimen->socket, dut, specimen->chip);
	specimen->close = dut->base.close;
	if (dut->missing_pins)
		specimen->missing_pins = dut->missing_pins(specimen->chip) & ((1U << NQ_PINS) - 1);
}

static bool is_complete(const struct norqual_dut *dut)
{
	if (!dut || (dut->abi != NORQUAL_DUT_ABI && dut->abi != NORQUAL_DUT_ABI_2) || !dut->open || !dut->close)
		return false;
	return dut->abi == NORQUAL_DUT_ABI ? dut->step != NULL : ((const struct norqual_dut2 *)dut)->run != NULL;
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
	if (!is_complete(dut))
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"--dut %s: expected plug-in ABI 1 with open, step and close, or ABI 2 with open, run and close, found ABI %u",
			name, dut ? dut->abi : 0);
	specimen->chip = dut->open(argument);
	if (!specimen->chip)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--dut %s: the plug-in could not open a chip with the argument \"%s\"", name,
		               argument);
	specimen->description = g_strdup_printf("plug-in %s", choice->dut);
	if (dut->abi == NORQUAL_DUT_ABI_2) {
		seat_batched_chip(specimen, (const struct norqual_dut2 *)dut);
		return true;
	}
	specimen->socket.chip = specimen->chip;
	specimen->socket.step = specimen->socket.sample = dut->step;
	specimen->close = dut->close;
	return true;
}

static bool open_verilog(struct nq_specimen *specimen, const struct nq_chip_choice *choice, GError **error)
{
	if (!choice->verilog.files)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--top, --pins and the other options of a Verilog chip need --verilog FILE");
	if (choice->model || choice->dut || choice->times || choice->faults || choice->state)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"--verilog replaces the model, so --model, --dut, --set, --fault and --state cannot go with it");
	specimen->verilog = nq_record_new(&nq_verilog_setup_layout);
	specimen->chip = nq_verilog_open(&choice->verilog, specimen->verilog, error);
	if (!specimen->chip)
		return false;
	seat_batched_chip(specimen, &nq_simulation_calls);
	specimen->description = g_strdup_printf("Verilog module %s", specimen->verilog->top);
	return true;
}

bool nq_replaces_model(const struct nq_chip_choice *choice)
{
	return choice->dut || nq_verilog_is_chosen(&choice->verilog);
}

static bool open_chip(struct nq_specimen *specimen, const struct nq_chip_choice *choice,
                      const struct nq_model_options *options, GError **error)
{
	if (nq_verilog_is_chosen(&choice->verilog))
		return open_verilog(specimen, choice, error);
	return choice->dut ? open_plugin(specimen, choice, error) : open_model(specimen, choice, options, error);
}

struct nq_specimen *nq_specimen_open(const struct nq_chip_choice *choice, GError **error)
{
	struct nq_specimen *specimen = g_new0(struct nq_specimen, 1);
	specimen->sample = choice->sample + (uint32_t)choice->seed;
	struct nq_model_options options;
	bool opened = parse_options(choice, &options, error) && open_chip(specimen, choice, &options, error);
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
		specimen->close(specimen->chip);
	nq_relay_free(specimen->socket.relay);
	nq_record_free(specimen->verilog);
	nq_state_file_close(&specimen->state);
	nq_profile_free(specimen->profile);
	g_free(specimen->description);
	g_free(specimen);
	return written;
}

char *nq_specimen_take_violation(struct nq_specimen *specimen)
{
	if (specimen->socket.relay)
		nq_relay_flush(specimen->socket.relay);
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
