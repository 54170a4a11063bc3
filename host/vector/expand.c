/* Loops, conditions, procedures, and the steps that send no frame of their own. */
#include "vector/expand.h"

#include "base/bounds.h"
#include "vector/origins.h"

static void expand_ready(struct nq_expander *expander, const cJSON *step)
{
	if (!cJSON_IsTrue(nq_member(step, "ready")))
		nq_read_expected(expander->reader, nq_member(step, "ready"), "true");
	nq_add_ready(expander);
}

static void expand_measure(struct nq_expander *expander, const cJSON *step)
{
	const cJSON *node = nq_member(step, "measure");
	enum nq_symbol symbol = nq_argument_choice(expander, node, NQ_NAMES(nq_symbols));
	if (!nq_symbols[symbol].shown_by_wip)
		nq_read_fail(
			expander->reader, node,
			"expected a time that WIP shows, found %s, which has no status bit: use a \"bisect\" step",
			nq_symbol_name(symbol));
	struct nq_action *action = nq_add_poll(expander, NQ_DO_MEASURE, symbol);
	action->poll.screen = nq_argument_flag(expander, nq_member(step, "screen"), false);
	action->poll.signal = nq_argument_flag(expander, nq_member(step, "signal"), false);
	if (action->poll.signal &&
	    (action->poll.qpi || !nq_command_for_role(expander->suite->profile, NQ_BUSY_SIGNAL)))
		nq_read_fail(expander->reader, nq_member(step, "signal"),
		             "expected a part with a busy signal such as 25h, in SPI mode");
	action->poll.cycle = (int32_t)nq_argument_int(expander, nq_member(step, "cycle"), 1, INT32_MAX, 0);
	expander->plan->checks = true;
	GError *cause = NULL;
	if (!expander->reader->error)
		nq_find_measure_origin(expander->suite->profile, expander->plan, expander->after_bisect, &cause);
	nq_read_adopt(expander->reader, node, cause);
}

static guint expand_counted(struct nq_expander *expander, const cJSON *steps)
{
	guint before = expander->plan->actions->len;
	nq_expand_steps(expander, steps);
	return expander->plan->actions->len - before;
}

/* The delay lies between the last action of the set-up and the first of the probe. */
static bool bisect_is_sound(const struct nq_action *action)
{
	const struct nq_action *probe = action + 1 + action->bisect.setup;
	bool checks = false;
	for (const struct nq_action *inner = action + 1;
	     inner < probe + action->bisect.probe + action->bisect.cleanup; inner++) {
		bool in_probe = inner >= probe && inner < probe + action->bisect.probe;
		if (inner->kind == NQ_DO_BISECT || inner->kind == NQ_DO_MEASURE ||
		    (in_probe && (!nq_only_queues(inner) || (inner->check && inner->check->save))))
			return false;
		checks |= in_probe && inner->check && inner->check->expect.size;
	}
	return checks && probe->kind == NQ_DO_FRAME &&
	       (probe[-1].kind == NQ_DO_FRAME || probe[-1].kind == NQ_DO_PIN);
}

static void expand_bisect(struct nq_expander *expander, const cJSON *step)
{
	guint index = expander->plan->actions->len;
	nq_add_action(expander, NQ_DO_BISECT);
	enum nq_symbol symbol = nq_argument_choice(expander, nq_member(step, "bisect"), NQ_NAMES(nq_symbols));
	guint setup = expand_counted(expander, nq_read_required(expander->reader, step, "setup"));
	guint probe = expand_counted(expander, nq_read_required(expander->reader, step, "probe"));
	guint cleanup = expand_counted(expander, nq_member(step, "cleanup"));
	struct nq_action *action = nq_action_at(expander->plan, index);
	action->bisect.symbol = symbol;
	action->bisect.setup = setup;
	action->bisect.probe = probe;
	action->bisect.cleanup = cleanup;
	if (!expander->reader->error && !bisect_is_sound(action))
		nq_read_fail(expander->reader, step,
		             "expected a setup that ends with a frame or a pin, a probe that starts with a frame, "
		             "expects something and does not poll, and no measurement inside");
	GError *cause = NULL;
	if (!expander->reader->error)
		nq_find_bisect_origin(expander->plan, index, &cause);
	nq_read_adopt(expander->reader, nq_member(step, "bisect"), cause);
	expander->after_bisect = expander->plan->actions->len;
}

static void expand_wait(struct nq_expander *expander, const cJSON *step)
{
	int64_t wait_ns = nq_argument_time(expander, nq_member(step, "wait"));
	nq_add_action(expander, NQ_DO_WAIT)->wait_ns = wait_ns;
}

static void expand_pin(struct nq_expander *expander, const cJSON *step)
{
	struct nq_action *action = nq_add_action(expander, NQ_DO_PIN);
	action->pin.pin = nq_argument_choice(expander, nq_member(step, "pin"), NQ_NAMES(nq_pin_names));
	action->pin.level = nq_argument_int(expander, nq_read_required(expander->reader, step, "level"), 0, 1, 0);
}

static void expand_observe(struct nq_expander *expander, const cJSON *step)
{
	const char *name = nq_argument_words(expander, nq_member(step, "observe"), "");
	if (!nq_member(step, "fields") == !nq_member(step, "value")) {
		nq_read_fail(expander->reader, step, "expected either \"fields\" or \"value\" to observe");
	} else if (nq_member(step, "fields")) {
		nq_expand_observed_fields(expander, step, name);
	} else {
		struct nq_check *check = nq_new_check(expander, step);
		struct nq_action *action = nq_add_action(expander, NQ_DO_STATEMENT);
		check->observe = name;
		action->check = check;
		action->statement.holds = true;
		action->statement.value =
			nq_value_show(expander->context.arena, nq_argument(expander, nq_member(step, "value")));
		expander->plan->checks = true;
	}
}

static void expand_assert(struct nq_expander *expander, const cJSON *step)
{
	nq_read_required(expander->reader, step, "says");
	struct nq_action *action = nq_add_action(expander, NQ_DO_STATEMENT);
	action->check = nq_new_check(expander, step);
	action->statement.holds = nq_argument_condition(expander, nq_member(step, "assert"));
	expander->plan->checks |= action->check->otherwise == NQ_ELSE_FAIL;
}

static void expand_bus(struct nq_expander *expander, const cJSON *step)
{
	const cJSON *bus = nq_member(step, "bus");
	struct nq_frame_form *form = &expander->form;
	int64_t mode = nq_argument_int(expander, nq_member(bus, "mode"), 0, 3, form->mode3 ? 3 : 0);
	if (mode != 0 && mode != 3)
		nq_read_expected(expander->reader, nq_member(bus, "mode"), "SPI mode 0 or 3");
	form->mode3 = mode == 3;
	form->qpi = nq_argument_flag(expander, nq_member(bus, "qpi"), form->qpi);
	form->read_parameters =
		nq_argument_int(expander, nq_member(bus, "read_parameters"), 0, 3, form->read_parameters);
	expander->last_frame_qpi = form->qpi;
}

static void expand_let(struct nq_expander *expander, const cJSON *step)
{
	for (const cJSON *item = nq_member(step, "let")->child; item; item = item->next)
		expander->scope =
			nq_bind(expander->context.arena, expander->scope, item->string, nq_argument(expander, item));
}

/* A procedure sees its arguments and the file's parameters, and nothing of its caller's. */
static void expand_call(struct nq_expander *expander, const cJSON *step)
{
	const cJSON *procedure = nq_find_procedure(expander->suite, expander->test->file, step);
	const struct nq_scope *caller = expander->scope;
	const struct nq_scope *inner = expander->test->parameters;
	const cJSON *parameter = NULL;
	cJSON_ArrayForEach (parameter, nq_member(procedure, "parameters")) {
		const cJSON *given = nq_member(step, parameter->string);
		expander->scope = given ? caller : inner;
		inner = nq_bind(expander->context.arena, inner, parameter->string,
		                nq_argument(expander, given ? given : parameter));
	}
	expander->scope = inner;
	expander->procedure_depth++;
	nq_expand_steps(expander, nq_member(procedure, "steps"));
	expander->procedure_depth--;
	expander->scope = caller;
}

static void expand_block(struct nq_expander *expander, const cJSON *step)
{
	nq_expand_steps(expander, nq_member(step, "steps"));
}

static bool within_limits(struct nq_expander *expander, const cJSON *node)
{
	if (++*expander->turns > NQ_MAX_STEPS)
		nq_read_fail(expander->reader, node, "the test expands to more than the limit of %d steps",
		             NQ_MAX_STEPS);
	if (expander->context.arena->bytes > NQ_MAX_TEST_BYTES)
		nq_read_fail(expander->reader, node, "the test's data is larger than the limit of %d MiB",
		             NQ_MAX_TEST_BYTES >> 20);
	return !expander->reader->error;
}

static void loop_from(struct nq_expander *expander, const cJSON *node, const cJSON *variable,
                      void (*body)(struct nq_expander *, const cJSON *))
{
	if (!variable) {
		if (nq_argument_condition(expander, nq_member(node, "if")))
			body(expander, node);
		return;
	}
	struct nq_value values = nq_value_as_list(expander->context.arena, nq_argument(expander, variable));
	if (values.kind != NQ_LIST) {
		nq_read_fail(expander->reader, variable, "expected a list to loop over, found %s",
		             nq_value_kind_name(values));
		return;
	}
	const struct nq_scope *outer = expander->scope;
	for (size_t i = 0; i < values.list.count && within_limits(expander, node); i++) {
		expander->scope = nq_bind(expander->context.arena, outer, variable->string, values.list.items[i]);
		loop_from(expander, node, variable->next, body);
	}
	expander->scope = outer;
}

void nq_expand_loop(struct nq_expander *expander, const cJSON *node,
                    void (*body)(struct nq_expander *, const cJSON *))
{
	const cJSON *variables = nq_member(node, "for");
	loop_from(expander, node, variables ? variables->child : NULL, body);
}

void nq_expand_steps(struct nq_expander *expander, const cJSON *steps)
{
	static void (*const expanders[NQ_STEP_KINDS])(struct nq_expander *, const cJSON *) = {
		[NQ_STEP_SEND] = nq_expand_send,    [NQ_STEP_CMD] = nq_expand_cmd,
		[NQ_STEP_DO] = expand_call,         [NQ_STEP_WAIT] = expand_wait,
		[NQ_STEP_PIN] = expand_pin,         [NQ_STEP_READY] = expand_ready,
		[NQ_STEP_MEASURE] = expand_measure, [NQ_STEP_BISECT] = expand_bisect,
		[NQ_STEP_SET] = nq_expand_set,      [NQ_STEP_CHECK] = nq_expand_check,
		[NQ_STEP_OBSERVE] = expand_observe, [NQ_STEP_ASSERT] = expand_assert,
		[NQ_STEP_BUS] = expand_bus,         [NQ_STEP_LET] = expand_let,
		[NQ_STEP_STEPS] = expand_block,
	};
	const struct nq_scope *outer = expander->scope;
	if (++expander->depth > NQ_MAX_STEP_DEPTH)
		nq_read_fail(expander->reader, steps,
		             "steps and procedures nest deeper than the limit of %d; does a procedure call itself?",
		             NQ_MAX_STEP_DEPTH);
	for (const cJSON *step = steps ? steps->child : NULL; step; step = step->next) {
		/* How the shipped procedures share out their work must not use up a user's limit. */
		bool is_ours = g_hash_table_contains(expander->suite->library_calls, step);
		if (is_ours ? expander->reader->error != NULL : !within_limits(expander, step))
			break;
		if (expander->procedure_depth == 0) {
			expander->test_step = step;
			expander->test_scope = expander->scope;
			expander->plan->conditional |= nq_member(step, "if") || nq_member(step, "for");
		}
		nq_expand_loop(expander, step, expanders[nq_step_kind(step)]);
	}
	expander->depth--;
	expander->scope = outer;
}
