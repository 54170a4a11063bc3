/* A recursive-descent parser that computes as it reads. */
#include "vector/expression.h"

#include "base/bounds.h"
#include "base/units.h"
#include "vector/operators.h"

#include <errno.h>
#include <string.h>

struct parser {
	const struct nq_context *context; /* NULL in a branch that is not taken */
	const struct nq_scope *scope;
	const char *at;
	int depth;
	bool lenient; /* inside has(): a missing member is nothing, not an error */
	GError *error;
};

static const struct nq_value nothing = {.kind = NQ_NONE};

static struct nq_value parse_choice(struct parser *parser);

static bool computing(const struct parser *parser)
{
	return parser->context && !parser->error;
}

static const char *peek(struct parser *parser)
{
	while (g_ascii_isspace(*parser->at))
		parser->at++;
	return parser->at;
}

static bool take(struct parser *parser, char symbol)
{
	if (parser->error || *peek(parser) != symbol)
		return false;
	parser->at++;
	return true;
}

static struct nq_value expected(struct parser *parser, const char *what)
{
	nq_set_error(&parser->error, NQ_EXIT_INPUT, "expected %s, found %s%.20s", what,
	             *peek(parser) ? "" : "the end", parser->at);
	return nothing;
}

static void expect(struct parser *parser, const char *symbol)
{
	if (!take(parser, symbol[0]))
		expected(parser, symbol);
}

/* Bytes outside ASCII count as letters, for the µ of µs. */
static bool is_word_character(char character)
{
	return g_ascii_isalnum(character) || character == '_' || (unsigned char)character >= 0x80;
}

static char *take_word(struct parser *parser)
{
	const char *start = peek(parser);
	bool number = g_ascii_isdigit(*start);
	while (is_word_character(*parser->at) || (number && *parser->at == '.'))
		parser->at++;
	return g_strndup(start, (size_t)(parser->at - start));
}

/* Decimal, 0x hex, or a time such as 50us. */
static struct nq_value parse_number(struct parser *parser)
{
	g_autofree char *word = take_word(parser);
	bool hex = g_ascii_strncasecmp(word, "0x", 2) == 0;
	char *end = NULL;
	errno = 0;
	int64_t number = g_ascii_strtoll(word, &end, hex ? 16 : 10);
	if (errno || (hex && *end))
		nq_set_error(&parser->error, NQ_EXIT_INPUT, "expected a number, found \"%s\"", word);
	else if (*end)
		nq_parse_time(word, &number, &parser->error);
	return nq_number(number);
}

static struct nq_value parse_text(struct parser *parser)
{
	const char *start = parser->at;
	size_t length = strcspn(start, "'");
	parser->at += length;
	expect(parser, "'");
	return computing(parser) ? nq_text(nq_arena_keep(parser->context->arena, g_strndup(start, length)))
	                         : nothing;
}

static GArray *parse_items(struct parser *parser, const char *closing)
{
	GArray *items = g_array_new(FALSE, TRUE, sizeof(struct nq_value));
	if (take(parser, closing[0]))
		return items;
	do {
		struct nq_value item = parse_choice(parser);
		g_array_append_val(items, item);
	} while (take(parser, ','));
	expect(parser, closing);
	return items;
}

static struct nq_value parse_list(struct parser *parser)
{
	g_autoptr(GArray) items = parse_items(parser, "]");
	if (!computing(parser))
		return nothing;
	struct nq_value *kept = nq_arena_alloc(parser->context->arena, items->len * sizeof *kept);
	for (guint i = 0; i < items->len; i++)
		kept[i] = g_array_index(items, struct nq_value, i);
	return (struct nq_value){.kind = NQ_LIST, .list = {kept, items->len}};
}

static struct nq_value parse_call(struct parser *parser, const char *name)
{
	if (g_ascii_strcasecmp(name, "has") == 0) {
		bool lenient = parser->lenient;
		parser->lenient = true;
		struct nq_value value = parse_choice(parser);
		parser->lenient = lenient;
		expect(parser, ")");
		return nq_number(value.kind != NQ_NONE);
	}
	g_autoptr(GArray) items = parse_items(parser, ")");
	size_t count = items->len;
	g_array_set_size(items, MAX(count, NQ_MAX_ARGUMENTS));
	return parser->error ? nothing
	                     : nq_apply_function(parser->context, name, &g_array_index(items, struct nq_value, 0),
	                                         count, &parser->error);
}

static struct nq_value look_up(struct parser *parser, const char *name)
{
	for (const struct nq_scope *scope = parser->scope; scope; scope = scope->outer)
		if (g_ascii_strcasecmp(scope->name, name) == 0)
			return scope->value;
	const cJSON *fact = cJSON_GetObjectItem(parser->context->facts, name);
	if (!fact)
		nq_set_error(&parser->error, NQ_EXIT_INPUT, "unknown name \"%s\"", name);
	return nq_value_of_json(parser->context->arena, fact);
}

static struct nq_value parse_primary(struct parser *parser)
{
	if (take(parser, '(')) {
		struct nq_value value = parse_choice(parser);
		expect(parser, ")");
		return value;
	}
	if (take(parser, '['))
		return parse_list(parser);
	if (take(parser, '\''))
		return parse_text(parser);
	if (parser->error)
		return nothing;
	if (g_ascii_isdigit(*peek(parser)))
		return parse_number(parser);
	g_autofree char *name = take_word(parser);
	if (!*name)
		return expected(parser, "a value");
	if (take(parser, '('))
		return parse_call(parser, name);
	return computing(parser) ? look_up(parser, name) : nothing;
}

static struct nq_value select_member(struct parser *parser, struct nq_value whole, struct nq_value key)
{
	if (!computing(parser))
		return nothing;
	struct nq_arena *arena = parser->context->arena;
	if (key.kind == NQ_TEXT && whole.kind == NQ_TREE && cJSON_IsObject(whole.tree) &&
	    cJSON_GetObjectItem(whole.tree, key.text))
		return nq_value_of_json(arena, cJSON_GetObjectItem(whole.tree, key.text));
	whole = nq_value_as_list(arena, whole);
	if (key.kind == NQ_NUMBER && whole.kind == NQ_LIST && (uint64_t)key.number < whole.list.count)
		return whole.list.items[key.number];
	if (key.kind == NQ_NUMBER && whole.kind == NQ_BYTES && (uint64_t)key.number < whole.bytes.size)
		return nq_number(whole.bytes.data[key.number]);
	if (!parser->lenient)
		nq_set_error(&parser->error, NQ_EXIT_INPUT,
		             "there is no member \"%s\"; use has() for what a part may lack",
		             nq_value_show(arena, key));
	return nothing;
}

static struct nq_value parse_postfix(struct parser *parser)
{
	struct nq_value value = parse_primary(parser);
	for (;;) {
		if (take(parser, '.')) {
			g_autofree char *name = take_word(parser);
			value = *name ? select_member(parser, value, nq_text(name)) : expected(parser, "a name");
		} else if (take(parser, '[')) {
			struct nq_value key = parse_choice(parser);
			expect(parser, "]");
			value = select_member(parser, value, key);
		} else {
			return value;
		}
	}
}

static bool descend(struct parser *parser)
{
	if (++parser->depth > NQ_MAX_EXPRESSION_DEPTH)
		nq_set_error(&parser->error, NQ_EXIT_INPUT, "nesting is deeper than the limit of %d levels",
		             NQ_MAX_EXPRESSION_DEPTH);
	return !parser->error;
}

static struct nq_value parse_unary(struct parser *parser)
{
	char symbol = *peek(parser);
	if (!take(parser, '!') && !take(parser, '~') && !take(parser, '-'))
		return parse_postfix(parser);
	struct nq_value operand = descend(parser) ? parse_unary(parser) : nothing;
	parser->depth--;
	return computing(parser) ? nq_apply_unary(parser->context, symbol, operand, &parser->error) : nothing;
}

enum precedence { Or = 1, And, Comparison, BitOr, BitXor, BitAnd, Shift, Sum, Product };

/* Unlike in C, the bit operators bind tighter than comparisons. The first match is taken, so "<<" must come
 * before "<". */
static const struct binary {
	const char *symbol;
	int precedence;
} binaries[] = {
	{"||", Or},         {"&&", And},    {"==", Comparison}, {"!=", Comparison}, {"<=", Comparison},
	{">=", Comparison}, {"<<", Shift},  {">>", Shift},      {"<", Comparison},  {">", Comparison},
	{"|", BitOr},       {"^", BitXor},  {"&", BitAnd},      {"+", Sum},         {"-", Sum},
	{"*", Product},     {"/", Product}, {"%", Product},
};

static const struct binary *peek_binary(struct parser *parser)
{
	const char *next = peek(parser);
	for (const struct binary *binary = binaries; binary < binaries + G_N_ELEMENTS(binaries) && !parser->error;
	     binary++)
		if (next[0] == binary->symbol[0] && (!binary->symbol[1] || next[1] == binary->symbol[1]))
			return binary;
	return NULL;
}

static struct nq_value parse_binary(struct parser *parser, int least_precedence)
{
	struct nq_value left = parse_unary(parser);
	for (const struct binary *binary;
	     (binary = peek_binary(parser)) && binary->precedence >= least_precedence;) {
		const struct nq_context *context = parser->context;
		bool logical = binary->precedence == Or || binary->precedence == And;
		/* After "true ||" or "false &&" the result is known, so the right side is only parsed. */
		bool settled = binary->precedence == (nq_value_true(left) ? Or : And);
		parser->at += strlen(binary->symbol);
		parser->context = settled ? NULL : context;
		struct nq_value right = parse_binary(parser, binary->precedence + 1);
		parser->context = context;
		if (!computing(parser))
			left = nothing;
		else if (logical)
			left = nq_number(nq_value_true(settled ? left : right));
		else
			left = nq_apply_binary(context, binary->symbol, left, right, &parser->error);
	}
	return left;
}

static struct nq_value parse_choice(struct parser *parser)
{
	struct nq_value value = descend(parser) ? parse_binary(parser, Or) : nothing;
	if (take(parser, '?')) {
		const struct nq_context *context = parser->context;
		bool first = nq_value_true(value);
		parser->context = first ? context : NULL;
		struct nq_value yes = parse_choice(parser);
		expect(parser, ":");
		parser->context = first ? NULL : context;
		struct nq_value no = parse_choice(parser);
		parser->context = context;
		value = first ? yes : no;
	}
	parser->depth--;
	return parser->error ? nothing : value;
}

struct nq_value nq_evaluate(const struct nq_context *context, const struct nq_scope *scope, const char *text,
                            GError **error)
{
	struct parser parser = {.context = context, .scope = scope, .at = text};
	struct nq_value value = parse_choice(&parser);
	if (*peek(&parser))
		expected(&parser, "an operator or the end");
	if (!parser.error)
		return value;
	nq_set_error(error, NQ_EXIT_INPUT, "in \"%.80s\": %s", text, parser.error->message);
	g_error_free(parser.error);
	return nothing;
}

const char *nq_interpolate(const struct nq_context *context, const struct nq_scope *scope, const char *text,
                           GError **error)
{
	if (!strchr(text, '{'))
		return text;
	GString *result = g_string_new(NULL);
	for (const char *open, *close; (open = strchr(text, '{')) && (close = strchr(open, '}'));
	     text = close + 1) {
		g_autofree char *expression = g_strndup(open + 1, (size_t)(close - open - 1));
		g_string_append_len(result, text, open - text);
		g_string_append(result,
		                nq_value_show(context->arena, nq_evaluate(context, scope, expression, error)));
	}
	g_string_append(result, text);
	return nq_arena_keep(context->arena, g_string_free(result, FALSE));
}
