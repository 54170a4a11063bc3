/* `norqual capture` */
#include "capture/capture.h"

#include "base/files.h"
#include "cli/heading.h"
#include "cli/output.h"
#include "report/console.h"
#include "result/conclusion.h"

#include <errno.h>

static bool parse_pins(const char *text, struct nq_recording *recording, GError **error)
{
	g_auto(GStrv) pairs = g_strsplit(text ? text : "", ",", -1);
	char **channels = recording->channels;
	for (char **pair = pairs; *pair; pair++) {
		g_auto(GStrv) halves = g_strsplit(*pair, "=", 2);
		int signal =
			halves[0] && halves[1] ? nq_find_name(NQ_NAMES(nq_signal_names), g_strstrip(halves[0])) : -1;
		if (signal < 0 || channels[signal])
			return nq_fail(error, NQ_EXIT_INPUT,
			               "--pins: expected cs, sck and io0 to io3, each once as SIGNAL=NAME, found \"%s\"",
			               *pair);
		channels[signal] = g_strdup(g_strstrip(halves[1]));
	}
	return (channels[NQ_CS] && channels[NQ_SCK] && channels[NQ_IO0] && channels[NQ_IO1] &&
	        !channels[NQ_IO2] == !channels[NQ_IO3]) ||
	       nq_fail(error, NQ_EXIT_INPUT,
	               "expected --pins cs=NAME,sck=NAME,io0=NAME,io1=NAME[,io2=NAME,io3=NAME]");
}

static bool copy_listing(FILE *listing, const char *path, GError **error)
{
	char block[65536];
	bool copied = fflush(listing) == 0 && !ferror(listing) && fseek(listing, 0, SEEK_SET) == 0;
	FILE *file = copied ? fopen(path, "we") : NULL;
	for (size_t count; file && copied && (count = fread(block, 1, sizeof block, listing)) > 0;)
		copied = fwrite(block, 1, count, file) == count;
	return (file && fclose(file) == 0 && copied) ||
	       nq_fail(error, NQ_EXIT_BENCH, "%s: cannot write: %s", path, g_strerror(errno));
}

/* Nothing in the folder changes until the whole recording has been read. */
static int analyse(struct nq_recording *recording, const struct nq_profile *part, struct nq_result *result,
                   const char *out, GError **error)
{
	g_autoptr(NqProfile) generic = nq_profile_load_generic(error);
	FILE *listing = tmpfile();
	if (!listing) {
		nq_set_error(error, NQ_EXIT_BENCH, "cannot create a temporary file: %s", g_strerror(errno));
		return NQ_EXIT_BENCH;
	}
	g_autofree char *workload =
		generic ? nq_analyse_capture(recording, part, generic, result, listing, error) : NULL;
	g_autoptr(NqOutput) output = workload ? nq_output_open(out, "capture", 1, error) : NULL;
	if (output) {
		g_autofree char *workload_path = g_build_filename(output->folder, "workload.json", NULL);
		g_autofree char *listing_path = g_build_filename(output->folder, "commands.tsv", NULL);
		result->has_bench = true;
		nq_set_text(&result->bench.board, "capture");
		result->scope.suite = NQ_CAPTURE_SUITE;
		result->complete = true;
		nq_result_conclude(result);
		nq_print("Decoded %lld frames, to %s and %s\n", (long long)result->capture.frames, listing_path,
		         workload_path);
		nq_console_summary(result);
		if (nq_write_file(workload_path, workload, -1, error) && copy_listing(listing, listing_path, error))
			nq_output_finish(output, result, error);
		nq_console_verdict(result);
	}
	fclose(listing);
	return nq_result_status(result);
}

int nq_cli_capture(struct nq_invocation *invocation, GError **error)
{
	g_autofree char *pins = NULL;
	g_autofree char *part = NULL;
	g_autofree char *out = NULL;
	struct nq_labels labels = {0};
	struct nq_recording recording = {0};
	const GOptionEntry entries[] = {
		NQ_TEXT_OPTION("pins", &pins, "SIGNAL=NAME,...",
	                   "The channels of cs, sck, io0, io1, and for quad io2 and io3"),
		NQ_TEXT_OPTION("part", &part, "PART", "Judge the times and the host against this part"),
		NQ_TEXT_OPTION("out", &out, "DIR", "Where the result and the workload go"),
		NQ_LABEL_OPTIONS(&labels),
		G_OPTION_ENTRY_NULL,
	};
	char **paths = nq_parse_options(invocation, entries, NULL, error) && parse_pins(pins, &recording, error)
	                   ? nq_operands(invocation, 1, 1, error)
	                   : NULL;
	g_autoptr(NqProfile) profile = paths && part ? nq_profile_load(part, error) : NULL;
	g_autoptr(NqResult) result =
		paths && !*error ? nq_start_result(invocation, &labels, profile, error) : NULL;
	recording.path = paths ? paths[0] : NULL;
	int status = result ? analyse(&recording, profile, result, out, error) : NQ_EXIT_INPUT;
	for (int signal = 0; signal < NQ_SIGNALS; signal++)
		g_free(recording.channels[signal]);
	nq_labels_clear(&labels);
	return status;
}
