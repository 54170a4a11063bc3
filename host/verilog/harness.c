#include "verilog/harness.h"

#include "verilog/protocol.h"

#include <string.h>

static bool is_number(const char *text)
{
	return g_regex_match_simple(
		"^-?([0-9][0-9_]*(\\.[0-9][0-9_]*)?(e[-+]?[0-9]+)?|[0-9]*'s?[bodh][0-9a-fxz][0-9a-fxz_]*)$", text,
		G_REGEX_CASELESS | G_REGEX_DOLLAR_ENDONLY, 0);
}

static char *string_literal(const char *text, size_t length)
{
	GString *literal = g_string_new("\"");
	for (size_t i = 0; i < length; i++) {
		if (g_ascii_isalnum(text[i]) || strchr(" ./_-", text[i]))
			g_string_append_c(literal, text[i]);
		else
			g_string_append_printf(literal, "\\%03o", (uint8_t)text[i]);
	}
	g_string_append_c(literal, '"');
	return g_string_free(literal, FALSE);
}

static const struct nq_hdl_parameter *find_parameter(const struct nq_hdl_module *top, const char *path,
                                                     GError **error)
{
	enum { MostListed = 40 };
	g_autoptr(GString) names = g_string_new(top->parameters->len ? NULL : " none");
	const struct nq_hdl_parameter *parameter = NULL;
	NQ_FOR_EACH (parameter, top->parameters) {
		if (g_str_equal(parameter->path, path))
			return parameter;
		if (parameter_index <= MostListed)
			g_string_append_printf(names, " %s", parameter_index < MostListed ? parameter->path : "...");
	}
	nq_set_error(error, NQ_EXIT_INPUT, "--verilog-param: %s has no parameter %s that can be set; it has%s",
	             top->name, path, names->str);
	return NULL;
}

char *nq_parameter_value(const struct nq_hdl_module *top, const char *override, GError **error)
{
	g_auto(GStrv) halves = g_strsplit(override, "=", 2);
	if (g_strv_length(halves) != 2) {
		nq_set_error(error, NQ_EXIT_INPUT, "--verilog-param: expected NAME=VALUE, found \"%s\"", override);
		return NULL;
	}
	const struct nq_hdl_parameter *parameter = find_parameter(top, halves[0], error);
	const char *value = halves[1];
	size_t length = strlen(value);
	if (!parameter)
		return NULL;
	if (length >= 2 && value[0] == '"' && value[length - 1] == '"')
		return string_literal(value + 1, length - 2);
	if (parameter->is_text)
		return string_literal(value, length);
	if (is_number(value))
		return g_strdup(value);
	nq_set_error(
		error, NQ_EXIT_INPUT,
		"--verilog-param %s: expected a Verilog number such as 700000, 2.5e6 or 8'hEF, or a \"string\", found %s",
		halves[0], value);
	return NULL;
}

static bool append_parameters(GString *text, const struct nq_hdl_module *top, char *const *parameters,
                              GError **error)
{
	for (; parameters && *parameters; parameters++) {
		g_autofree char *value = nq_parameter_value(top, *parameters, error);
		if (!value)
			return false;
		g_autofree char *path = g_strndup(*parameters, strcspn(*parameters, "="));
		g_auto(GStrv) names = g_strsplit(path, ".", -1);
		g_autoptr(GString) target = g_string_new("chip");
		for (char **name = names; *name; name++)
			g_string_append_printf(target, ".\\%s ", *name);
		g_string_append_printf(text, "  defparam %s= %s;\n", target->str, value);
		/* A typed parameter cuts a value that does not fit, in silence. */
		g_autofree char *complaint = g_strdup_printf("the parameter %s cannot hold %s", path, value);
		g_autofree char *literal = string_literal(complaint, strlen(complaint));
		if (*value != '"')
			g_string_append_printf(text,
			                       "  initial if (%s!= %s) begin $display(\"%%0s\", %s); $finish; end\n",
			                       target->str, value, literal);
	}
	return true;
}

/* The resistors are weak, so that one inside the model decides. */
static void append_bench(GString *text)
{
	g_string_append(text, "`resetall\n`timescale 1ps / 1ps\nmodule " NQ_HARNESS_MODULE ";\n"
	                      "  reg vcc = 0, cs_n = 1, sck = 0;\n"
	                      "  wire cs_pin = cs_n, sck_pin = sck;\n");
	for (int lane = 0; lane < 4; lane++)
		g_string_append_printf(text,
		                       "  reg drive%d = 1'bz, resistor%d = 1;\n"
		                       "  wire io%d_pin = drive%d;\n"
		                       "  assign (weak0, weak1) io%d_pin = resistor%d;\n",
		                       lane, lane, lane, lane, lane, lane);
	g_string_append(text, "  wire [3:0] lines = {io3_pin, io2_pin, io1_pin, io0_pin};\n");
}

/* Returns what is connected to the port, and declares the nets that this needs. */
static char *append_pins(GString *text, const struct nq_wiring *wiring, const struct nq_hdl_port *port,
                         const char *net)
{
	GString *bits = g_string_new(NULL);
	int step = port->left > port->right ? -1 : 1;
	for (int i = 0; i < nq_hdl_width(port); i++) {
		enum nq_hdl_pin pin = nq_pin_at(wiring, port, port->left + i * step);
		g_string_append(bits, i ? ", " : "");
		/* An output that is a variable may be its net's only driver, so it gets a net of its own. */
		if (port->direction == NQ_OUTPUT) {
			g_string_append_printf(text, "  wire %s_%d;\n", net, i);
			if (pin != NQ_HDL_PINS)
				g_string_append_printf(text, "  assign %s_pin = %s_%d;\n", nq_hdl_pin_names[pin], net, i);
		} else if (pin == NQ_HDL_PINS) {
			g_string_append_printf(text, "  tri1 %s_%d;\n", net, i);
		} else {
			g_string_append_printf(bits, "%s_pin", nq_hdl_pin_names[pin]);
			continue;
		}
		g_string_append_printf(bits, "%s_%d", net, i);
	}
	if (nq_hdl_width(port) > 1)
		g_string_append_c(g_string_prepend_c(bits, '{'), '}');
	return g_string_free(bits, FALSE);
}

/* A supply is in volts if it is real, and in millivolts if it is a vector. */
static void append_level(GString *text, const struct nq_wiring *wiring, const struct nq_hdl_port *port,
                         const char *net, uint32_t supply_mv)
{
	enum nq_port_use use = nq_use_of(wiring, port);
	int width = nq_hdl_width(port);
	/* Without a switched supply pin, further supplies are always on. */
	const char *on = wiring->pins[NQ_HDL_VCC].port ? "vcc" : "1'b1";
	if (use != NQ_PORT_SUPPLY)
		on = use == NQ_PORT_HIGH ? "1'b1" : "1'b0";
	if (port->is_real)
		g_string_append_printf(text, "  wire real %s = %s ? %u / 1000.0 : 0.0;\n", net, on, supply_mv);
	else if (use == NQ_PORT_SUPPLY && width > 1)
		g_string_append_printf(text, "  wire [%d:0] %s = %s ? %u : 0;\n", width - 1, net, on, supply_mv);
	else
		g_string_append_printf(text, "  wire [%d:0] %s = {%d{%s}};\n", width - 1, net, width, on);
}

static bool check_supply(const struct nq_wiring *wiring, uint32_t supply_mv, GError **error)
{
	const struct nq_hdl_port *port = wiring->pins[NQ_HDL_VCC].port;
	if (!port || nq_hdl_width(port) == 1 || nq_hdl_width(port) >= (int)g_bit_storage(supply_mv))
		return true;
	return nq_fail(error, NQ_EXIT_INPUT,
	               "the supply port %s has %d bits, too few for %u mV. Give its value with --vcc-mv N",
	               port->name, nq_hdl_width(port), supply_mv);
}

char *nq_write_harness(const struct nq_wiring *wiring, char *const *parameters, uint32_t supply_mv,
                       GError **error)
{
	g_autoptr(GString) text = g_string_new(NULL);
	g_autoptr(GString) connections = g_string_new(NULL);
	append_bench(text);
	const struct nq_hdl_port *port = NULL;
	NQ_FOR_EACH (port, wiring->top->ports) {
		enum nq_port_use use = nq_use_of(wiring, port);
		g_autofree char *net = g_strdup_printf("port%u", port_index);
		g_autofree char *pins = NULL;
		if (use == NQ_PORT_OPEN)
			continue;
		if (use == NQ_PORT_HAS_PINS)
			pins = append_pins(text, wiring, port, net);
		else
			append_level(text, wiring, port, net, supply_mv);
		g_string_append_printf(connections, "%s.\\%s (%s)", connections->len ? ", " : "", port->name,
		                       pins ? pins : net);
	}
	g_string_append_printf(text, "  \\%s chip (%s);\n", wiring->top->name, connections->str);
	if (!check_supply(wiring, supply_mv, error) || !append_parameters(text, wiring->top, parameters, error))
		return NULL;
	return g_strconcat(text->str, "endmodule\n", NULL);
}
