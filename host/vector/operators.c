#include "vector/operators.h"

#include "base/bounds.h"
#include "base/names.h"
#include "base/units.h"

#include <inttypes.h>
#include <string.h>

#define REFUSE(error, ...)                                                                                   \
	(nq_set_error(error, NQ_EXIT_INPUT, __VA_ARGS__), (struct nq_value){.kind = NQ_NONE})

enum { MaxShift = 62 };

/* Byte 0 is the lowest. */
static uint8_t byte_of(int64_t number, uint64_t index)
{
	return (uint8_t)((uint64_t)number >> (8 * index));
}

static uint8_t *new_bytes(const struct nq_context *context, int64_t size, GError **error)
{
	if (size < 0 || size > NQ_MAX_DATA_BYTES)
		nq_set_error(error, NQ_EXIT_INPUT,
		             "expected a length from 0 to the limit of %d bytes, found %" PRId64, NQ_MAX_DATA_BYTES,
		             size);
	else if (context->arena->bytes + size > NQ_MAX_TEST_BYTES)
		nq_set_error(error, NQ_EXIT_INPUT, "the test's data is larger than the limit of %d MiB",
		             NQ_MAX_TEST_BYTES >> 20);
	else
		return nq_arena_alloc(context->arena, size);
	return NULL;
}

struct nq_value nq_apply_unary(const struct nq_context *context, char symbol, struct nq_value operand,
                               GError **error)
{
	if (symbol == '!')
		return nq_number(!nq_value_true(operand));
	if (operand.kind == NQ_NUMBER)
		return symbol == '~' ? nq_number(~operand.number)
		                     : nq_apply_binary(context, "-", nq_number(0), operand, error);
	if (operand.kind != NQ_BYTES || symbol != '~')
		return REFUSE(error, "cannot apply %c to %s", symbol, nq_value_kind_name(operand));
	uint8_t *bytes = new_bytes(context, (int64_t)operand.bytes.size, error);
	for (size_t i = 0; bytes && i < operand.bytes.size; i++)
		bytes[i] = ~operand.bytes.data[i];
	return nq_bytes(bytes, operand.bytes.size);
}

static int64_t bitwise(char symbol, int64_t a, int64_t b)
{
	if (symbol == '&')
		return a & b;
	return symbol == '|' ? a | b : a ^ b;
}

/* False when there is no result that fits in 64 bits. */
static bool calculate(const char *symbol, int64_t a, int64_t b, int64_t *result)
{
	bool is_shift = strcmp(symbol, "<<") == 0 || strcmp(symbol, ">>") == 0;
	bool or_equal = symbol[1] == '=';
	if (is_shift && (b < 0 || b > MaxShift))
		return false;
	switch (symbol[0]) {
	case '+':
		return !__builtin_add_overflow(a, b, result);
	case '-':
		return !__builtin_sub_overflow(a, b, result);
	case '*':
		return !__builtin_mul_overflow(a, b, result);
	case '/':
	case '%':
		if (b <= 0)
			return false;
		*result = symbol[0] == '/' ? a / b : a % b;
		return true;
	case '<':
		if (is_shift)
			return !__builtin_mul_overflow(a, 1LL << b, result);
		*result = or_equal ? a <= b : a < b;
		return true;
	case '>':
		if (is_shift)
			*result = a >> b;
		else
			*result = or_equal ? a >= b : a > b;
		return true;
	default:
		*result = bitwise(symbol[0], a, b);
		return true;
	}
}

static struct nq_value on_numbers(const char *symbol, int64_t a, int64_t b, GError **error)
{
	int64_t result = 0;
	if (!calculate(symbol, a, b, &result))
		return REFUSE(error, "%" PRId64 " %s %" PRId64 " is out of range", a, symbol, b);
	return nq_number(result);
}

static struct nq_value join(const struct nq_context *context, struct nq_bytes a, struct nq_bytes b,
                            GError **error)
{
	size_t size = a.size + b.size;
	uint8_t *bytes = new_bytes(context, (int64_t)size, error);
	for (size_t i = 0; bytes && i < size; i++)
		bytes[i] = i < a.size ? a.data[i] : b.data[i - a.size];
	return nq_bytes(bytes, size);
}

static struct nq_value on_bytes(const struct nq_context *context, char symbol, struct nq_bytes a,
                                struct nq_bytes b, GError **error)
{
	if (symbol == '+')
		return join(context, a, b, error);
	if (a.size != b.size)
		return REFUSE(error, "expected equal lengths on both sides of %c, found %zu and %zu", symbol, a.size,
		              b.size);
	uint8_t *bytes = new_bytes(context, (int64_t)a.size, error);
	for (size_t i = 0; bytes && i < a.size; i++)
		bytes[i] = bitwise(symbol, a.data[i], b.data[i]);
	return nq_bytes(bytes, a.size);
}

struct nq_value nq_apply_binary(const struct nq_context *context, const char *symbol, struct nq_value left,
                                struct nq_value right, GError **error)
{
	bool comparable = left.kind == right.kind || left.kind == NQ_NONE || right.kind == NQ_NONE;
	if (strchr("=!", symbol[0]) && comparable)
		return nq_number(nq_value_equal(left, right) == (symbol[0] == '='));
	if (left.kind == NQ_NUMBER && right.kind == NQ_NUMBER)
		return on_numbers(symbol, left.number, right.number, error);
	if (left.kind == NQ_BYTES && right.kind == NQ_BYTES && strchr("+&|^", symbol[0]))
		return on_bytes(context, symbol[0], left.bytes, right.bytes, error);
	return REFUSE(error, "cannot apply %s to %s and %s", symbol, nq_value_kind_name(left),
	              nq_value_kind_name(right));
}

/* No byte is 00 or FF, so neither a floating line nor a blank chip can pass for the pattern. */
static struct nq_value call_pattern(const struct nq_context *context, const struct nq_value *arguments,
                                    GError **error)
{
	uint64_t key = (uint64_t)arguments[0].number;
	uint64_t state = context->seed ^ nq_random(&key);
	uint8_t *bytes = new_bytes(context, arguments[1].number, error);
	for (int64_t i = 0; bytes && i < arguments[1].number; i++)
		bytes[i] = 1 + nq_random(&state) % 254;
	return nq_bytes(bytes, arguments[1].number);
}

static struct nq_value call_fill(const struct nq_context *context, const struct nq_value *arguments,
                                 GError **error)
{
	if (arguments[0].number < 0 || arguments[0].number > 0xFF)
		return REFUSE(error, "expected a byte to fill with, found %" PRId64, arguments[0].number);
	uint8_t *bytes = new_bytes(context, arguments[1].number, error);
	if (bytes)
		memset(bytes, (int)arguments[0].number, arguments[1].number);
	return nq_bytes(bytes, arguments[1].number);
}

static struct nq_value call_bytes(const struct nq_context *context, const struct nq_value *arguments,
                                  GError **error)
{
	int64_t count = arguments[1].number;
	if (count < 1 || count > 7)
		return REFUSE(error, "expected from 1 to 7 bytes, found %" PRId64, count);
	uint8_t *bytes = nq_arena_alloc(context->arena, count);
	for (int64_t i = 0; i < count; i++)
		bytes[i] = byte_of(arguments[0].number, count - 1 - i);
	return nq_bytes(bytes, count);
}

static struct nq_value call_slice(const struct nq_context *context, const struct nq_value *arguments,
                                  GError **error)
{
	(void)context;
	struct nq_bytes whole = arguments[0].bytes;
	uint64_t from = arguments[1].number;
	uint64_t count = arguments[2].number;
	if (from > whole.size || count > whole.size - from)
		return REFUSE(error, "the slice lies outside its %zu bytes", whole.size);
	return nq_bytes(whole.data + from, count);
}

static struct nq_value call_range(const struct nq_context *context, const struct nq_value *arguments,
                                  GError **error)
{
	int64_t first = arguments[0].number;
	int64_t step = arguments[2].kind == NQ_NUMBER ? arguments[2].number : 1;
	int64_t span = 0;
	if (step < 1 || __builtin_sub_overflow(arguments[1].number, first, &span) || span / step >= NQ_MAX_STEPS)
		return REFUSE(error, "expected a range with a positive step and fewer than the limit of %d items",
		              NQ_MAX_STEPS);
	size_t count = span <= 0 ? 0 : (span - 1) / step + 1;
	struct nq_value *items = (struct nq_value *)new_bytes(context, (int64_t)(count * sizeof *items), error);
	for (size_t i = 0; items && i < count; i++)
		items[i] = nq_number(first + (int64_t)i * step);
	return (struct nq_value){.kind = NQ_LIST, .list = {items, count}};
}

static struct nq_value call_len(const struct nq_context *context, const struct nq_value *arguments,
                                GError **error)
{
	struct nq_value value = nq_value_as_list(context->arena, arguments[0]);
	if (value.kind != NQ_BYTES && value.kind != NQ_LIST)
		return REFUSE(error, "len expects bytes or a list, found %s", nq_value_kind_name(value));
	return nq_number((int64_t)(value.kind == NQ_BYTES ? value.bytes.size : value.list.count));
}

static struct nq_value call_hex(const struct nq_context *context, const struct nq_value *arguments,
                                GError **error)
{
	if (arguments[0].kind != NQ_TEXT)
		return arguments[0];
	g_autoptr(GByteArray) parsed = g_byte_array_new();
	uint8_t *bytes =
		nq_parse_hex(arguments[0].text, parsed, NULL, error) ? new_bytes(context, parsed->len, error) : NULL;
	if (bytes && parsed->len)
		memcpy(bytes, parsed->data, parsed->len);
	return nq_bytes(bytes, parsed->len);
}

static struct nq_value call_address(const struct nq_context *context, const struct nq_value *arguments,
                                    GError **error)
{
	(void)context;
	int64_t number = 0;
	return arguments[0].kind == NQ_TEXT && nq_parse_hex_number(arguments[0].text, &number, error)
	           ? nq_number(number)
	           : arguments[0];
}

static struct nq_value call_registers(const struct nq_context *context, const struct nq_value *arguments,
                                      GError **error)
{
	uint64_t first = arguments[1].number;
	uint64_t count = arguments[2].number;
	if (first > 3 || count > 4)
		return REFUSE(error, "expected up to 4 registers, the first from 0 to 3");
	uint8_t *bytes = nq_arena_alloc(context->arena, count);
	for (uint64_t i = 0; i < count; i++)
		bytes[i] = byte_of(arguments[0].number, first + i);
	return nq_bytes(bytes, count);
}

static struct nq_value call_min(const struct nq_context *context, const struct nq_value *arguments,
                                GError **error)
{
	(void)context, (void)error;
	return nq_number(MIN(arguments[0].number, arguments[1].number));
}

static struct nq_value call_max(const struct nq_context *context, const struct nq_value *arguments,
                                GError **error)
{
	(void)context, (void)error;
	return nq_number(MAX(arguments[0].number, arguments[1].number));
}

static struct nq_value call_align(const struct nq_context *context, const struct nq_value *arguments,
                                  GError **error)
{
	(void)context;
	int64_t address = arguments[0].number;
	int64_t size = arguments[1].number;
	if (size < 1)
		return REFUSE(error, "expected a positive size to align to, found %" PRId64, size);
	return nq_number(address - address % size);
}

static struct nq_value call_single_bit(const struct nq_context *context, const struct nq_value *arguments,
                                       GError **error)
{
	(void)context;
	return on_numbers("<<", 1, arguments[0].number, error);
}

static struct nq_value call_register_mask(const struct nq_context *context, const struct nq_value *arguments,
                                          GError **error)
{
	(void)context;
	uint64_t first = arguments[0].number;
	uint64_t count = arguments[1].number;
	if (first > 3 || count > 4)
		return REFUSE(error, "expected up to 4 registers, the first from 0 to 3");
	int64_t mask = 0;
	for (uint64_t index = first; index < first + count; index++)
		mask |= 0xFFLL << (8 * index);
	return nq_number(mask);
}

/* A number among the facts of a register field. Returns -1 after an error. */
static int64_t field_fact(const struct nq_context *context, struct nq_value field, const char *key,
                          GError **error)
{
	const cJSON *member = cJSON_IsObject(field.tree) ? cJSON_GetObjectItem(field.tree, key) : NULL;
	struct nq_value fact = nq_value_of_json(context->arena, member);
	if (fact.kind == NQ_NUMBER && fact.number >= 0)
		return fact.number;
	nq_set_error(error, NQ_EXIT_INPUT, "expected a register field, such as field.BP, as argument 1");
	return -1;
}

static struct nq_value call_field_value(const struct nq_context *context, const struct nq_value *arguments,
                                        GError **error)
{
	int64_t mask = field_fact(context, arguments[0], "mask", error);
	int64_t lowest_bit = field_fact(context, arguments[0], "bit", error);
	return on_numbers(">>", arguments[1].number & mask, lowest_bit, error);
}

static struct nq_value call_field_bits(const struct nq_context *context, const struct nq_value *arguments,
                                       GError **error)
{
	return on_numbers("<<", arguments[1].number, field_fact(context, arguments[0], "bit", error), error);
}

static struct nq_value call_one_of(const struct nq_context *context, const struct nq_value *arguments,
                                   GError **error)
{
	struct nq_value choices = nq_value_as_list(context->arena, arguments[1]);
	if (choices.kind != NQ_LIST)
		return REFUSE(error, "one_of expects a list, found %s", nq_value_kind_name(choices));
	for (size_t i = 0; i < choices.list.count; i++)
		if (nq_value_equal(arguments[0], choices.list.items[i]))
			return nq_number(true);
	return nq_number(false);
}

static const struct function {
	const char *name, *usage;
	size_t least;
	const char *kinds; /* a letter for each argument: number, bytes, object, any */
	struct nq_value (*call)(const struct nq_context *, const struct nq_value *, GError **);
} functions[] = {
	{"pattern", "pattern(key, length)", 2, "nn", call_pattern},
	{"fill", "fill(byte, length)", 2, "nn", call_fill},
	{"bytes", "bytes(number, length)", 2, "nn", call_bytes},
	{"slice", "slice(bytes, from, length)", 3, "bnn", call_slice},
	{"range", "range(first, end[, step])", 2, "nnn", call_range},
	{"len", "len(bytes or list)", 1, "a", call_len},
	{"hex", "hex('A5 3C')", 1, "a", call_hex},
	{"address", "address('1F0000')", 1, "a", call_address},
	{"registers", "registers(bits, first, count)", 3, "nnn", call_registers},
	{"min", "min(number, number)", 2, "nn", call_min},
	{"max", "max(number, number)", 2, "nn", call_max},
	{"align", "align(address, size)", 2, "nn", call_align},
	{"single_bit", "single_bit(number)", 1, "n", call_single_bit},
	{"register_mask", "register_mask(first, count)", 2, "nn", call_register_mask},
	{"field_value", "field_value(field, bits)", 2, "on", call_field_value},
	{"field_bits", "field_bits(field, value)", 2, "on", call_field_bits},
	{"one_of", "one_of(value, list)", 2, "aa", call_one_of},
};

static bool is_of_kind(struct nq_value value, char letter)
{
	switch (letter) {
	case 'n':
		return value.kind == NQ_NUMBER;
	case 'b':
		return value.kind == NQ_BYTES;
	case 'o':
		return value.kind == NQ_TREE;
	default:
		return true;
	}
}

struct nq_value nq_apply_function(const struct nq_context *context, const char *name,
                                  const struct nq_value *arguments, size_t count, GError **error)
{
	for (const struct function *function = functions; function < functions + G_N_ELEMENTS(functions);
	     function++) {
		if (g_ascii_strcasecmp(function->name, name) != 0)
			continue;
		if (count < function->least || count > strlen(function->kinds))
			return REFUSE(error, "expected %s, found %zu arguments", function->usage, count);
		if (!context)
			return (struct nq_value){.kind = NQ_NONE};
		for (size_t i = 0; i < count; i++)
			if (!is_of_kind(arguments[i], function->kinds[i]))
				return REFUSE(error, "expected %s, found %s as argument %zu", function->usage,
				              nq_value_kind_name(arguments[i]), i + 1);
		return function->call(context, arguments, error);
	}
	g_autofree char *names = nq_join_names(NQ_NAMES(functions), ", ");
	return REFUSE(error, "unknown function \"%s\": expected one of has, %s", name, names);
}
