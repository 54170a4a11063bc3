#include "verilog/design.h"

#include "base/record.h"

#include <stdlib.h>

static void free_port(void *pointer)
{
	struct nq_hdl_port *port = pointer;
	g_free(port->name);
	g_free(port);
}

static void free_parameter(void *pointer)
{
	struct nq_hdl_parameter *parameter = pointer;
	g_free(parameter->path);
	g_free(parameter);
}

static void free_module(void *pointer)
{
	struct nq_hdl_module *module = pointer;
	g_free(module->name);
	g_ptr_array_unref(module->ports);
	g_ptr_array_unref(module->parameters);
	g_free(module);
}

void nq_hdl_design_free(struct nq_hdl_design *design)
{
	if (!design)
		return;
	g_free(design->simulator);
	g_ptr_array_unref(design->modules);
	g_free(design);
}

/* NULL for a further instance of a module that is known. */
static struct nq_hdl_module *add_module(struct nq_hdl_design *design, char **words)
{
	if (nq_hdl_find_module(design, words[1]))
		return NULL;
	struct nq_hdl_module *module = g_new(struct nq_hdl_module, 1);
	*module = (struct nq_hdl_module){.name = g_strdup(words[1]),
	                                 .is_root = g_str_equal(words[2], "0"),
	                                 .ports = g_ptr_array_new_with_free_func(free_port),
	                                 .parameters = g_ptr_array_new_with_free_func(free_parameter)};
	g_ptr_array_add(design->modules, module);
	return module;
}

static void add_port(struct nq_hdl_module *module, char **words)
{
	struct nq_hdl_port *port = g_new(struct nq_hdl_port, 1);
	*port = (struct nq_hdl_port){.name = g_strdup(words[1]),
	                             .direction = NQ_INOUT,
	                             .left = (int)strtol(words[3], NULL, 10),
	                             .right = (int)strtol(words[4], NULL, 10),
	                             .is_real = g_str_equal(words[5], "real")};
	if (g_str_equal(words[2], "in"))
		port->direction = NQ_INPUT;
	else if (g_str_equal(words[2], "out"))
		port->direction = NQ_OUTPUT;
	g_ptr_array_add(module->ports, port);
}

static void add_parameter(struct nq_hdl_module *module, char **words)
{
	struct nq_hdl_parameter *parameter = g_new(struct nq_hdl_parameter, 1);
	*parameter = (struct nq_hdl_parameter){g_strdup(words[1]), g_str_equal(words[2], "text")};
	g_ptr_array_add(module->parameters, parameter);
}

static bool is_line(char **words, const char *kind, guint count)
{
	return g_strv_length(words) == count && g_str_equal(words[0], kind) && *words[1];
}

struct nq_hdl_design *nq_hdl_design_parse(const char *description)
{
	struct nq_hdl_design *design = g_new0(struct nq_hdl_design, 1);
	design->modules = g_ptr_array_new_with_free_func(free_module);
	struct nq_hdl_module *module = NULL;
	g_auto(GStrv) lines = g_strsplit(description, "\n", -1);
	for (char **line = lines; *line; line++) {
		g_auto(GStrv) words = g_strsplit(*line, "\t", -1);
		if (is_line(words, "version", 2) && !design->simulator)
			design->simulator = g_strdup(words[1]);
		else if (is_line(words, "module", 3))
			module = add_module(design, words);
		else if (is_line(words, "port", 6) && module)
			add_port(module, words);
		else if (is_line(words, "parameter", 3) && module)
			add_parameter(module, words);
	}
	return design;
}

const struct nq_hdl_module *nq_hdl_find_module(const struct nq_hdl_design *design, const char *name)
{
	const struct nq_hdl_module *module = NULL;
	NQ_FOR_EACH (module, design->modules)
		if (g_str_equal(module->name, name))
			return module;
	return NULL;
}

const struct nq_hdl_port *nq_hdl_find_port(const struct nq_hdl_module *module, const char *name)
{
	const struct nq_hdl_port *port = NULL;
	const struct nq_hdl_port *alike = NULL;
	int alike_count = 0;
	NQ_FOR_EACH (port, module->ports) {
		if (g_str_equal(port->name, name))
			return port;
		if (g_ascii_strcasecmp(port->name, name) == 0) {
			alike = port;
			alike_count++;
		}
	}
	return alike_count == 1 ? alike : NULL;
}

char *nq_hdl_list_ports(const struct nq_hdl_module *module)
{
	GString *text = g_string_new(module->ports->len ? NULL : "no ports");
	const struct nq_hdl_port *port = NULL;
	NQ_FOR_EACH (port, module->ports) {
		g_string_append_printf(text, "%s%s", text->len ? ", " : "", port->name);
		if (nq_hdl_width(port) > 1)
			g_string_append_printf(text, "[%d:%d]", port->left, port->right);
	}
	return g_string_free(text, FALSE);
}
