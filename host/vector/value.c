#include "vector/value.h"

#include "base/units.h"

#include <inttypes.h>
#include <string.h>

static void *adopt(struct nq_arena *arena, void *block, size_t size)
{
	enum { OverheadBytes = 24 };
	if (!arena->blocks)
		arena->blocks = g_ptr_array_new_with_free_func(g_free);
	g_ptr_array_add(arena->blocks, block);
	arena->bytes += size + OverheadBytes;
	return block;
}

void *nq_arena_alloc(struct nq_arena *arena, size_t size)
{
	return adopt(arena, g_malloc0(MAX(size, 1)), size);
}

const char *nq_arena_keep(struct nq_arena *arena, char *text)
{
	return adopt(arena, text, strlen(text));
}

void nq_arena_clear(struct nq_arena *arena)
{
	if (arena->blocks)
		g_ptr_array_unref(arena->blocks);
	*arena = (struct nq_arena){0};
}

const struct nq_scope *nq_bind(struct nq_arena *arena, const struct nq_scope *outer, const char *name,
                               struct nq_value value)
{
	struct nq_scope *scope = nq_arena_alloc(arena, sizeof *scope);
	*scope = (struct nq_scope){name, value, outer};
	return scope;
}

/* JSON numbers are doubles, which hold every whole number only below 2 to the 53rd. */
static bool is_exact_integer(double number)
{
	return ABS(number) < 0x1p53 && number == (double)(int64_t)number;
}

struct nq_value nq_value_of_json(struct nq_arena *arena, const cJSON *json)
{
	if (cJSON_IsNumber(json) && is_exact_integer(json->valuedouble))
		return nq_number((int64_t)json->valuedouble);
	if (cJSON_IsBool(json))
		return nq_number(cJSON_IsTrue(json));
	if (cJSON_IsString(json))
		return nq_text(json->valuestring);
	if (cJSON_IsArray(json) || cJSON_IsObject(json))
		return (struct nq_value){.kind = NQ_TREE, .tree = json};
	if (!cJSON_IsRaw(json))
		return (struct nq_value){.kind = NQ_NONE};
	GByteArray *bytes = g_byte_array_sized_new(1);
	nq_parse_hex(json->valuestring, bytes, NULL, NULL);
	size_t size = bytes->len;
	return nq_bytes(adopt(arena, g_byte_array_free(bytes, FALSE), size), size);
}

struct nq_value nq_value_as_list(struct nq_arena *arena, struct nq_value value)
{
	if (value.kind != NQ_TREE)
		return value;
	struct nq_value *items = nq_arena_alloc(arena, sizeof *items * cJSON_GetArraySize(value.tree));
	size_t count = 0;
	for (const cJSON *item = value.tree->child; item; item = item->next)
		items[count++] = nq_value_of_json(arena, item);
	return (struct nq_value){.kind = NQ_LIST, .list = {items, count}};
}

bool nq_value_true(struct nq_value value)
{
	switch (value.kind) {
	case NQ_NUMBER:
		return value.number != 0;
	case NQ_TEXT:
		return value.text[0] != '\0';
	case NQ_BYTES:
		return value.bytes.size > 0;
	case NQ_LIST:
		return value.list.count > 0;
	case NQ_TREE:
		return value.tree->child != NULL;
	default:
		return false;
	}
}

bool nq_value_equal(struct nq_value a, struct nq_value b)
{
	if (a.kind != b.kind)
		return false;
	switch (a.kind) {
	case NQ_NUMBER:
		return a.number == b.number;
	case NQ_TEXT:
		return g_ascii_strcasecmp(a.text, b.text) == 0;
	case NQ_BYTES:
		return a.bytes.size == b.bytes.size && memcmp(a.bytes.data, b.bytes.data, a.bytes.size) == 0;
	case NQ_LIST:
		return a.list.items == b.list.items;
	case NQ_TREE:
		return a.tree == b.tree;
	default:
		return true;
	}
}

const char *nq_value_kind_name(struct nq_value value)
{
	static const char *const names[] = {
		[NQ_NONE] = "nothing", [NQ_NUMBER] = "a number", [NQ_TEXT] = "text",
		[NQ_BYTES] = "bytes",  [NQ_LIST] = "a list",     [NQ_TREE] = "a list or an object",
	};
	return names[value.kind];
}

const char *nq_value_show(struct nq_arena *arena, struct nq_value value)
{
	switch (value.kind) {
	case NQ_NUMBER:
		return nq_arena_keep(arena, g_strdup_printf("%" PRId64, value.number));
	case NQ_TEXT:
		return value.text;
	case NQ_BYTES:
		return nq_arena_keep(arena, nq_format_hex(value.bytes.data, NULL, MIN(value.bytes.size, 256)));
	case NQ_TREE:
		return nq_json_text(value.tree, "name");
	default:
		return "";
	}
}
