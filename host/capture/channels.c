/* Which of a recording's channels carries each signal. */
#include "capture/recording.h"

#include <string.h>

const char *const nq_signal_names[NQ_SIGNALS] = {
	[NQ_IO0] = "io0", [NQ_IO1] = "io1", [NQ_IO2] = "io2", [NQ_IO3] = "io3", [NQ_CS] = "cs", [NQ_SCK] = "sck",
};

/* A name in the same letter case comes before one in another. Returns -1 for none. */
static int find_channel(const GPtrArray *names, const char *wanted)
{
	int found = -1;
	for (guint i = 0; i < names->len; i++) {
		const char *name = names->pdata[i];
		if (name && strcmp(name, wanted) == 0)
			return (int)i;
		if (name && found < 0 && g_ascii_strcasecmp(name, wanted) == 0)
			found = (int)i;
	}
	return found;
}

static char *list_channels(const GPtrArray *names)
{
	enum { MostCharacters = 2000 };
	GString *list = g_string_new(NULL);
	for (guint i = 0; i < names->len && list->len < MostCharacters; i++)
		if (names->pdata[i])
			g_string_append_printf(list, "%s%s", list->len ? ", " : "", (const char *)names->pdata[i]);
	return g_string_free(list, FALSE);
}

bool nq_match_channels(const struct nq_recording *recording, const GPtrArray *names, int indexes[NQ_SIGNALS],
                       GError **error)
{
	for (int signal = 0; signal < NQ_SIGNALS; signal++) {
		const char *wanted = recording->channels[signal];
		indexes[signal] = wanted ? find_channel(names, wanted) : -1;
		if (wanted && indexes[signal] < 0) {
			g_autofree char *known = list_channels(names);
			return nq_fail(error, NQ_EXIT_INPUT, "%s: no channel \"%s\": expected one of %s", recording->path,
			               wanted, known);
		}
	}
	return true;
}
