#include "vector/steps.h"

#include "vector/expression.h"

#include <string.h>

#define READING_KEYS                                                                                         \
	" expect expect_not mask read varied save same not_same observe cases must_match else says"

static const struct {
	const char *name, *keys;
} step_kinds[NQ_STEP_KINDS] = {
	[NQ_STEP_SEND] = {"send", "send lanes dummy data clocks hold ends_held" READING_KEYS " if note"},
	[NQ_STEP_CMD] = {"cmd", "cmd at mode opcode dummy data clocks extra_clocks hold ends_held" READING_KEYS
                            " if note"},
	[NQ_STEP_DO] = {"do", "do if note"},
	[NQ_STEP_WAIT] = {"wait", "wait if note"},
	[NQ_STEP_PIN] = {"pin", "pin level if note"},
	[NQ_STEP_READY] = {"ready", "ready if note"},
	[NQ_STEP_MEASURE] = {"measure", "measure signal screen cycle if note"},
	[NQ_STEP_BISECT] = {"bisect", "bisect setup probe cleanup if note"},
	[NQ_STEP_SET] = {"set", "set volatile if note"},
	[NQ_STEP_CHECK] = {"check", "check else says if note"},
	[NQ_STEP_OBSERVE] = {"observe", "observe fields value if note"},
	[NQ_STEP_ASSERT] = {"assert", "assert else says if note"},
	[NQ_STEP_BUS] = {"bus", "bus if note"},
	[NQ_STEP_LET] = {"let", "let note"},
	[NQ_STEP_STEPS] = {"steps", "steps for if note"},
};

enum nq_step_kind nq_step_kind(const cJSON *step)
{
	int kind = NQ_STEP_KINDS;
	for (const cJSON *member = step->child; member; member = member->next) {
		int index = nq_find_name(NQ_NAMES(step_kinds), member->string);
		if (index >= 0)
			kind = MIN(kind, index);
	}
	return kind;
}

const char *nq_expression_in(const cJSON *node)
{
	return cJSON_IsString(node) && node->valuestring[0] == '=' ? node->valuestring + 1 : NULL;
}

const cJSON *nq_find_procedure(const struct nq_suite *suite, const cJSON *file, const cJSON *call)
{
	const char *name = nq_json_text(call, "do");
	const cJSON *for_role = nq_member(nq_member(suite->roles, "procedures"), name);
	if (for_role && g_hash_table_contains(suite->library_calls, call))
		return for_role;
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
		check_syntax(suite, condition, nq_without_equals_sign(text));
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
	nq_read_text(reader, name, NULL);
	if (file == suite->library || file == suite->roles)
		g_hash_table_add(suite->library_calls, (cJSON *)step);
	const cJSON *procedure = nq_find_procedure(suite, file, step);
	if (!procedure) {
		nq_read_expected(reader, name, "the name of a procedure");
		return;
	}
	g_autoptr(GString) keys = g_string_new(step_kinds[NQ_STEP_DO].keys);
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
	if (nq_is_one_of("if assert", key))
		nq_check_condition(suite, member);
	else if (nq_is_one_of("note", key) || (!is_call && nq_is_one_of("says save same not_same observe", key)))
		nq_read_text(suite->reader, member, NULL);
	else if (!is_call && nq_is_one_of("steps setup probe cleanup", key))
		nq_check_steps(suite, file, member);
	else if (!is_call && nq_is_one_of("for let set check cases", key))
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
		g_autofree char *names = nq_join_names(NQ_NAMES(step_kinds), " ");
		if (step->child)
			nq_read_fail(reader, step, "expected a step with one of the keys %s, found the unknown key %s",
			             names, step->child->string);
		else
			nq_read_fail(reader, step, "expected a step with one of the keys %s, found no key", names);
		return;
	}
	if (kind == NQ_STEP_DO) {
		check_call(suite, file, step);
	} else {
		nq_read_object(reader, step, step_kinds[kind].keys);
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
