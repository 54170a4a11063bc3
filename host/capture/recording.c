#include "capture/recording.h"

#include <errno.h>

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
