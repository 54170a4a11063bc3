#include "base/units.h"

#include "base/bounds.h"

#include <string.h>

static const char *skip_spaces(const char *text)
{
	while (g_unichar_isspace(g_utf8_get_char(text)))
		text = g_utf8_next_char(text);
	return text;
}

static int64_t unit_ns(const char *unit)
{
	static const struct {
		const char *name;
		int64_t ns;
	} units[] = {{"ns", 1},          {"us", NQ_US}, {"\u00B5s", NQ_US},
	             {"\u03BCs", NQ_US}, {"ms", NQ_MS}, {"s", NQ_SECOND}};
	for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
		size_t length = strlen(units[i].name);
		if (g_ascii_strncasecmp(unit, units[i].name, length) == 0 && !*skip_spaces(unit + length))
			return units[i].ns;
	}
	return 0;
}

bool nq_parse_time(const char *text, int64_t *time_ns, GError **error)
{
	static const char digits[] = "0123456789";
	if (!g_utf8_validate(text, -1, NULL))
		return nq_fail(error, NQ_EXIT_INPUT, "expected a time in UTF-8; write us for microseconds");
	const char *number = skip_spaces(text);
	size_t whole = strspn(number, digits);
	size_t fraction = number[whole] == '.' ? strspn(number + whole + 1, digits) : 0;
	const char *unit = skip_spaces(number + whole + (number[whole] == '.') + fraction);
	if (*unit == ',')
		return nq_fail(error, NQ_EXIT_INPUT, "expected a time with a decimal point, found a comma in \"%s\"",
		               text);
	if (whole + fraction > 0 && !*unit)
		return nq_fail(error, NQ_EXIT_INPUT, "expected a time with a unit (ns, us, ms or s), found \"%s\"",
		               text);
	int64_t scale = unit_ns(unit);
	if (whole + fraction == 0 || !scale)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected a time such as \"50us\" (unit ns, us, ms or s), found \"%s\"", text);

	g_autofree char *plain = g_strndup(number, whole + 1 + fraction);
	double value = g_ascii_strtod(plain, NULL) * (double)scale;
	if (value > (double)NQ_MAX_TIME_NS)
		return nq_fail(error, NQ_EXIT_INPUT, "expected a time within the limit of one hour, found \"%s\"",
		               text);
	*time_ns = (int64_t)(value + 0.5);
	return true;
}

struct nq_label nq_format_time(int64_t time_ns)
{
	static const struct {
		int64_t ns;
		const char *name;
	} units[] = {{1, " ns"}, {NQ_US, " \u00B5s"}, {NQ_MS, " ms"}, {NQ_SECOND, " s"}};
	size_t unit = 0;
	while (unit + 1 < G_N_ELEMENTS(units) && ABS(time_ns) >= units[unit + 1].ns)
		unit++;
	struct nq_label label;
	g_ascii_formatd(label.text, sizeof label.text, "%.5g", (double)time_ns / (double)units[unit].ns);
	g_strlcat(label.text, units[unit].name, sizeof label.text);
	return label;
}

char *nq_utc_now(void)
{
	g_autoptr(GDateTime) now = g_date_time_new_now_utc();
	return g_date_time_format(now, "%Y-%m-%dT%H:%M:%S.%fZ");
}

static bool is_wildcard(char c)
{
	return c == 'x' || c == 'X';
}

/* Narrows a word to its digits. A bare "0x" is a byte with a wildcard, not a prefix. */
static bool strip_radix(const char **word, size_t *length)
{
	if (*length > 2 && (*word)[0] == '0' && is_wildcard((*word)[1]) && g_ascii_isxdigit((*word)[2])) {
		*word += 2;
		*length -= 2;
		return true;
	}
	if (*length > 1 && g_ascii_tolower((*word)[*length - 1]) == 'h')
		(*length)--;
	return false;
}

static bool append_word(const char *word, size_t length, GByteArray *bytes, GByteArray *care, GError **error)
{
	int shown = (int)MIN(length, 40);
	for (size_t i = 0; i < length; i++)
		if (!g_ascii_isxdigit(word[i]) && !(care && is_wildcard(word[i])))
			return nq_fail(error, NQ_EXIT_INPUT, "expected hex bytes such as \"9F 00\", found \"%.*s\"",
			               shown, word);
	if (length % 2)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected two hex digits for each byte, found an odd number in \"%.*s\"", shown, word);
	for (size_t i = 0; i < length; i += 2) {
		int high = g_ascii_xdigit_value(word[i]);
		int low = g_ascii_xdigit_value(word[i + 1]);
		uint8_t value = (uint8_t)(MAX(high, 0) << 4 | MAX(low, 0));
		uint8_t high_mask = high < 0 ? 0 : 0xF0;
		uint8_t mask = high_mask | (low < 0 ? 0 : 0x0F);
		g_byte_array_append(bytes, &value, 1);
		if (care)
			g_byte_array_append(care, &mask, 1);
	}
	return true;
}

static bool is_separator(const char *text)
{
	return *text == ',' || skip_spaces(text) != text;
}

bool nq_parse_hex(const char *text, GByteArray *bytes, GByteArray *care, GError **error)
{
	if (!g_utf8_validate(text, -1, NULL))
		return nq_fail(error, NQ_EXIT_INPUT, "expected hex bytes, found text that is not UTF-8");
	bool prefixed = false;
	bool plain = false;
	for (const char *next = skip_spaces(text); *next; next = skip_spaces(next)) {
		const char *word = next;
		while (*next && !is_separator(next))
			next = g_utf8_next_char(next);
		size_t length = (size_t)(next - word);
		if (length == 0) {
			next++;
			continue;
		}
		bool has_prefix = strip_radix(&word, &length);
		bool has_wildcard = memchr(word, 'x', length) || memchr(word, 'X', length);
		prefixed |= has_prefix;
		plain |= has_prefix ? has_wildcard : strspn(word, "xX") != length;
		if (care && prefixed && plain)
			return nq_fail(
				error, NQ_EXIT_INPUT,
				"in \"%.40s\", 0x may be a prefix or a 0 and a wildcard: drop the prefix, or put a space after the x",
				text);
		if (!append_word(word, length, bytes, care, error))
			return false;
	}
	return true;
}

bool nq_parse_hex_number(const char *text, int64_t *value, GError **error)
{
	g_autofree char *copy = g_strstrip(g_strdup(text));
	const char *word = copy;
	size_t length = strlen(word);
	strip_radix(&word, &length);
	if (length == 0 || length > 12 || strspn(word, "0123456789abcdefABCDEF") < length)
		return nq_fail(error, NQ_EXIT_INPUT, "expected a hex number such as \"1F0000\", found \"%s\"", text);
	*value = (int64_t)g_ascii_strtoull(word, NULL, 16);
	return true;
}

char *nq_format_hex(const uint8_t *bytes, const uint8_t *care, size_t count)
{
	static const char digits[] = "0123456789ABCDEF";
	GString *text = g_string_sized_new(count * 3);
	for (size_t i = 0; i < count; i++) {
		uint8_t mask = care ? care[i] : 0xFF;
		if (i)
			g_string_append_c(text, ' ');
		g_string_append_c(text, mask >> 4 ? digits[bytes[i] >> 4] : 'x');
		g_string_append_c(text, mask & 15 ? digits[bytes[i] & 15] : 'x');
	}
	return g_string_free(text, FALSE);
}

char *nq_format_seen(const uint8_t *bytes, const uint8_t *care, const uint8_t *unknown, size_t count)
{
	char *text = nq_format_hex(bytes, care, count);
	for (size_t i = 0; unknown && i < count; i++) {
		uint8_t shown = unknown[i] & (care ? care[i] : 0xFF);
		if (shown >> 4)
			text[3 * i] = 'X';
		if (shown & 15)
			text[3 * i + 1] = 'X';
	}
	return text;
}

uint64_t nq_random(uint64_t *state)
{
	uint64_t z = *state += 0x9E3779B97F4A7C15ULL;
	z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
	z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
	return z ^ (z >> 31);
}
