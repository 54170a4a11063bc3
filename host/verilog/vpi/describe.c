/* Lists the modules of a design, with their ports and parameters, as Icarus has elaborated them. */
#include "verilog/vpi/tasks.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MostPathBytes = 1024 };

/* An iterator is NULL when there is nothing to list, and frees itself at its end. */
static vpiHandle next(vpiHandle iterator)
{
	return iterator ? vpi_scan(iterator) : NULL;
}

static int range_end(vpiHandle net, int which, int otherwise)
{
	vpiHandle end = net ? vpi_handle(which, net) : NULL;
	struct t_vpi_value value = {.format = vpiIntVal};
	if (!end)
		return otherwise;
	vpi_get_value(end, &value);
	return value.value.integer;
}

static const char *direction_of(vpiHandle port)
{
	int direction = vpi_get(vpiDirection, port);
	if (direction == vpiInput)
		return "in";
	return direction == vpiOutput ? "out" : "inout";
}

/* vpi_handle_by_name() would go through every word of the module's arrays. */
static vpiHandle find_signal(vpiHandle module, const char *name)
{
	static const int kinds[] = {vpiNet, vpiReg, vpiRealVar};
	vpiHandle found = NULL;
	for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
		vpiHandle signals = vpi_iterate(kinds[i], module);
		for (vpiHandle signal; (signal = next(signals));)
			if (strcmp(vpi_get_str(vpiName, signal), name) == 0)
				found = signal;
	}
	return found;
}

static void describe_port(vpiHandle module, vpiHandle port)
{
	char name[MostPathBytes];
	const char *given = vpi_get_str(vpiName, port);
	snprintf(name, sizeof name, "%s", given ? given : "");
	int size = vpi_get(vpiSize, port);
	vpiHandle net = find_signal(module, name);
	bool is_real = net && vpi_get(vpiType, net) == vpiRealVar;
	if (is_real)
		size = 1;
	if (size == 1 || (net && vpi_get(vpiSize, net) != size))
		net = NULL;
	dprintf(NQ_VPI_SOCKET, "port\t%s\t%s\t%d\t%d\t%s\n", name, direction_of(port),
	        range_end(net, vpiLeftRange, size - 1), range_end(net, vpiRightRange, 0),
	        is_real ? "real" : "bits");
}

/* With those of the instances inside, under their paths. */
static void describe_parameters(vpiHandle module, const char *prefix)
{
	vpiHandle parameters = vpi_iterate(vpiParameter, module);
	for (vpiHandle parameter; (parameter = next(parameters));)
		if (vpi_get(vpiLocalParam, parameter) != 1)
			dprintf(NQ_VPI_SOCKET, "parameter\t%s%s\t%s\n", prefix, vpi_get_str(vpiName, parameter),
			        vpi_get(vpiConstType, parameter) == vpiStringConst ? "text" : "number");
	vpiHandle children = vpi_iterate(vpiModule, module);
	for (vpiHandle child; (child = next(children));) {
		char path[MostPathBytes];
		snprintf(path, sizeof path, "%s%s.", prefix, vpi_get_str(vpiName, child));
		describe_parameters(child, path);
	}
}

/* A module with no ports is a test bench, and the chip may be inside it. */
static void describe_modules(vpiHandle parent, int depth)
{
	vpiHandle modules = vpi_iterate(vpiModule, parent);
	for (vpiHandle module; (module = next(modules));) {
		if (vpi_get(vpiType, module) != vpiModule)
			continue;
		dprintf(NQ_VPI_SOCKET, "module\t%s\t%d\n", vpi_get_str(vpiDefName, module), depth);
		bool has_ports = false;
		vpiHandle ports = vpi_iterate(vpiPort, module);
		for (vpiHandle port; (port = next(ports)); has_ports = true)
			describe_port(module, port);
		if (has_ports)
			describe_parameters(module, "");
		else
			describe_modules(module, depth + 1);
	}
}

static int32_t describe_design(struct t_cb_data *data)
{
	(void)data;
	struct t_vpi_vlog_info info;
	if (vpi_get_vlog_info(&info))
		dprintf(NQ_VPI_SOCKET, "version\t%s %s\n", info.product, info.version);
	describe_modules(NULL, 0);
	/* Even after $finish, vvp would run the design's initial blocks, which may take long or write files. */
	_exit(0);
}

void nq_vpi_describe(void)
{
	vpi_register_cb(&(struct t_cb_data){.reason = cbEndOfCompile, .cb_rtn = describe_design});
}
