#include "base/reader.h"

#include "base/bounds.h"
#include "base/files.h"
#include "base/units.h"

#include <inttypes.h>
#include <string.h>

static void delete_tree(void *root)
{
	cJSON_Delete(root);
}

struct nq_reader *nq_reader_new(void)
{
	struct nq_reader *reader = g_new0(struct nq_reader, 1);
	reader->roots = g_ptr_array_new_with_free_func(delete_tree);
	reader->files = g_hash_table_new_full(NULL, NULL, NULL, g_free);
	reader->sha256 = g_checksum_new(G_CHECKSUM_SHA256);
	reader->most_values = NQ_MAX_JSON_VALUES;
	return reader;
}

void nq_reader_free(struct nq_reader *reader)
{
	if (!reader)
		return;
	g_ptr_array_unref(reader->roots);
	g_hash_table_unref(reader->files);
	g_checksum_free(reader->sha256);
	g_clear_error(&reader->error);
	g_free(reader);
}

/* Builds the path while it unwinds from the target, so the innermost file wins. */
static bool locate(const struct nq_reader *reader, const cJSON *node, const cJSON *target, GString *path,
                   const char **file)
{
	bool found = node == target;
	int index = 0;
	for (const cJSON *child = node->child; child && !found; child = child->next, index++) {
		found = locate(reader, child, target, path, file);
		if (found) {
			g_autofree char *step =
				cJSON_IsArray(node) ? g_strdup_printf("[%d]", index) : g_strconcat(".", child->string, NULL);
			g_string_prepend(path, step);
		}
	}
	if (found && !*file)
		*file = g_hash_table_lookup(reader->files, node);
	return found;
}

char *nq_read_place(const struct nq_reader *reader, const cJSON *node)
{
	g_autoptr(GString) path = g_string_new(NULL);
	const char *file = NULL;
	for (guint i = 0; i < reader->roots->len; i++)
		if (locate(reader, reader->roots->pdata[i], node, path, &file))
			return g_strdup_printf("%s: %s", file, path->len ? path->str + 1 : "top level");
	return g_strdup("(computed value)");
}

void nq_read_fail(struct nq_reader *reader, const cJSON *node, const char *format, ...)
{
	if (reader->error)
		return;
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *message = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	g_autofree char *place = nq_read_place(reader, node);
	nq_set_error(&reader->error, NQ_EXIT_INPUT, "%s: %s", place, message);
}

static char *describe_value(const cJSON *node)
{
	if (cJSON_IsObject(node))
		return g_strdup("an object");
	if (cJSON_IsArray(node))
		return g_strdup("a list");
	return cJSON_PrintUnformatted(node);
}

void nq_read_expected(struct nq_reader *reader, const cJSON *node, const char *expected)
{
	if (reader->error)
		return;
	g_autofree char *found = describe_value(node);
	nq_read_fail(reader, node, "expected %s, found %.60s", expected, found);
}

void nq_read_adopt(struct nq_reader *reader, const cJSON *node, GError *cause)
{
	if (cause)
		nq_read_fail(reader, node, "%s", cause->message);
	g_clear_error(&cause);
}

bool nq_read_finish(struct nq_reader *reader, GError **error)
{
	if (!reader->error)
		return true;
	g_propagate_error(error, g_steal_pointer(&reader->error));
	return false;
}

static int compare_keys(const void *a, const void *b)
{
	return g_ascii_strcasecmp((*(cJSON *const *)a)->string, (*(cJSON *const *)b)->string);
}

static void refuse_repeated_keys(struct nq_reader *reader, const cJSON *node, GPtrArray *scratch)
{
	if (cJSON_IsObject(node)) {
		g_ptr_array_set_size(scratch, 0);
		for (cJSON *child = node->child; child; child = child->next)
			g_ptr_array_add(scratch, child);
		g_ptr_array_sort(scratch, compare_keys);
		for (guint i = 1; i < scratch->len; i++)
			if (compare_keys(&scratch->pdata[i - 1], &scratch->pdata[i]) == 0)
				nq_read_fail(reader, scratch->pdata[i], "repeated key \"%s\": expected each key once",
				             ((cJSON *)scratch->pdata[i])->string);
	}
	for (const cJSON *child = node->child; child && !reader->error; child = child->next)
		refuse_repeated_keys(reader, child, scratch);
}

cJSON *nq_read_document_bytes(struct nq_reader *reader, GBytes *raw, const char *path, int newest_format)
{
	cJSON *root = nq_json_parse_up_to(raw, path, reader->most_values, &reader->error);
	if (!root)
		return NULL;
	g_checksum_update(reader->sha256, g_bytes_get_data(raw, NULL), (gssize)g_bytes_get_size(raw));
	g_ptr_array_add(reader->roots, root);
	g_hash_table_insert(reader->files, root, g_strdup(path));
	g_autoptr(GPtrArray) scratch = g_ptr_array_new();
	refuse_repeated_keys(reader, root, scratch);

	const cJSON *format = nq_read_required(reader, nq_read_object(reader, root, NULL), "format");
	int64_t version = nq_read_int(reader, format, 1, G_MAXINT32, 1);
	if (version > newest_format)
		nq_read_fail(reader, format,
		             "format %" PRId64
		             " is newer than this norqual, which reads up to format %d: upgrade norqual",
		             version, newest_format);
	return reader->error ? NULL : root;
}

cJSON *nq_read_document(struct nq_reader *reader, const char *path, int newest_format)
{
	g_autoptr(GBytes) raw = reader->error ? NULL : nq_read_file(path, &reader->error);
	return raw ? nq_read_document_bytes(reader, raw, path, newest_format) : NULL;
}

void nq_read_merge(struct nq_reader *reader, cJSON *base, cJSON *patch, const char *patch_path)
{
	for (cJSON *item = patch->child, *next; item; item = next) {
		next = item->next;
		cJSON *old = cJSON_GetObjectItem(base, item->string);
		if (cJSON_IsObject(old) && cJSON_IsObject(item)) {
			nq_read_merge(reader, old, item, patch_path);
			continue;
		}
		if (!old && cJSON_IsNull(item))
			nq_read_fail(reader, item, "null removes an inherited key, but there is none of this name");
		/* Kept alive, so that no address in `files` is ever reused. */
		if (old)
			g_ptr_array_add(reader->roots, cJSON_DetachItemViaPointer(base, old));
		if (!cJSON_IsNull(item)) {
			cJSON_AddItemToArray(base, cJSON_DetachItemViaPointer(patch, item));
			g_hash_table_insert(reader->files, item, g_strdup(patch_path));
		}
	}
}

bool nq_is_one_of(const char *words, const char *word)
{
	size_t length = strlen(word);
	while (*words) {
		size_t own_length = strcspn(words, " ");
		if (own_length == length && g_ascii_strncasecmp(words, word, length) == 0)
			return true;
		words += own_length + (words[own_length] == ' ');
	}
	return false;
}

static char *with_commas(const char *words)
{
	g_auto(GStrv) list = g_strsplit(words, " ", -1);
	return g_strjoinv(", ", list);
}

const cJSON *nq_read_required(struct nq_reader *reader, const cJSON *object, const char *key)
{
	const cJSON *member = nq_member(object, key);
	if (object && !member)
		nq_read_fail(reader, object, "expected the key \"%s\", which is missing", key);
	return member;
}

static const cJSON *of_type(struct nq_reader *reader, const cJSON *node, bool matches, const char *expected)
{
	if (node && !matches)
		nq_read_expected(reader, node, expected);
	return reader->error ? NULL : node;
}

const cJSON *nq_read_object(struct nq_reader *reader, const cJSON *node, const char *keys)
{
	node = of_type(reader, node, cJSON_IsObject(node), "an object");
	for (const cJSON *child = node && keys ? node->child : NULL; child; child = child->next) {
		if (!nq_is_one_of(keys, child->string)) {
			g_autofree char *list = with_commas(keys);
			nq_read_fail(reader, child, "unknown key \"%s\": expected one of %s", child->string, list);
			return NULL;
		}
	}
	return node;
}

const cJSON *nq_read_object_of(struct nq_reader *reader, const cJSON *node, struct nq_names keys)
{
	g_autofree char *list = nq_join_names(keys, " ");
	return nq_read_object(reader, node, list);
}

const cJSON *nq_read_array(struct nq_reader *reader, const cJSON *node)
{
	return of_type(reader, node, cJSON_IsArray(node), "a list");
}

const char *nq_read_text(struct nq_reader *reader, const cJSON *node, const char *fallback)
{
	node = of_type(reader, node, cJSON_IsString(node), "text in quotes");
	return node ? node->valuestring : fallback;
}

bool nq_read_flag(struct nq_reader *reader, const cJSON *node, bool fallback)
{
	node = of_type(reader, node, cJSON_IsBool(node), "true or false");
	return node ? cJSON_IsTrue(node) : fallback;
}

int64_t nq_read_int(struct nq_reader *reader, const cJSON *node, int64_t min, int64_t max, int64_t fallback)
{
	if (!node || reader->error)
		return fallback;
	double value = node->valuedouble;
	if (cJSON_IsNumber(node) && value >= (double)min && value <= (double)max &&
	    value == (double)(int64_t)value)
		return (int64_t)value;
	g_autofree char *expected = g_strdup_printf("a whole number from %" PRId64 " to %" PRId64, min, max);
	nq_read_expected(reader, node, expected);
	return fallback;
}

int64_t nq_read_hex_number(struct nq_reader *reader, const cJSON *node, int64_t max, int64_t fallback)
{
	const char *text = nq_read_text(reader, node, NULL);
	GError *cause = NULL;
	int64_t value = fallback;
	if (text && nq_parse_hex_number(text, &value, &cause) && value > max)
		nq_read_fail(reader, node, "expected at most %" PRIX64 "h, found \"%s\"", max, text);
	nq_read_adopt(reader, node, cause);
	return reader->error ? fallback : value;
}

int64_t nq_read_time(struct nq_reader *reader, const cJSON *node, int64_t fallback_ns)
{
	node = of_type(reader, node, cJSON_IsString(node), "a time with a unit, such as \"50us\"");
	GError *cause = NULL;
	int64_t time_ns = fallback_ns;
	if (node && !nq_parse_time(node->valuestring, &time_ns, &cause))
		nq_read_adopt(reader, node, cause);
	return time_ns;
}

int nq_read_choice(struct nq_reader *reader, const cJSON *node, struct nq_names choices, int fallback)
{
	if (!node || reader->error)
		return fallback;
	g_autofree char *word = g_strstrip(g_strdup(cJSON_IsString(node) ? node->valuestring : ""));
	int index = nq_find_name(choices, word);
	if (index >= 0)
		return index;
	g_autofree char *list = nq_join_names(choices, ", ");
	g_autofree char *expected = g_strconcat("one of ", list, NULL);
	nq_read_expected(reader, node, expected);
	return fallback;
}

void nq_read_hex(struct nq_reader *reader, const cJSON *node, uint8_t *bytes, size_t count)
{
	const char *text = nq_read_text(reader, node, NULL);
	g_autoptr(GByteArray) parsed = g_byte_array_new();
	GError *cause = NULL;
	if (!text)
		return;
	if (!nq_parse_hex(text, parsed, NULL, &cause))
		nq_read_adopt(reader, node, cause);
	else if (parsed->len != count)
		nq_read_fail(reader, node, "expected %zu hex byte%s, found \"%s\"", count, count == 1 ? "" : "s",
		             text);
	else
		memcpy(bytes, parsed->data, count);
}
