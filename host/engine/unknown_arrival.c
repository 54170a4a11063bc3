#include "engine/unknown_arrival.h"

#include "engine/arrival.h"

#include <string.h>

/* The chip as it would be if each X stood for something else. */
static struct nq_identity other_identity(const struct nq_profile *profile, const struct nq_identity *identity)
{
	struct nq_identity other = *identity;
	other.registers ^= identity->unknown_registers;
	if (*identity->unknown_array.text)
		other.blank = true;
	if (*identity->unknown_sfdp.text) {
		memcpy(other.sfdp, profile->sfdp, sizeof other.sfdp);
		other.sfdp_size = profile->sfdp_size;
	}
	return other;
}

static bool same_bytes(struct nq_bytes a, struct nq_bytes b)
{
	return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

static bool do_the_same(const struct nq_action *a, const struct nq_action *b)
{
	if (a->kind != b->kind || a->step != b->step || !a->check != !b->check)
		return false;
	if (a->check && !same_bytes(a->check->expect, b->check->expect))
		return false;
	if (a->kind == NQ_DO_FRAME)
		return same_bytes(a->frame.send, b->frame.send) && same_bytes(a->frame.data, b->frame.data);
	return a->kind != NQ_DO_STATEMENT || a->statement.holds == b->statement.holds;
}

static enum nq_verdict compare_plans(struct nq_plan *plan, const struct nq_plan *other)
{
	if (!other || plan->actions->len != other->actions->len)
		return NQ_FAIL;
	enum nq_verdict verdict = NQ_PASS;
	for (guint i = 0; i < plan->actions->len; i++) {
		struct nq_action *a = &g_array_index(plan->actions, struct nq_action, i);
		const struct nq_action *b = nq_action_at(other, i);
		if (!do_the_same(a, b))
			return NQ_FAIL;
		if (a->kind == NQ_DO_STATEMENT && g_strcmp0(a->statement.value, b->statement.value) != 0) {
			a->statement.value = "X";
			verdict = NQ_INCONCLUSIVE;
		}
	}
	return verdict;
}

enum nq_verdict nq_weigh_unknown_arrival(const struct nq_run *run, const struct nq_identity *identity,
                                         const struct nq_test *test, struct nq_plan *plan)
{
	struct nq_suite *suite = run->suite;
	g_autofree char *unknown = nq_describe_unknown_arrival(identity);
	if (!unknown)
		return NQ_PASS;
	/* `plan` may point into the true facts, so they are only put aside. */
	cJSON *true_facts = cJSON_DetachItemFromObject(suite->facts, "chip");
	struct nq_identity other = other_identity(suite->profile, identity);
	nq_json_set(suite->facts, "chip", nq_chip_facts(suite->profile, &other, run->fresh, run->bus));
	g_autoptr(GError) error = NULL;
	g_autoptr(NqPlan) other_plan = nq_suite_plan(suite, test, &error);
	enum nq_verdict verdict = compare_plans(plan, other_plan);
	nq_json_set(suite->facts, "chip", true_facts);
	return verdict;
}
