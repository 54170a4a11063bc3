#include "compare/compare.h"

/* In the words that a result would have for it. */
static void describe_profile_alone(const struct nq_profile *profile, struct nq_joint_scope *scope)
{
	g_autoptr(NqResult) result = nq_result_new();
	nq_record_origin(result, profile);
	scope->results = 0;
	nq_set_text(&scope->extent, "no results, the profile alone");
	nq_take_text(&scope->limits, nq_describe_limits(result));
	scope->own_limits = nq_has_own_limits(result);
}

static void describe_side(struct nq_side side, struct nq_compared_side *described)
{
	nq_set_text(&described->part, side.profile->name);
	nq_set_text(&described->datasheet, side.profile->datasheet);
	if (side.lot)
		nq_lot_describe_scope(side.lot, &described->scope);
	else
		describe_profile_alone(side.profile, &described->scope);
	described->has_lot = side.lot && side.lot->results > 1;
	if (described->has_lot)
		nq_report_lot(side.lot, &described->lot);
}

static int compare_severities(const void *a, const void *b)
{
	const struct nq_listed_difference *const *first = a;
	const struct nq_listed_difference *const *second = b;
	return (int)(*first)->severity - (int)(*second)->severity;
}

struct nq_differences *nq_compare(struct nq_side reference, struct nq_side candidate,
                                  const struct nq_usage *usage)
{
	struct nq_differences *found = nq_record_new(&nq_differences_layout);
	found->format = 1;
	found->has_workload = usage != NULL;
	describe_side(reference, &found->reference);
	describe_side(candidate, &found->candidate);

	g_autoptr(NqUsage) no_usage = nq_usage_new();
	struct nq_comparison comparison = {
		.reference = reference, .candidate = candidate, .usage = usage ? usage : no_usage, .found = found};
	nq_compare_registers(&comparison);
	nq_compare_commands(&comparison);
	nq_compare_limits(&comparison);
	nq_compare_results(&comparison);
	/* GLib's sort is stable, so the topics keep their order within a severity. */
	g_ptr_array_sort(found->differences, compare_severities);
	return found;
}
