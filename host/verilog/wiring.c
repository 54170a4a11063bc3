#include "verilog/wiring.h"

#include "base/reader.h"

#include <stdlib.h>
#include <string.h>

static const enum nq_hdl_pin needed_pins[] = {NQ_HDL_CS, NQ_HDL_SCK, NQ_HDL_IO0, NQ_HDL_IO1};

static void append_item(GString *list, const char *item)
{
	g_string_append_printf(list, "%s%s", list->len ? ", " : "", item);
}

static int lowest_bit(const struct nq_hdl_port *port)
{
	return MIN(port->left, port->right);
}

enum nq_hdl_pin nq_pin_at(const struct nq_wiring *wiring, const struct nq_hdl_port *port, int bit)
{
	enum nq_hdl_pin pin = 0;
	while (pin < NQ_HDL_PINS && (wiring->pins[pin].port != port || wiring->pins[pin].bit != bit))
		pin++;
	return pin;
}

/* A lane is the bit of a vector with its own number. */
static int usual_bit(const struct nq_hdl_port *port, enum nq_hdl_pin pin)
{
	bool is_lane_of_vector = nq_hdl_width(port) > 1 && pin <= NQ_HDL_IO3;
	return lowest_bit(port) + (is_lane_of_vector ? (int)pin : 0);
}

/* The level that --tie gives a port, or -1. */
static int tied_level(const struct nq_wiring *wiring, const struct nq_hdl_port *port)
{
	int level = -1;
	for (char *const *tie = wiring->ties; tie && *tie; tie++) {
		g_auto(GStrv) halves = g_strsplit(*tie, "=", 2);
		if (nq_hdl_find_port(wiring->top, halves[0]) == port)
			level = g_str_equal(halves[1], "1");
	}
	return level;
}

static bool check_ties(const struct nq_wiring *wiring, GError **error)
{
	for (char *const *tie = wiring->ties; tie && *tie; tie++) {
		g_auto(GStrv) halves = g_strsplit(*tie, "=", 2);
		bool has_level = g_strv_length(halves) == 2 && nq_is_one_of("0 1", halves[1]);
		const struct nq_hdl_port *port = has_level ? nq_hdl_find_port(wiring->top, halves[0]) : NULL;
		g_autofree char *ports = nq_hdl_list_ports(wiring->top);
		if (!port || port->direction == NQ_OUTPUT)
			return nq_fail(error, NQ_EXIT_INPUT,
			               "--tie %s: expected PORT=0 or PORT=1 for an input of %s, which has %s", *tie,
			               wiring->top->name, ports);
	}
	return true;
}

static int pin_named(const char *name)
{
	static const char *const other_names[NQ_HDL_PINS] = {
		[NQ_HDL_IO0] = "si", [NQ_HDL_IO1] = "so",  [NQ_HDL_IO2] = "wp", [NQ_HDL_IO3] = "hold",
		[NQ_HDL_CS] = "ce",  [NQ_HDL_SCK] = "clk", [NQ_HDL_VCC] = "vdd"};
	int pin = nq_find_name(NQ_NAMES(nq_hdl_pin_names), name);
	return pin >= 0 ? pin : nq_find_name(NQ_NAMES(other_names), name);
}

/* `text` is PORT, PORT[BIT] or "none". */
static bool connect_named(struct nq_wiring *wiring, enum nq_hdl_pin pin, const char *text, GError **error)
{
	const char *pin_name = nq_hdl_pin_names[pin];
	g_auto(GStrv) parts = g_regex_split_simple("\\[(-?[0-9]{1,6})\\]$", text, 0, 0);
	const struct nq_hdl_port *port = parts[0] ? nq_hdl_find_port(wiring->top, parts[0]) : NULL;
	if (wiring->pins[pin].named)
		return nq_fail(error, NQ_EXIT_INPUT, "--pins: %s is given twice", pin_name);
	wiring->pins[pin].named = true;
	if (!port && g_ascii_strcasecmp(text, "none") == 0)
		return true;
	g_autofree char *ports = nq_hdl_list_ports(wiring->top);
	int bit = 0;
	if (port)
		bit = parts[1] ? (int)strtol(parts[1], NULL, 10) : usual_bit(port, pin);
	if (!port || bit < lowest_bit(port) || bit >= lowest_bit(port) + nq_hdl_width(port))
		return nq_fail(error, NQ_EXIT_INPUT,
		               "--pins %s=%s: expected a port of %s, or a bit of one; it has %s", pin_name, text,
		               wiring->top->name, ports);
	if (nq_hdl_width(port) > 1 && !parts[1] && (pin == NQ_HDL_CS || pin == NQ_HDL_SCK))
		return nq_fail(error, NQ_EXIT_INPUT, "--pins %s=%s: expected one bit, such as %s[%d]", pin_name, text,
		               text, bit);
	if (port->direction == NQ_OUTPUT && pin != NQ_HDL_IO1)
		return nq_fail(error, NQ_EXIT_INPUT, "--pins %s=%s: expected an input or inout, found an output",
		               pin_name, text);
	if (nq_pin_at(wiring, port, bit) != NQ_HDL_PINS || tied_level(wiring, port) >= 0)
		return nq_fail(error, NQ_EXIT_INPUT, "--pins %s=%s: that port has another use already", pin_name,
		               text);
	wiring->pins[pin] = (struct nq_connection){port, bit, true};
	return true;
}

static bool connect_all_named(struct nq_wiring *wiring, const char *text, GError **error)
{
	g_auto(GStrv) items = g_strsplit(text ? text : "", ",", -1);
	for (char **item = items; *item; item++) {
		g_auto(GStrv) halves = g_strsplit(*item, "=", 2);
		int pin = g_strv_length(halves) == 2 ? pin_named(g_strstrip(halves[0])) : -1;
		if (pin < 0)
			return nq_fail(error, NQ_EXIT_INPUT,
			               "--pins: expected PIN=PORT with cs, sck, io0, io1, io2, io3 or vcc, found \"%s\"",
			               *item);
		if (!connect_named(wiring, pin, g_strstrip(halves[1]), error))
			return false;
	}
	return true;
}

/* The free ports that are most like the pin. */
static GPtrArray *candidates_for(const struct nq_wiring *wiring, enum nq_hdl_pin pin)
{
	GPtrArray *candidates = g_ptr_array_new();
	enum nq_resemblance best = NQ_LIKE_BY_LETTER;
	struct nq_hdl_port *port = NULL;
	NQ_FOR_EACH (port, wiring->top->ports) {
		enum nq_resemblance resemblance = nq_port_resembles(port, pin);
		if (resemblance < best || nq_pin_at(wiring, port, usual_bit(port, pin)) != NQ_HDL_PINS ||
		    tied_level(wiring, port) >= 0)
			continue;
		if (resemblance > best)
			g_ptr_array_set_size(candidates, 0);
		best = resemblance;
		g_ptr_array_add(candidates, port);
	}
	return candidates;
}

static bool guess_pin(struct nq_wiring *wiring, enum nq_hdl_pin pin, GError **error)
{
	g_autoptr(GPtrArray) candidates = candidates_for(wiring, pin);
	g_autoptr(GString) names = g_string_new(NULL);
	const struct nq_hdl_port *port = NULL;
	NQ_FOR_EACH (port, candidates)
		append_item(names, port->name);
	if (candidates->len > 1)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s has more than one port that could be %s: %s. Choose with --pins %s=PORT",
		               wiring->top->name, nq_hdl_pin_names[pin], names->str, nq_hdl_pin_names[pin]);
	if (port)
		wiring->pins[pin] = (struct nq_connection){port, usual_bit(port, pin), false};
	return true;
}

bool nq_wire(struct nq_wiring *wiring, const struct nq_hdl_module *top,
             const struct nq_verilog_choice *choice, GError **error)
{
	*wiring = (struct nq_wiring){.top = top, .ties = choice->ties};
	if (!check_ties(wiring, error) || !connect_all_named(wiring, choice->pins, error))
		return false;
	for (enum nq_hdl_pin pin = 0; pin < NQ_HDL_PINS; pin++)
		if (!wiring->pins[pin].named && !guess_pin(wiring, pin, error))
			return false;
	g_autoptr(GString) missing = g_string_new(NULL);
	for (size_t i = 0; i < G_N_ELEMENTS(needed_pins); i++)
		if (!wiring->pins[needed_pins[i]].port)
			g_string_append_printf(missing, "%s%s=PORT", missing->len ? "," : "",
			                       nq_hdl_pin_names[needed_pins[i]]);
	g_autofree char *ports = nq_hdl_list_ports(top);
	return !missing->len ||
	       nq_fail(error, NQ_EXIT_INPUT, "cannot tell the pins of %s, which has %s. Name them with --pins %s",
	               top->name, ports, missing->str);
}

/* Ports that the user has named count as well as the usual names do. */
static bool could_be_chip(const struct nq_hdl_module *module, const struct nq_verilog_choice *choice)
{
	struct nq_wiring wiring = {.top = module};
	g_autoptr(GError) error = NULL;
	if (!connect_all_named(&wiring, choice->pins, &error))
		return false;
	for (size_t i = 0; i < G_N_ELEMENTS(needed_pins); i++) {
		g_autoptr(GPtrArray) candidates = candidates_for(&wiring, needed_pins[i]);
		if (!wiring.pins[needed_pins[i]].port && !candidates->len)
			return false;
	}
	return true;
}

const struct nq_hdl_module *nq_choose_top(const struct nq_hdl_design *design,
                                          const struct nq_verilog_choice *choice, GError **error)
{
	g_autoptr(GPtrArray) with_ports = g_ptr_array_new();
	g_autoptr(GPtrArray) chips = g_ptr_array_new();
	struct nq_hdl_module *module = NULL;
	NQ_FOR_EACH (module, design->modules) {
		if (choice->top && g_str_equal(module->name, choice->top))
			return module;
		if (module->ports->len)
			g_ptr_array_add(with_ports, module);
		if (could_be_chip(module, choice))
			g_ptr_array_add(chips, module);
	}
	const GPtrArray *candidates = chips->len ? chips : with_ports;
	if (candidates->len == 1 && !choice->top)
		return candidates->pdata[0];
	g_autoptr(GString) names = g_string_new(NULL);
	NQ_FOR_EACH (module, candidates)
		append_item(names, module->name);
	if (candidates->len)
		nq_set_error(error, NQ_EXIT_INPUT,
		             "more than one module could be the chip: %s. Choose with --top MODULE", names->str);
	else
		nq_set_error(error, NQ_EXIT_INPUT,
		             "--verilog: expected a module with a flash's pins, found none with ports");
	return NULL;
}

enum nq_port_use nq_use_of(const struct nq_wiring *wiring, const struct nq_hdl_port *port)
{
	if (wiring->pins[NQ_HDL_VCC].port == port)
		return NQ_PORT_SUPPLY;
	for (enum nq_hdl_pin pin = 0; pin < NQ_HDL_PINS; pin++)
		if (wiring->pins[pin].port == port)
			return NQ_PORT_HAS_PINS;
	if (tied_level(wiring, port) >= 0)
		return tied_level(wiring, port) ? NQ_PORT_HIGH : NQ_PORT_LOW;
	if (port->direction == NQ_OUTPUT)
		return NQ_PORT_OPEN;
	if (nq_port_is_supply(port))
		return NQ_PORT_SUPPLY;
	if (nq_port_is_active_low(port))
		return NQ_PORT_HIGH;
	return port->direction == NQ_INPUT || nq_port_is_ground(port) ? NQ_PORT_LOW : NQ_PORT_OPEN;
}

static struct nq_verilog_port *add_entry(GPtrArray *ports, const char *name, const char *use, bool guessed)
{
	struct nq_verilog_port *entry = nq_record_append(ports, &nq_verilog_port_layout);
	nq_set_text(&entry->port, name);
	nq_set_text(&entry->use, use);
	entry->guessed = guessed;
	return entry;
}

void nq_describe_wiring(const struct nq_wiring *wiring, uint32_t supply_mv, GPtrArray *ports)
{
	static const enum nq_hdl_pin order[] = {NQ_HDL_CS,  NQ_HDL_SCK, NQ_HDL_IO0, NQ_HDL_IO1,
	                                        NQ_HDL_IO2, NQ_HDL_IO3, NQ_HDL_VCC};
	static const char *const uses[] = {[NQ_PORT_SUPPLY] = "tied to the supply",
	                                   [NQ_PORT_LOW] = "tied to 0",
	                                   [NQ_PORT_HIGH] = "tied to 1",
	                                   [NQ_PORT_OPEN] = "left open"};
	for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
		const struct nq_connection *pin = &wiring->pins[order[i]];
		if (!pin->port)
			continue;
		struct nq_verilog_port *entry =
			add_entry(ports, pin->port->name, nq_hdl_pin_names[order[i]], !pin->named);
		bool is_vector = nq_hdl_width(pin->port) > 1;
		if (order[i] == NQ_HDL_VCC && (is_vector || pin->port->is_real))
			nq_printf_text(&entry->use, "vcc at %u mV", supply_mv);
		else if (is_vector)
			nq_printf_text(&entry->port, "%s[%d]", pin->port->name, pin->bit);
	}
	const struct nq_hdl_port *port = NULL;
	NQ_FOR_EACH (port, wiring->top->ports) {
		enum nq_port_use use = nq_use_of(wiring, port);
		if (use != NQ_PORT_HAS_PINS && port != wiring->pins[NQ_HDL_VCC].port)
			add_entry(ports, port->name, uses[use], tied_level(wiring, port) < 0);
	}
}
