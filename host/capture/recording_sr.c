/* sigrok's session file: a zip of "metadata" and of raw samples, in one member or in numbered chunks. */
#include "base/bounds.h"
#include "capture/recording.h"

#include <string.h>
#include <zip.h>

enum { MaxUnitBytes = 16, BlockBytes = 1 << 16 };
#define DEVICE "device 1"

struct session {
	struct nq_recording *recording;
	zip_t *zip;
	size_t unit_bytes;
	uint8_t levels_of[MaxUnitBytes][256]; /* for each byte of a sample */
	size_t first_byte, end_byte;          /* those that hold a wanted channel */
	size_t held_bytes;                    /* of a sample that spans two reads */
	uint8_t block[BlockBytes + MaxUnitBytes];
	int64_t tick;
	unsigned levels;
};

static double parse_rate(const char *text)
{
	char *unit = NULL;
	double number = text ? g_ascii_strtod(text, &unit) : 0;
	int prefix = unit ? g_ascii_tolower(unit[strspn(unit, " ")]) : 0;
	switch (prefix) {
	case 'k':
		return number * 1e3;
	case 'm':
		return number * 1e6;
	case 'g':
		return number * 1e9;
	default:
		return number;
	}
}

static bool map_channels(struct session *session, GKeyFile *metadata, GError **error)
{
	g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
	int indexes[NQ_SIGNALS];
	for (size_t i = 0; i < 8 * session->unit_bytes; i++) {
		g_autofree char *key = g_strdup_printf("probe%zu", i + 1);
		g_ptr_array_add(names, g_key_file_get_string(metadata, DEVICE, key, NULL));
	}
	if (!nq_match_channels(session->recording, names, indexes, error))
		return false;
	session->first_byte = MaxUnitBytes;
	for (int signal = 0; signal < NQ_SIGNALS; signal++) {
		if (indexes[signal] < 0)
			continue;
		size_t byte = indexes[signal] / 8;
		session->first_byte = MIN(session->first_byte, byte);
		session->end_byte = MAX(session->end_byte, byte + 1);
		for (unsigned value = 0; value < 256; value++)
			session->levels_of[byte][value] |= (value >> indexes[signal] % 8 & 1) << signal;
	}
	return true;
}

/* Returns the name of the sample data. */
static char *read_metadata(struct session *session, GError **error)
{
	g_autoptr(GKeyFile) metadata = g_key_file_new();
	zip_file_t *file = zip_fopen(session->zip, "metadata", 0);
	zip_int64_t size = 0;
	zip_int64_t count = -1;
	/* libzip checks the CRC only in the read that finds the end. */
	while (file && (count = zip_fread(file, session->block + size, BlockBytes - size)) > 0)
		size += count;
	if (file)
		zip_fclose(file);
	if (count == 0 && size < BlockBytes)
		g_key_file_load_from_data(metadata, (char *)session->block, size, G_KEY_FILE_NONE, NULL);
	g_autofree char *rate = g_key_file_get_string(metadata, DEVICE, "samplerate", NULL);
	g_autofree char *name = g_key_file_get_string(metadata, DEVICE, "capturefile", NULL);
	double rate_hz = parse_rate(rate);
	int unit_bytes = g_key_file_get_integer(metadata, DEVICE, "unitsize", NULL);
	if (!name || !(rate_hz >= 1000 && rate_hz <= 1e12) || unit_bytes < 1 || unit_bytes > MaxUnitBytes) {
		nq_set_error(
			error, NQ_EXIT_INPUT,
			"%s: expected intact sigrok metadata with capturefile, a samplerate from 1 kHz and a unitsize up to 16",
			session->recording->path);
		return NULL;
	}
	session->unit_bytes = unit_bytes;
	session->recording->tick_ns = 1e9 / rate_hz;
	session->recording->sample_ticks = 1;
	return map_channels(session, metadata, error) ? g_steal_pointer(&name) : NULL;
}

static void scan_block(struct session *session, size_t size)
{
	const struct nq_recording *recording = session->recording;
	const size_t unit_bytes = session->unit_bytes;
	size_t at = 0;
	for (; at + unit_bytes <= size; at += unit_bytes, session->tick++) {
		unsigned levels = 0;
		for (size_t byte = session->first_byte; byte < session->end_byte; byte++)
			levels |= session->levels_of[byte][session->block[at + byte]];
		if (levels != session->levels)
			recording->on_change(recording->context, session->tick, session->levels = levels);
	}
	session->held_bytes = size - at;
	memmove(session->block, session->block + at, session->held_bytes);
}

static bool read_member(struct session *session, const char *name, GError **error)
{
	zip_file_t *file = zip_fopen(session->zip, name, 0);
	zip_int64_t count = -1;
	while (file && (count = zip_fread(file, session->block + session->held_bytes, BlockBytes)) > 0)
		scan_block(session, session->held_bytes + count);
	if (count < 0)
		nq_set_error(error, NQ_EXIT_INPUT, "%s: cannot read its member %s: %s", session->recording->path,
		             name, file ? zip_file_strerror(file) : zip_strerror(session->zip));
	if (file)
		zip_fclose(file);
	return count == 0;
}

static bool read_samples(struct session *session, const char *name, GError **error)
{
	g_autofree char *prefix = g_strconcat(name, "-", NULL);
	uint64_t total_bytes = 0;
	int chunks = 0;
	zip_stat_t member;
	for (zip_uint64_t i = 0; zip_stat_index(session->zip, i, 0, &member) == 0; i++) {
		chunks += g_str_has_prefix(member.name, prefix);
		total_bytes += MIN(member.size, NQ_MAX_CAPTURE_BYTES + 1);
	}
	if (total_bytes > NQ_MAX_CAPTURE_BYTES)
		return nq_fail(error, NQ_EXIT_INPUT, "%s: holds more than the limit of 64 GiB of samples",
		               session->recording->path);
	for (int i = 1; i <= chunks; i++) {
		g_autofree char *chunk = g_strdup_printf("%s%d", prefix, i);
		if (!read_member(session, chunk, error))
			return false;
	}
	return chunks || read_member(session, name, error);
}

bool nq_read_sr(struct nq_recording *recording, GError **error)
{
	struct session *session = &(struct session){0};
	session->recording = recording;
	session->levels = G_MAXUINT;
	session->zip = zip_open(recording->path, ZIP_RDONLY, NULL);
	if (!session->zip)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s: expected a sigrok .sr file or VCD, found a damaged or cut-off archive",
		               recording->path);
	g_autofree char *name = read_metadata(session, error);
	bool read = name && read_samples(session, name, error);
	zip_discard(session->zip);
	return read;
}
