/* Value change dumps (IEEE 1364). A bit of a vector is named as in "io[2]". */
#include "base/bounds.h"
#include "base/reader.h"
#include "capture/recording.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MaxWord = 1024, MaxVectorBits = 64, MaxChannels = 100000 };

struct dump {
	struct nq_recording *recording;
	FILE *file;
	char word[MaxWord];
	long long line, bytes;
	GPtrArray *names, *codes;
	GArray *bits;
	int indexes[NQ_SIGNALS];
};

static bool next_word(struct dump *dump)
{
	size_t length = 0;
	for (int c; (c = getc_unlocked(dump->file)) != EOF && ++dump->bytes <= NQ_MAX_CAPTURE_BYTES;) {
		dump->line += c == '\n';
		if (c == 0 || length == MaxWord - 1 || (c <= ' ' && length))
			break;
		if (c > ' ')
			dump->word[length++] = (char)c;
	}
	dump->word[length] = '\0';
	return length > 0;
}

static bool refuse(const struct dump *dump, const char *expected, GError **error)
{
	return nq_fail(error, NQ_EXIT_INPUT, "%s:%lld: expected %s, found \"%.30s\"", dump->recording->path,
	               dump->line + 1, expected, dump->word);
}

/* The words up to $end, with one space between them. */
static char *rest_of_command(struct dump *dump)
{
	GString *text = g_string_new(NULL);
	while (next_word(dump) && strcmp(dump->word, "$end") != 0)
		if (text->len < MaxWord)
			g_string_append_printf(text, "%s%s", text->len ? " " : "", dump->word);
	return g_string_free(text, FALSE);
}

static void add_variable(struct dump *dump, const char *declaration)
{
	g_auto(GStrv) parts = g_strsplit(declaration, " ", 4); /* type, width, code, name */
	long width = g_strv_length(parts) == 4 ? strtol(parts[1], NULL, 10) : 0;
	for (int bit = 0; bit < width && width <= MaxVectorBits && dump->names->len < MaxChannels; bit++) {
		g_autoptr(GString) name = g_string_new(parts[3]);
		g_string_replace(name, " [", "[", 1);
		g_ptr_array_add(dump->names, width == 1 ? g_strdup(name->str)
		                                        : g_strdup_printf("%.*s[%d]", (int)strcspn(name->str, "["),
		                                                          name->str, bit));
		g_ptr_array_add(dump->codes, g_strdup(parts[2]));
		g_array_append_val(dump->bits, bit);
	}
}

/* Returns nanoseconds, or 0 for a text that is no time scale. */
static double parse_timescale(const char *text)
{
	static const struct {
		const char *name;
		double ns;
	} units[] = {{"fs", 1e-6}, {"ps", 1e-3}, {"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}};
	char *unit = NULL;
	double number = g_ascii_strtod(text, &unit);
	int index = nq_find_name(NQ_NAMES(units), unit + strspn(unit, " "));
	if (index < 0 || !(number > 0 && number <= 1e6))
		return 0;
	return number * units[index].ns;
}

static bool read_header(struct dump *dump, GError **error)
{
	/* Some exporters put a byte-order mark or a line of their own first. */
	for (int skipped = 0; next_word(dump) && skipped < 100;) {
		const char *keyword = strchr(dump->word, '$');
		if (!keyword) {
			skipped++;
			continue;
		}
		g_autofree char *command = g_ascii_strdown(keyword, -1);
		g_autofree char *rest = rest_of_command(dump);
		if (g_str_equal(command, "$var"))
			add_variable(dump, rest);
		else if (g_str_equal(command, "$timescale"))
			dump->recording->tick_ns = parse_timescale(rest);
		else if (g_str_equal(command, "$enddefinitions"))
			return dump->recording->tick_ns > 0
			           ? nq_match_channels(dump->recording, dump->names, dump->indexes, error)
			           : refuse(dump, "a $timescale such as 1 ns before this", error);
	}
	return refuse(dump, "a sigrok .sr file, or a VCD header that ends with $enddefinitions", error);
}

/* An unknown or released CS# counts as high, and any other such signal as low. */
static unsigned apply(const struct dump *dump, unsigned levels, const char *value, size_t digits,
                      const char *code)
{
	for (int signal = 0; signal < NQ_SIGNALS; signal++) {
		int index = dump->indexes[signal];
		if (index < 0 || strcmp(dump->codes->pdata[index], code) != 0)
			continue;
		size_t bit = g_array_index(dump->bits, int, index);
		char digit = bit < digits ? value[digits - 1 - bit] : '0';
		levels = (levels & ~(1U << signal)) | (unsigned)(signal == NQ_CS ? digit != '0' : digit == '1')
		                                          << signal;
	}
	return levels;
}

static int64_t common_divisor(int64_t a, int64_t b)
{
	return b ? common_divisor(b, a % b) : a;
}

static bool read_changes(struct dump *dump, GError **error)
{
	struct nq_recording *recording = dump->recording;
	unsigned levels = 1U << NQ_CS;
	unsigned reported = G_MAXUINT;
	bool any_value = false;
	int64_t tick = 0;
	for (bool more = true; more;) {
		more = next_word(dump);
		char kind = g_ascii_tolower(dump->word[0]);
		if ((!more || kind == '#') && levels != reported && any_value)
			recording->on_change(recording->context, tick, reported = levels);
		gint64 next_tick = 0;
		if (kind == '#') {
			if (!g_ascii_string_to_signed(dump->word + 1, 10, tick,
			                              (gint64)fmin(4e18, 1e15 / recording->tick_ns), &next_tick, NULL))
				return refuse(
					dump, "a time that is not earlier than the last, and within the limit of 11 days", error);
			if (any_value)
				recording->sample_ticks = common_divisor(next_tick - tick, recording->sample_ticks);
			tick = next_tick;
		} else if (kind == 'b' || kind == 'r' || kind == 's') {
			g_autofree char *value = g_strdup(dump->word + 1);
			levels = next_word(dump) ? apply(dump, levels, value, strlen(value), dump->word) : levels;
			any_value = true;
		} else if (strcmp(dump->word, "$comment") == 0) {
			g_free(rest_of_command(dump));
		} else if (more && strchr("01xzuwlh-", kind)) {
			levels = apply(dump, levels, dump->word, 1, dump->word + 1);
			any_value = true;
		} else if (more && kind != '$') {
			return refuse(dump, "a time or a value change", error);
		}
	}
	return feof(dump->file) || refuse(dump, "text, within the limit of 64 GiB", error);
}

bool nq_read_vcd(struct nq_recording *recording, FILE *file, GError **error)
{
	g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
	g_autoptr(GPtrArray) codes = g_ptr_array_new_with_free_func(g_free);
	g_autoptr(GArray) bits = g_array_new(FALSE, FALSE, sizeof(int));
	struct dump dump = {.recording = recording, .file = file, .names = names, .codes = codes, .bits = bits};
	return read_header(&dump, error) && read_changes(&dump, error);
}
