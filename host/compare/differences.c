#include "compare/differences.h"

const char *const nq_severity_names[NQ_SEVERITIES] = {
	[NQ_BLOCKER] = "blocker", [NQ_RISK] = "risk", [NQ_INFO] = "info"};

static const struct nq_member listed_difference_members[] = {
	{NQ_MEMBER(nq_listed_difference, id)},
	{NQ_MEMBER(nq_listed_difference, severity), NQ_NAMED_BY(nq_severity_names)},
	{NQ_MEMBER(nq_listed_difference, summary), .always = true},
	{NQ_MEMBER(nq_listed_difference, reference), .always = true},
	{NQ_MEMBER(nq_listed_difference, candidate), .always = true},
	{NQ_MEMBER(nq_listed_difference, change), .always = true},
	{NQ_MEMBER(nq_listed_difference, in_workload), NQ_ONLY_IF(nq_listed_difference, has_workload)},
	{NQ_MEMBER(nq_listed_difference, workload_unknown)},
};
const struct nq_layout nq_listed_difference_layout =
	NQ_LAYOUT(nq_listed_difference, listed_difference_members);

static const struct nq_member unknown_members[] = {
	{NQ_MEMBER(nq_unknown, id)},
	{NQ_MEMBER(nq_unknown, summary)},
};
const struct nq_layout nq_unknown_layout = NQ_LAYOUT(nq_unknown, unknown_members);

static const struct nq_member side_members[] = {
	{NQ_MEMBER(nq_compared_side, part)},
	{NQ_MEMBER(nq_compared_side, datasheet), .always = true},
	{NQ_OBJECT_AS("", nq_compared_side, scope, nq_joint_scope_layout)},
	{NQ_OBJECT(nq_compared_side, lot, nq_lot_report_layout), NQ_ONLY_IF(nq_compared_side, has_lot)},
};
static const struct nq_layout side_layout = NQ_LAYOUT(nq_compared_side, side_members);

static const struct nq_member counts_members[] = {
	{NQ_MEMBER_AS("blocker", nq_difference_counts, differences[NQ_BLOCKER]), .always = true},
	{NQ_MEMBER_AS("risk", nq_difference_counts, differences[NQ_RISK]), .always = true},
	{NQ_MEMBER_AS("info", nq_difference_counts, differences[NQ_INFO]), .always = true},
	{NQ_MEMBER(nq_difference_counts, unknown), .always = true},
};
static const struct nq_layout counts_layout = NQ_LAYOUT(nq_difference_counts, counts_members);

static const struct nq_member differences_members[] = {
	{NQ_MEMBER(nq_differences, format)},
	{NQ_OBJECT(nq_differences, reference, side_layout)},
	{NQ_OBJECT(nq_differences, candidate, side_layout)},
	{NQ_MEMBER(nq_differences, has_workload), .always = true},
	{NQ_OBJECT(nq_differences, counts, counts_layout)},
	{NQ_MEMBER(nq_differences, differences), .always = true, .layout = &nq_listed_difference_layout},
	{NQ_MEMBER(nq_differences, unknown), .always = true, .layout = &nq_unknown_layout},
};
const struct nq_layout nq_differences_layout = NQ_LAYOUT(nq_differences, differences_members);
