#include "result/seal.h"

#include <string.h>

/* The digest is of compact JSON with sorted keys, so that reformatting a result does not break it. */
struct digest {
	GChecksum *sum;
	GString *pending;
};

static void flush(struct digest *digest)
{
	g_checksum_update(digest->sum, (const guchar *)digest->pending->str, (gssize)digest->pending->len);
	g_string_truncate(digest->pending, 0);
}

static void add_text(GString *out, const char *text)
{
	static const char escaped[] = "\"\\\b\f\n\r\t";
	static const char letters[] = "\"\\bfnrt";
	g_string_append_c(out, '"');
	for (; *text; text++) {
		bool is_plain = (uint8_t)*text >= ' ' && *text != '"' && *text != '\\';
		if (is_plain)
			g_string_append_c(out, *text);
		else if (strchr(escaped, *text))
			g_string_append_printf(out, "\\%c", letters[strchr(escaped, *text) - escaped]);
		else
			g_string_append_printf(out, "\\u%04x", *text);
	}
	g_string_append_c(out, '"');
}

static void add_number(GString *out, double number)
{
	char text[32];
	bool is_whole = ABS(number) < 1e15 && number == (double)(long long)number;
	if (is_whole)
		g_snprintf(text, sizeof text, "%lld", (long long)number);
	else
		g_ascii_formatd(text, sizeof text, "%.15g", number);
	g_string_append(out, text);
}

static int compare_keys(const void *a, const void *b)
{
	return strcmp((*(const cJSON *const *)a)->string, (*(const cJSON *const *)b)->string);
}

static void add_value(struct digest *digest, const cJSON *value, const cJSON *left_out);

static void add_members(struct digest *digest, const cJSON *parent, const cJSON *left_out)
{
	bool is_object = cJSON_IsObject(parent);
	g_autoptr(GPtrArray) members = g_ptr_array_new();
	for (cJSON *member = parent->child; member; member = member->next)
		if (member != left_out)
			g_ptr_array_add(members, member);
	if (is_object)
		g_ptr_array_sort(members, compare_keys);
	g_string_append_c(digest->pending, is_object ? '{' : '[');
	for (guint i = 0; i < members->len; i++) {
		const cJSON *member = members->pdata[i];
		if (i > 0)
			g_string_append_c(digest->pending, ',');
		if (is_object) {
			add_text(digest->pending, member->string);
			g_string_append_c(digest->pending, ':');
		}
		add_value(digest, member, NULL);
	}
	g_string_append_c(digest->pending, is_object ? '}' : ']');
}

static void add_value(struct digest *digest, const cJSON *value, const cJSON *left_out)
{
	enum { BlockBytes = 1 << 16 };
	if (cJSON_IsObject(value) || cJSON_IsArray(value))
		add_members(digest, value, left_out);
	else if (cJSON_IsString(value))
		add_text(digest->pending, value->valuestring);
	else if (cJSON_IsNumber(value))
		add_number(digest->pending, value->valuedouble);
	else if (cJSON_IsBool(value))
		g_string_append(digest->pending, cJSON_IsTrue(value) ? "true" : "false");
	else
		g_string_append(digest->pending, "null");
	if (digest->pending->len > BlockBytes)
		flush(digest);
}

char *nq_seal_for(const cJSON *document)
{
	g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
	g_autoptr(GString) pending = g_string_new(NULL);
	struct digest digest = {sum, pending};
	add_value(&digest, document, cJSON_GetObjectItemCaseSensitive(document, "seal"));
	flush(&digest);
	return g_strconcat("sha256:", g_checksum_get_string(sum), NULL);
}
