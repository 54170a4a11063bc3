#include "spec/steps.h"

#include "spec/expression.h"

#include <string.h>

#define READING_KEYS " expect expect_not mask read varied save same observe cases must_match else says"

/* The first key of each list names the kind. The order decides where keys are shared. */
static const char *const step_keys[NQ_STEP_KINDS] = {
	[NQ_STEP_SEND] = ("send lanes dummy data clocks hold" READING_KEYS " if note"),
	[NQ_STEP_CMD] = ("cmd at mode opcode dummy data clocks extra_clocks hold" READING_KEYS " if note"),
	[NQ_STEP_DO] = "do if note",
	[NQ_STEP_WAIT] = "wait if note",
	[NQ_STEP_PIN] = "pin level if note",
	[NQ_STEP_READY] = "ready if note",
	[NQ_STEP_MEASURE] = "measure signal screen cycle if note",
	[NQ_STEP_BISECT] = "bisect setup probe cleanup if note",
	[NQ_STEP_SET] = "set volatile if note",
	[NQ_STEP_CHECK] = "check else says if note",
	[NQ_STEP_OBSERVE] = "observe fields value if note",
	[NQ_STEP_ASSERT] = "assert else says if note",
	[NQ_STEP_BUS] = "bus if note",
	[NQ_STEP_LET] = "let note",
	[NQ_STEP_STEPS] = "steps for if note",
};
#define STEP_WORDS "send cmd do wait pin ready measure bisect set check observe assert bus let steps"

enum nq_step_kind nq_step_kind(const cJSON *step)
{
	int kind = NQ_STEP_KINDS;
	for (const cJSON *member = step->child; member; member = member->next) {
		int index = nq_word_index(STEP_WORDS, member->string);
		if (index >= 0)
			kind = MIN(kind, index);
	}
	return kind;
}

const char *nq_expression_in(const cJSON *node)
{
	return cJSON_IsString(node) && node->valuestring[0] == '=' ? node->valuestring + 1 : NULL;
}

const cJSON *nq_find_procedure(const struct nq_suite *suite, const cJSON *file, const char *name)
{
	const cJSON *own = nq_member(nq_member(file, "procedures"), name);
	return own ? own : nq_member(nq_member(suite->library, "procedures"), name);
}

static void check_syntax(struct nq_suite *suite, const cJSON *node, const char *expression)
{
	GError *cause = NULL;
	nq_evaluate(NULL, NULL, expression, &cause);
	nq_read_adopt(suite->reader, node, cause);
}

static void check_value(struct nq_suite *suite, const cJSON *node)
{
	if (nq_expression_in(node))
		check_syntax(suite, node, nq_expression_in(node));
	else if (cJSON_IsNull(node))
		nq_read_expected(suite->reader, node, "a value");
	for (const cJSON *child = node->child; child; child = child->next)
		check_value(suite, child);
}

void nq_check_condition(struct nq_suite *suite, const cJSON *condition)
{
	const char *text = nq_read_text(suite->reader, condition, NULL);
	if (text)
		check_syntax(suite, condition, text + (text[0] == '='));
}

void nq_check_bindings(struct nq_suite *suite, const cJSON *bindings)
{
	enum { MaxNames = 64 };
	if (!nq_read_object(suite->reader, bindings, NULL))
		return;
	if (!bindings->child || cJSON_GetArraySize(bindings) > MaxNames)
		nq_read_fail(suite->reader, bindings, "expected from 1 to %d names", MaxNames);
	check_value(suite, bindings);
}

static void check_call(struct nq_suite *suite, const cJSON *file, const cJSON *step)
{
	struct nq_reader *reader = suite->reader;
	const cJSON *name = nq_member(step, "do");
	const cJSON *procedure = nq_find_procedure(suite, file, nq_read_text(reader, name, ""));
	if (!procedure) {
		nq_read_expected(reader, name, "the name of a procedure");
		return;
	}
	g_autoptr(GString) keys = g_string_new(step_keys[NQ_STEP_DO]);
	const cJSON *parameter = NULL;
	cJSON_ArrayForEach (parameter, nq_read_object(reader, nq_member(procedure, "parameters"), NULL)) {
		g_string_append_printf(keys, " %s", parameter->string);
		if (cJSON_IsNull(parameter))
			nq_read_required(reader, step, parameter->string);
	}
	nq_read_object(reader, step, keys->str);
}

static void check_member(struct nq_suite *suite, const cJSON *file, const cJSON *member, bool is_call)
{
	const char *key = member->string;
	if (nq_word_index("if assert", key) >= 0)
		nq_check_condition(suite, member);
	else if (nq_word_index("note", key) >= 0 ||
	         (!is_call && nq_word_index("says save same observe", key) >= 0))
		nq_read_text(suite->reader, member, NULL);
	else if (!is_call && nq_word_index("steps setup probe cleanup", key) >= 0)
		nq_check_steps(suite, file, member);
	else if (!is_call && nq_word_index("for let set check cases", key) >= 0)
		nq_check_bindings(suite, member);
	else
		check_value(suite, member);
}

static void check_step(struct nq_suite *suite, const cJSON *file, const cJSON *step)
{
	struct nq_reader *reader = suite->reader;
	if (!nq_read_object(reader, step, NULL))
		return;
	enum nq_step_kind kind = nq_step_kind(step);
	if (kind == NQ_STEP_KINDS) {
		nq_read_fail(reader, step, "expected a step with one of the keys %s, found %s%s", STEP_WORDS,
		             step->child ? "the unknown key " : "no key", step->child ? step->child->string : "");
		return;
	}
	if (kind == NQ_STEP_DO) {
		check_call(suite, file, step);
	} else {
		nq_read_object(reader, step, step_keys[kind]);
		nq_read_object(reader, nq_member(step, "bus"), "qpi mode read_parameters");
		nq_read_object(reader, nq_member(step, "hold"), "after clocks");
	}
	for (const cJSON *member = step->child; member && !reader->error; member = member->next)
		check_member(suite, file, member, kind == NQ_STEP_DO);
}

void nq_check_steps(struct nq_suite *suite, const cJSON *file, const cJSON *steps)
{
	steps = nq_read_array(suite->reader, steps);
	for (const cJSON *step = steps ? steps->child : NULL; step && !suite->reader->error; step = step->next)
		check_step(suite, file, step);
}

void nq_check_procedures(struct nq_suite *suite, const cJSON *file)
{
	struct nq_reader *reader = suite->reader;
	const cJSON *procedure = NULL;
	cJSON_ArrayForEach (procedure, nq_read_object(reader, nq_member(file, "procedures"), NULL)) {
		nq_read_object(reader, procedure, "note parameters steps");
		nq_read_object(reader, nq_member(procedure, "parameters"), NULL);
		nq_check_steps(suite, file, nq_read_required(reader, procedure, "steps"));
	}
}
