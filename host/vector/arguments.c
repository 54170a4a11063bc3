/* The value of one key of a step, converted to the type that the key needs. */
#include "vector/expand.h"

#include "base/bounds.h"

#include <inttypes.h>
#include <string.h>

static struct nq_value evaluate(struct nq_expander *expander, const cJSON *node, const char *expression)
{
	GError *cause = NULL;
	struct nq_value value = nq_evaluate(&expander->context, expander->scope, expression, &cause);
	nq_read_adopt(expander->reader, node, cause);
	return value;
}

struct nq_value nq_argument(struct nq_expander *expander, const cJSON *node)
{
	if (!node || expander->reader->error)
		return (struct nq_value){.kind = NQ_NONE};
	if (nq_expression_in(node))
		return evaluate(expander, node, nq_expression_in(node));
	if (cJSON_IsString(node))
		return nq_text(nq_argument_words(expander, node, ""));
	if (!cJSON_IsArray(node))
		return nq_value_of_json(expander->context.arena, node);
	struct nq_value *items =
		nq_arena_alloc(expander->context.arena, sizeof *items * cJSON_GetArraySize(node));
	size_t count = 0;
	for (const cJSON *item = node->child; item; item = item->next)
		items[count++] = nq_argument(expander, item);
	return (struct nq_value){.kind = NQ_LIST, .list = {items, count}};
}

static void wrong_type(struct nq_expander *expander, const cJSON *node, struct nq_value value,
                       const char *expected)
{
	if (!nq_expression_in(node))
		nq_read_expected(expander->reader, node, expected);
	else if (value.kind == NQ_NUMBER)
		nq_read_fail(expander->reader, node, "expected %s, found %" PRId64, expected, value.number);
	else
		nq_read_fail(expander->reader, node, "expected %s, found %s", expected, nq_value_kind_name(value));
}

bool nq_argument_condition(struct nq_expander *expander, const cJSON *node)
{
	if (!node || expander->reader->error)
		return !expander->reader->error;
	return nq_value_true(evaluate(expander, node, nq_without_equals_sign(node->valuestring)));
}

bool nq_argument_flag(struct nq_expander *expander, const cJSON *node, bool fallback)
{
	return nq_expression_in(node) ? nq_value_true(nq_argument(expander, node))
	                              : nq_read_flag(expander->reader, node, fallback);
}

int64_t nq_argument_int(struct nq_expander *expander, const cJSON *node, int64_t min, int64_t max,
                        int64_t fallback)
{
	if (!nq_expression_in(node))
		return nq_read_int(expander->reader, node, min, max, fallback);
	struct nq_value value = nq_argument(expander, node);
	if (value.kind == NQ_NUMBER && value.number >= min && value.number <= max)
		return value.number;
	g_autofree char *expected = g_strdup_printf("a number from %" PRId64 " to %" PRId64, min, max);
	wrong_type(expander, node, value, expected);
	return fallback;
}

int64_t nq_argument_hex_number(struct nq_expander *expander, const cJSON *node, int64_t max, int64_t fallback)
{
	if (!node)
		return fallback;
	struct nq_value value = nq_argument(expander, node);
	int64_t number = value.kind == NQ_NUMBER ? value.number : -1;
	if (value.kind == NQ_TEXT)
		nq_parse_hex_number(value.text, &number, NULL);
	if (number >= 0 && number <= max && !cJSON_IsBool(node))
		return number;
	g_autofree char *expected = g_strdup_printf("a number, or hex in quotes, from 0 to %" PRIX64 "h", max);
	wrong_type(expander, node, value, expected);
	return fallback;
}

int64_t nq_argument_time(struct nq_expander *expander, const cJSON *node)
{
	if (!nq_expression_in(node))
		return nq_read_time(expander->reader, node, 0);
	struct nq_value value = nq_argument(expander, node);
	int64_t time_ns = value.kind == NQ_NUMBER ? value.number : -1;
	if (value.kind == NQ_TEXT)
		nq_parse_time(value.text, &time_ns, NULL);
	if (time_ns < 0 || time_ns > NQ_MAX_TIME_NS)
		wrong_type(expander, node, value, "a time of up to an hour");
	return MAX(time_ns, 0);
}

const char *nq_argument_name(struct nq_expander *expander, const cJSON *node)
{
	struct nq_value value = nq_argument(expander, node);
	if (value.kind == NQ_TEXT || (value.kind == NQ_TREE && nq_expression_in(node)))
		return nq_value_show(expander->context.arena, value);
	if (node)
		wrong_type(expander, node, value, "a name");
	return "";
}

int nq_argument_choice(struct nq_expander *expander, const cJSON *node, struct nq_names choices)
{
	int index = nq_expression_in(node) ? nq_find_name(choices, nq_argument_name(expander, node)) : -1;
	return index >= 0 ? index : nq_read_choice(expander->reader, node, choices, 0);
}

const char *nq_argument_words(struct nq_expander *expander, const cJSON *node, const char *fallback)
{
	if (!node || expander->reader->error)
		return fallback;
	GError *cause = NULL;
	const char *text = nq_interpolate(&expander->context, expander->scope, node->valuestring, &cause);
	nq_read_adopt(expander->reader, node, cause);
	return text;
}

static const uint8_t *keep_bytes(struct nq_expander *expander, const GByteArray *bytes)
{
	uint8_t *kept = nq_arena_alloc(expander->context.arena, bytes->len);
	return bytes->len ? memcpy(kept, bytes->data, bytes->len) : kept;
}

struct nq_bytes nq_argument_bytes(struct nq_expander *expander, const cJSON *node, const uint8_t **care)
{
	struct nq_value value = nq_argument(expander, node);
	if (value.kind == NQ_TEXT) {
		g_autoptr(GByteArray) bytes = g_byte_array_new();
		g_autoptr(GByteArray) mask = g_byte_array_new();
		GError *cause = NULL;
		if (nq_parse_hex(value.text, bytes, care ? mask : NULL, &cause) && care && strpbrk(value.text, "xX"))
			*care = keep_bytes(expander, mask);
		nq_read_adopt(expander->reader, node, cause);
		value = nq_bytes(keep_bytes(expander, bytes), bytes->len);
	}
	if (node && value.kind != NQ_BYTES)
		wrong_type(expander, node, value, "hex bytes in quotes, such as \"9F\"");
	else if (node && value.bytes.size == 0)
		nq_read_fail(expander->reader, node, "expected at least one byte, found none");
	return node && !expander->reader->error ? value.bytes : (struct nq_bytes){0};
}
