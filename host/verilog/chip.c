#include "verilog/chip.h"

#include "base/units.h"
#include "verilog/harness.h"
#include "verilog/pitfalls.h"

#include <string.h>

enum { UsualSupplyMv = 3300, MostSupplyMv = 10000, UsualHangLimitUs = 30000000 };

/* What the stages of opening hand on. */
struct build {
	const struct nq_verilog_choice *choice;
	struct nq_verilog_setup *setup;
	struct nq_icarus icarus;
	struct nq_hdl_design *design;
	struct nq_wiring wiring;
	struct nq_simulation_rules rules;
	uint32_t supply_mv;
};

bool nq_verilog_is_chosen(const struct nq_verilog_choice *choice)
{
	return choice->files || choice->includes || choice->defines || choice->parameters || choice->ties ||
	       choice->top || choice->pins || choice->supply_mv || choice->hang_limit || choice->ignore_stop;
}

void nq_verilog_choice_clear(struct nq_verilog_choice *choice)
{
	g_strfreev(choice->files);
	g_strfreev(choice->includes);
	g_strfreev(choice->defines);
	g_strfreev(choice->parameters);
	g_strfreev(choice->ties);
	g_free(choice->top);
	g_free(choice->pins);
	g_free(choice->supply_mv);
	g_free(choice->hang_limit);
}

static bool parse_numbers(struct build *build, GError **error)
{
	const struct nq_verilog_choice *choice = build->choice;
	guint64 supply_mv = choice->usual_supply_mv ? choice->usual_supply_mv : UsualSupplyMv;
	int64_t limit_ns = UsualHangLimitUs * NQ_US;
	if (choice->supply_mv &&
	    !g_ascii_string_to_unsigned(choice->supply_mv, 10, 1, MostSupplyMv, &supply_mv, NULL))
		return nq_fail(error, NQ_EXIT_INPUT, "--vcc-mv: expected a whole number from 1 to %d, found \"%s\"",
		               MostSupplyMv, choice->supply_mv);
	if (choice->hang_limit && (!nq_parse_time(choice->hang_limit, &limit_ns, NULL) || limit_ns < NQ_MS))
		return nq_fail(error, NQ_EXIT_INPUT, "--hang-limit: expected a time such as 120s, found \"%s\"",
		               choice->hang_limit);
	build->supply_mv = (uint32_t)supply_mv;
	build->rules =
		(struct nq_simulation_rules){.hang_limit_us = limit_ns / NQ_US, .ignore_stop = choice->ignore_stop};
	return true;
}

static void add_remark(struct build *build, const char *format, ...) G_GNUC_PRINTF(2, 3);
static void add_remark(struct build *build, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *text = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	nq_add_text(build->setup->remarks, text);
}

static const struct nq_hdl_module *find_top(struct build *build, GError **error)
{
	build->design = nq_icarus_describe(&build->icarus, build->choice->top, NULL, error);
	const struct nq_hdl_module *top =
		build->design ? nq_choose_top(build->design, build->choice, error) : NULL;
	if (!top)
		return NULL;
	nq_set_text(&build->setup->simulator, build->design->simulator);
	nq_set_text(&build->setup->top, top->name);
	build->setup->top_guessed = !build->choice->top;
	const struct nq_hdl_module *module = NULL;
	NQ_FOR_EACH (module, build->design->modules)
		if (module->is_root && module != top)
			add_remark(build, "The module %s is not inside %s, so it is left out.", module->name, top->name);
	return top;
}

/* The width of a port may follow a parameter, and a test bench may have set that. So the module is looked at
 * again as the harness will have it. */
static const struct nq_hdl_module *elaborate_alone(struct build *build, const struct nq_hdl_module *top,
                                                   GError **error)
{
	g_autoptr(GPtrArray) overrides = g_ptr_array_new_with_free_func(g_free);
	for (char **override = build->choice->parameters; override && *override; override++) {
		g_autofree char *name = g_strndup(*override, strcspn(*override, "="));
		g_autofree char *value = nq_parameter_value(top, *override, error);
		if (!value)
			return NULL;
		if (!strchr(name, '.') && *value != '"')
			g_ptr_array_add(overrides, g_strconcat(name, "=", value, NULL));
	}
	if (top->is_root && !overrides->len)
		return top;
	struct nq_hdl_design *earlier = build->design; /* `top` is part of it */
	build->design = nq_icarus_describe(&build->icarus, top->name, overrides, error);
	const struct nq_hdl_module *alone = build->design ? nq_hdl_find_module(build->design, top->name) : NULL;
	if (!alone)
		nq_set_error(error, NQ_EXIT_BENCH, "Icarus did not describe the module %s", top->name);
	nq_hdl_design_free(earlier);
	return alone;
}

static void note_missing_pins(struct build *build)
{
	static const struct {
		enum nq_hdl_pin pin;
		unsigned flag;
		const char *remark;
	} optional[] = {
		{NQ_HDL_IO2, NORQUAL_PIN_WP,
	     "It has no WP# or IO2 pin, so tests that need that, or four lanes, are skipped."},
		{NQ_HDL_IO3, NORQUAL_PIN_HOLD,
	     "It has no HOLD# or IO3 pin, so tests that need that, or four lanes, are skipped."},
		{NQ_HDL_VCC, NORQUAL_PIN_VCC, "It has no supply pin, so tests that switch the power are skipped."},
	};
	for (size_t i = 0; i < G_N_ELEMENTS(optional); i++) {
		if (build->wiring.pins[optional[i].pin].port)
			continue;
		build->rules.missing_pins |= optional[i].flag;
		add_remark(build, "%s", optional[i].remark);
	}
}

static void add_texts(GPtrArray *list, char *const *texts)
{
	for (; texts && *texts; texts++)
		nq_add_text(list, *texts);
}

static bool build_with_harness(struct build *build, GError **error)
{
	const struct nq_verilog_choice *choice = build->choice;
	const struct nq_hdl_module *top = find_top(build, error);
	if (top)
		top = elaborate_alone(build, top, error);
	if (!top || !nq_wire(&build->wiring, top, choice, error))
		return false;
	g_autofree char *harness = nq_write_harness(&build->wiring, choice->parameters, build->supply_mv, error);
	if (!harness || !nq_icarus_build(&build->icarus, harness, build->setup->files, error))
		return false;
	nq_describe_wiring(&build->wiring, build->supply_mv, build->setup->ports);
	add_texts(build->setup->defines, choice->defines);
	add_texts(build->setup->parameters, choice->parameters);
	note_missing_pins(build);
	nq_remark_on_pitfalls(build->setup->files, choice->defines, build->setup->remarks);
	if (choice->ignore_stop)
		add_remark(build, "Its $stop calls are kept as messages, and change no verdict.");
	const char *line = NULL;
	NQ_FOR_EACH (line, build->icarus.warnings)
		add_remark(build, "Icarus: %s", line);
	NQ_FOR_EACH (line, build->icarus.printed)
		add_remark(build, "Icarus: %s", line);
	return true;
}

void *nq_verilog_open(const struct nq_verilog_choice *choice, struct nq_verilog_setup *setup, GError **error)
{
	struct build build = {.choice = choice, .setup = setup};
	bool built = parse_numbers(&build, error) &&
	             nq_icarus_open(&build.icarus, choice, build.rules.hang_limit_us, error) &&
	             build_with_harness(&build, error);
	void *chip = built ? nq_simulation_start(&build.icarus, build.rules, error) : NULL;
	nq_icarus_close(&build.icarus);
	nq_hdl_design_free(build.design);
	return chip;
}
