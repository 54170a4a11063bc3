/* SFDP dumps as people save them. */
#include "sfdp/sfdp.h"

#include "base/files.h"

#include <string.h>

enum { MaxDumpBytes = 1 << 24 };

/* Cuts a line down to its bytes. Returns its address, or -1 when it has none. */
static int64_t strip_line(char **line, bool addressed)
{
	char *text = *line;
	text[strcspn(text, "#|;")] = '\0';
	char *slashes = strstr(text, "//");
	if (slashes)
		*slashes = '\0';
	g_strdelimit(g_strstrip(text), "{}", ' ');
	size_t length = strcspn(text, ": \t");
	bool colon = text[length] == ':';
	int64_t address = -1;
	g_autofree char *word = g_strndup(text, length);
	if ((!colon && !addressed) || !nq_parse_hex_number(word, &address, NULL))
		return -1;
	*line = g_strchug(text + length + colon);
	/* xxd groups two bytes, and puts their text after two spaces. */
	char *gap = colon && strcspn(*line, " ") != 2 ? strstr(*line, "  ") : NULL;
	if (gap)
		*gap = '\0';
	return address;
}

/* hexdump writes "*" for lines that repeat the one before; other gaps are blank flash. */
static void fill_gap(GByteArray *bytes, size_t address, size_t repeated)
{
	while (bytes->len < address) {
		uint8_t byte = repeated ? bytes->data[bytes->len - repeated] : 0xFF;
		g_byte_array_append(bytes, &byte, 1);
	}
}

static GBytes *parse_text(char *text, const char *path, GError **error)
{
	bool addressed = g_regex_match_simple("^\\s*0{6,8}\\s+53 46", text, G_REGEX_MULTILINE, 0);
	g_autoptr(GByteArray) bytes = g_byte_array_new();
	size_t last_length = 0;
	bool repeats = false;
	unsigned number = 0;
	for (char *line; (line = strsep(&text, "\n"));) {
		number++;
		int64_t address = strip_line(&line, addressed);
		if (address > MaxDumpBytes || (address >= 0 && address < bytes->len)) {
			nq_set_error(error, NQ_EXIT_INPUT, "%s:%u: expected rising addresses below 1000000h", path,
			             number);
			return NULL;
		}
		if (strcmp(line, "*") == 0) {
			repeats = true;
			continue;
		}
		fill_gap(bytes, MAX(address, 0), repeats ? last_length : 0);
		guint before = bytes->len;
		if (!nq_parse_hex(line, bytes, NULL, error)) {
			g_prefix_error(error, "%s:%u: ", path, number);
			return NULL;
		}
		last_length = bytes->len - before;
		repeats = false;
	}
	return g_byte_array_free_to_bytes(g_steal_pointer(&bytes));
}

static bool is_plain_text(const char *text)
{
	for (; *text; text++)
		if (g_ascii_iscntrl(*text) && !g_ascii_isspace(*text))
			return false;
	return true;
}

GBytes *nq_sfdp_load_dump(const char *path, GError **error)
{
	g_autoptr(GBytes) raw = nq_read_file(path, error);
	if (!raw)
		return NULL;
	gsize size = 0;
	const char *data = g_bytes_get_data(raw, &size);
	bool signed_dump = size == 0 || memcmp(data, "SFDP", MIN(size, 4)) == 0;
	g_autofree char *text = signed_dump ? NULL : nq_decode_text(raw, path, NULL);
	return text && is_plain_text(text) && strpbrk(text, "0123456789") ? parse_text(text, path, error)
	                                                                  : g_steal_pointer(&raw);
}
