#include "capture/recording.h"

#include <errno.h>
#include <string.h>

const char *const nq_signal_names[NQ_SIGNALS] = {
	[NQ_IO0] = "io0", [NQ_IO1] = "io1", [NQ_IO2] = "io2", [NQ_IO3] = "io3", [NQ_CS] = "cs", [NQ_SCK] = "sck",
};

bool nq_match_channels(const struct nq_recording *recording, const GPtrArray *names, int indexes[NQ_SIGNALS],
                       GError **error)
{
	for (int signal = 0; signal < NQ_SIGNALS; signal++) {
		const char *wanted = recording->channels[signal];
		g_autoptr(GString) known = g_string_new(NULL);
		indexes[signal] = -1;
		for (guint i = 0; wanted && i < names->len; i++) {
			const char *name = names->pdata[i];
			if (name && known->len < 2000)
				g_string_append_printf(known, "%s%s", known->len ? ", " : "", name);
			if (name && (indexes[signal] < 0 ? g_ascii_strcasecmp(name, wanted) == 0
			                                 : strcmp(name, wanted) == 0 &&
			                                       strcmp(names->pdata[indexes[signal]], wanted) != 0))
				indexes[signal] = (int)i;
		}
		if (wanted && indexes[signal] < 0)
			return nq_fail(error, NQ_EXIT_INPUT, "%s: no channel \"%s\": expected one of %s", recording->path,
			               wanted, known->str);
	}
	return true;
}

bool nq_read_recording(struct nq_recording *recording, GError **error)
{
	FILE *file = fopen(recording->path, "rbe");
	if (!file)
		return nq_fail(error, NQ_EXIT_INPUT, "%s: cannot open: %s", recording->path, g_strerror(errno));
	int first = fgetc(file);
	ungetc(first, file);
	bool read = first == 'P' ? nq_read_sr(recording, error) : nq_read_vcd(recording, file, error);
	fclose(file);
	return read;
}
