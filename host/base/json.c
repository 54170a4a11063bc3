#include "base/json.h"

#include "base/bounds.h"
#include "base/files.h"
#include "base/units.h"

#include <string.h>

/* A pass over the text before cJSON sees it. It blanks what we allow beyond JSON, so that offsets
 * stay true, and refuses what cJSON would misread or spend too much memory on. */
struct scan {
	char *at;
	int most_values;
	const char *problem;
};

static void scan_string(struct scan *scan)
{
	char *opening = scan->at++;
	for (; *scan->at != '"'; scan->at++) {
		if (*scan->at == '\0' || *scan->at == '\n' || *scan->at == '\r') {
			scan->at = opening;
			scan->problem = "expected a closing quote on this line";
			return;
		}
		if (*scan->at != '\\' || !scan->at[1])
			continue;
		if (scan->at[1] == 'u' &&
		    (strspn(scan->at + 2, "0123456789abcdefABCDEF") < 4 || g_str_has_prefix(scan->at + 2, "0000"))) {
			scan->problem = "expected four hex digits, other than 0000, after \\u";
			return;
		}
		scan->at++;
	}
	scan->at++;
}

static void blank_comment(struct scan *scan)
{
	char *end = scan->at + strcspn(scan->at, "\r\n");
	if (scan->at[1] == '*') {
		end = strstr(scan->at + 2, "*/");
		if (!end) {
			scan->problem = "expected the end of this comment";
			return;
		}
		end += 2;
	}
	memset(scan->at, ' ', (size_t)(end - scan->at));
	scan->at = end;
}

static void scan_text(struct scan *scan)
{
	int depth = 0;
	int values = 0;
	char *comma = NULL;
	char previous = '\0';
	while (*scan->at && !scan->problem) {
		char c = *scan->at;
		if (c == '/' && (scan->at[1] == '/' || scan->at[1] == '*')) {
			blank_comment(scan);
			continue;
		}
		if (g_ascii_isspace(c)) {
			scan->at++;
			continue;
		}
		if ((c == '}' || c == ']') && comma)
			*comma = ' ';
		comma = c == ',' && !strchr("[{,:", previous) ? scan->at : NULL;
		depth += (c == '{' || c == '[') - (c == '}' || c == ']');
		values += c == ',' || c == '{' || c == '[';
		if (depth > NQ_MAX_JSON_DEPTH)
			scan->problem = "nesting is deeper than the limit of 64 levels";
		else if (values >= scan->most_values)
			scan->problem = "the file has more than the limit of 1,500,000 values";
		else if (c == '0' && g_ascii_isdigit(scan->at[1]) && strchr("[,:", previous))
			scan->problem = "expected a number with no leading zero; hex goes in quotes";
		else if (c == '"')
			scan_string(scan);
		else
			scan->at++;
		previous = c;
	}
}

cJSON *nq_json_parse(GBytes *raw, const char *path, GError **error)
{
	return nq_json_parse_up_to(raw, path, NQ_MAX_JSON_VALUES, error);
}

cJSON *nq_json_parse_up_to(GBytes *raw, const char *path, int most_values, GError **error)
{
	g_autofree char *original = nq_decode_text(raw, path, error);
	if (!original)
		return NULL;
	g_autofree char *text = g_strdup(original);
	struct scan scan = {.at = text, .most_values = most_values};
	scan_text(&scan);
	const char *stop = scan.at;
	cJSON *root = scan.problem ? NULL : cJSON_ParseWithOpts(text, &stop, true);
	if (root)
		return root;

	size_t offset = (size_t)(stop - text);
	g_autofree char *place = nq_text_place(path, original, offset);
	g_autofree char *found =
		g_utf8_make_valid(original + offset, (gssize)MIN(strcspn(original + offset, "\r\n"), 24));
	if (scan.problem)
		nq_set_error(error, NQ_EXIT_INPUT, "%s: %s", place, scan.problem);
	else
		nq_set_error(error, NQ_EXIT_INPUT, "%s: JSON syntax error at %s%s", place,
		             *found ? "" : "the end of the text", found);
	return NULL;
}

bool nq_json_save(const cJSON *json, const char *path, GError **error)
{
	char *text = cJSON_Print(json);
	if (!text)
		return nq_fail(error, NQ_EXIT_BENCH, "%s: out of memory", path);
	g_autofree char *line = g_strconcat(text, "\n", NULL);
	cJSON_free(text);
	return nq_write_file(path, line, -1, error);
}

const char *nq_json_text(const cJSON *object, const char *key)
{
	const char *text = cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
	return text ? text : "";
}

int64_t nq_json_int(const cJSON *object, const char *key, int64_t fallback)
{
	const cJSON *item = cJSON_GetObjectItem(object, key);
	return cJSON_IsNumber(item) && ABS(item->valuedouble) < 0x1p53 ? (int64_t)item->valuedouble : fallback;
}

bool nq_json_flag(const cJSON *object, const char *key)
{
	return cJSON_IsTrue(cJSON_GetObjectItem(object, key));
}

bool nq_json_is(const cJSON *object, const char *key, const char *text)
{
	return strcmp(nq_json_text(object, key), text) == 0;
}

cJSON *nq_json_find(const cJSON *array, const char *key, const char *text)
{
	cJSON *item = NULL;
	cJSON_ArrayForEach (item, array)
		if (nq_json_is(item, key, text))
			break;
	return item;
}

cJSON *nq_json_append(cJSON *array)
{
	cJSON *object = cJSON_CreateObject();
	cJSON_AddItemToArray(array, object);
	return object;
}

cJSON *nq_json_list(cJSON *object, const char *key)
{
	cJSON *array = cJSON_GetObjectItem(object, key);
	return array ? array : cJSON_AddArrayToObject(object, key);
}

void nq_json_set(cJSON *object, const char *key, cJSON *value)
{
	if (cJSON_GetObjectItemCaseSensitive(object, key))
		cJSON_ReplaceItemInObjectCaseSensitive(object, key, value);
	else
		cJSON_AddItemToObject(object, key, value);
}

void nq_json_set_int(cJSON *object, const char *key, int64_t value)
{
	nq_json_set(object, key, cJSON_CreateNumber((double)value));
}

void nq_json_set_time(cJSON *object, const char *key, int64_t time_ns)
{
	nq_json_set(object, key,
	            time_ns == NQ_NO_TIME ? cJSON_CreateNull() : cJSON_CreateNumber((double)time_ns));
}

void nq_json_set_text(cJSON *object, const char *key, const char *text)
{
	g_autofree char *valid = text ? g_utf8_make_valid(text, -1) : NULL;
	nq_json_set(object, key, valid ? cJSON_CreateString(valid) : cJSON_CreateNull());
}

void nq_json_printf(cJSON *object, const char *key, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *text = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	nq_json_set_text(object, key, text);
}

void nq_json_set_hex(cJSON *object, const char *key, const uint8_t *bytes, size_t count)
{
	g_autofree char *text = nq_format_hex(bytes, NULL, count);
	nq_json_set_text(object, key, text);
}
