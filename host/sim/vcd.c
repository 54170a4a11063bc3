#include "sim/vcd.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

static const char *const signal_names[] = {"io0", "io1", "io2", "io3", "sck", "cs", "vcc"};

struct nq_vcd {
	FILE *file;
	char *path;
	uint64_t time_ns;
	int levels; /* -1 before the first record */
	uint8_t unknown;
};

struct nq_vcd *nq_vcd_open(const char *path, GError **error)
{
	FILE *file = fopen(path, "we");
	if (!file) {
		nq_set_error(error, NQ_EXIT_BENCH, "%s: cannot write: %s", path, g_strerror(errno));
		return NULL;
	}
	fputs("$timescale 1ns $end\n$scope module norqual $end\n", file);
	for (size_t i = 0; i < G_N_ELEMENTS(signal_names); i++)
		fprintf(file, "$var wire 1 %c %s $end\n", (int)('A' + i), signal_names[i]);
	fputs("$upscope $end\n$enddefinitions $end\n", file);
	struct nq_vcd *vcd = g_new(struct nq_vcd, 1);
	*vcd = (struct nq_vcd){file, g_strdup(path), UINT64_MAX, -1, 0};
	return vcd;
}

void nq_vcd_record(struct nq_vcd *vcd, uint64_t time_ps, struct norqual_pins pins, uint8_t lines,
                   uint8_t unknown)
{
	enum { SckBit = 4, CsBit, VccBit, AllSignals = ~0 }; /* bit n is signal_names[n] */
	int levels = lines | pins.sck << SckBit | pins.cs_n << CsBit | pins.vcc << VccBit;
	int changed = vcd->levels < 0 ? AllSignals : (levels ^ vcd->levels) | (unknown ^ vcd->unknown);
	if (!changed)
		return;
	if (time_ps / 1000 != vcd->time_ns)
		fprintf(vcd->file, "#%" PRIu64 "\n", time_ps / 1000);
	for (size_t i = 0; i < G_N_ELEMENTS(signal_names); i++)
		if (changed >> i & 1)
			fprintf(vcd->file, "%c%c\n", unknown >> i & 1 ? 'x' : '0' + (levels >> i & 1), (int)('A' + i));
	vcd->time_ns = time_ps / 1000;
	vcd->levels = levels;
	vcd->unknown = unknown;
}

bool nq_vcd_close(struct nq_vcd *vcd, GError **error)
{
	/* Readers drop the last change unless some time follows it. */
	fprintf(vcd->file, "#%" PRIu64 "\n", vcd->time_ns + 1000);
	bool written = !ferror(vcd->file);
	written &= fclose(vcd->file) == 0;
	if (!written)
		nq_set_error(error, NQ_EXIT_BENCH, "%s: cannot write: %s", vcd->path, g_strerror(errno));
	g_free(vcd->path);
	g_free(vcd);
	return written;
}
