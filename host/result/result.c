#include "result/result.h"

static const char *const suite_names[NQ_SUITE_KINDS] = {
	[NQ_SHIPPED_SUITE] = "shipped",
	[NQ_USER_SUITE] = "user",
	[NQ_CAPTURE_SUITE] = "capture",
};

const char *const nq_integrity_names[NQ_INTEGRITIES] = {
	[NQ_NOT_READ_BACK] = "",
	[NQ_SEALED] = "sealed",
	[NQ_UNSEALED] = "unsealed",
	[NQ_ALTERED] = "altered",
};

static const struct nq_member scope_members[] = {
	{NQ_MEMBER(nq_result_scope, suite), NQ_NAMED_BY(suite_names), .unset = NQ_SUITE_KINDS},
	{NQ_MEMBER(nq_result_scope, redefined)},
	{NQ_MEMBER(nq_result_scope, default_tests), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_result_scope, total), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_result_scope, decided), .unset = NQ_UNSET},
};
static const struct nq_layout scope_layout = NQ_LAYOUT(nq_result_scope, scope_members);

static const struct nq_member counts_members[] = {
	{NQ_MEMBER(nq_result_counts, waived), .always = true},
	{NQ_MEMBER_AS("pass", nq_result_counts, tests[NQ_PASS]), .unset = NQ_UNSET},
	{NQ_MEMBER_AS("skip", nq_result_counts, tests[NQ_SKIP]), .unset = NQ_UNSET},
	{NQ_MEMBER_AS("inconclusive", nq_result_counts, tests[NQ_INCONCLUSIVE]), .unset = NQ_UNSET},
	{NQ_MEMBER_AS("fail", nq_result_counts, tests[NQ_FAIL]), .unset = NQ_UNSET},
	{NQ_MEMBER_AS("error", nq_result_counts, tests[NQ_ERRORED]), .unset = NQ_UNSET},
};
static const struct nq_layout counts_layout = NQ_LAYOUT(nq_result_counts, counts_members);

static const struct nq_member digests_members[] = {
	{NQ_MEMBER(nq_result_digests, profile)},
	{NQ_MEMBER(nq_result_digests, vectors)},
};
static const struct nq_layout digests_layout = NQ_LAYOUT(nq_result_digests, digests_members);

static const struct nq_member result_bench_members[] = {
	{NQ_MEMBER(nq_result_bench, board)},
	{NQ_MEMBER(nq_result_bench, adapter)},
	{NQ_MEMBER(nq_result_bench, lanes)},
	{NQ_MEMBER(nq_result_bench, tolerance_ppm), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_result_bench, io_mv)},
	{NQ_MEMBER(nq_result_bench, power_settle_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_result_bench, byte_allowance_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_result_bench, command_allowance_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_result_bench, sck_hz)},
	{NQ_MEMBER(nq_result_bench, round_trips), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_result_bench, usb_path)},
	{NQ_MEMBER(nq_result_bench, chip)},
	{NQ_MEMBER(nq_result_bench, sck_cycles), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_result_bench, messages)},
};
const struct nq_layout nq_result_bench_layout = NQ_LAYOUT(nq_result_bench, result_bench_members);

static const struct nq_member arrival_members[] = {
	{NQ_MEMBER(nq_arrival, name)},
	{NQ_MEMBER(nq_arrival, purpose)},
	{NQ_MEMBER(nq_arrival, value), .always = true},
	{NQ_MEMBER(nq_arrival, delivered), .always = true},
	{NQ_MEMBER(nq_arrival, until_reset)},
};
const struct nq_layout nq_arrival_layout = NQ_LAYOUT(nq_arrival, arrival_members);

static const struct nq_member chip_members[] = {
	{NQ_MEMBER(nq_result_chip, jedec_id)},
	{NQ_MEMBER(nq_result_chip, unique_id)},
	{NQ_MEMBER(nq_result_chip, registers)},
	{NQ_MEMBER(nq_result_chip, arrival), .layout = &nq_arrival_layout,
     NQ_ONLY_IF(nq_result_chip, has_arrival)},
};
static const struct nq_layout chip_layout = NQ_LAYOUT(nq_result_chip, chip_members);

static const struct nq_member fitness_members[] = {
	{NQ_MEMBER(nq_result_fitness, fit), .always = true},
	{NQ_MEMBER(nq_result_fitness, overridden), .always = true},
	{NQ_MEMBER(nq_result_fitness, summary)},
	{NQ_MEMBER(nq_result_fitness, checks), .always = true, .layout = &nq_checklist_item_layout},
	{NQ_MEMBER(nq_result_fitness, writing_ns), .always = true},
};
static const struct nq_layout fitness_layout = NQ_LAYOUT(nq_result_fitness, fitness_members);

static const struct nq_member backup_members[] = {
	{NQ_MEMBER(nq_result_backup, folder)},
	{NQ_MEMBER(nq_result_backup, restored), .always = true},
	{NQ_MEMBER(nq_result_backup, backup_ns), .unset = NQ_NO_TIME},
	{NQ_MEMBER(nq_result_backup, whole), NQ_ONLY_IF(nq_result_backup, has_outcome)},
	{NQ_MEMBER(nq_result_backup, trusted), NQ_ONLY_IF(nq_result_backup, has_outcome)},
	{NQ_MEMBER(nq_result_backup, checked), NQ_ONLY_IF(nq_result_backup, has_outcome)},
	{NQ_MEMBER(nq_result_backup, not_checked), NQ_ONLY_IF(nq_result_backup, has_outcome)},
	{NQ_MEMBER(nq_result_backup, restore_ns), .unset = NQ_NO_TIME},
};
static const struct nq_layout backup_layout = NQ_LAYOUT(nq_result_backup, backup_members);

static const struct nq_member wear_members[] = {
	{NQ_MEMBER(nq_result_wear, sector_bytes)},
	{NQ_MEMBER(nq_result_wear, security_erases), .always = true},
	{NQ_MEMBER(nq_result_wear, register_writes), .always = true},
	{NQ_MEMBER(nq_result_wear, sector_erases)},
};
static const struct nq_layout wear_layout = NQ_LAYOUT(nq_result_wear, wear_members);

static const struct nq_member capture_members[] = {
	{NQ_MEMBER(nq_result_capture, file)},
	{NQ_MEMBER(nq_result_capture, frames), .always = true},
	{NQ_MEMBER(nq_result_capture, commands)},
	{NQ_MEMBER(nq_result_capture, other_chip)},
};
static const struct nq_layout capture_layout = NQ_LAYOUT(nq_result_capture, capture_members);

static const struct nq_member result_members[] = {
	{NQ_MEMBER(nq_result, format)},
	{NQ_MEMBER(nq_result, part)},
	{NQ_MEMBER(nq_result, simulated), .always = true},
	{NQ_MEMBER(nq_result, verdict), NQ_AS_VERDICT},
	{NQ_MEMBER(nq_result, error)},
	{NQ_MEMBER(nq_result, complete), .always = true, .unset = true},
	{NQ_MEMBER(nq_result, partial), .always = true},
	{NQ_OBJECT(nq_result, scope, scope_layout), NQ_ONLY_IF(nq_result, has_scope)},
	{NQ_OBJECT(nq_result, counts, counts_layout)},
	{NQ_MEMBER(nq_result, planned), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_result, maker), .always = true},
	{NQ_MEMBER(nq_result, datasheet), .always = true},
	{NQ_MEMBER(nq_result, sample), .always = true},
	{NQ_MEMBER(nq_result, lot), .always = true},
	{NQ_MEMBER_AS("operator", nq_result, operator_name), .always = true},
	{NQ_MEMBER(nq_result, temperature_c), .always = true},
	{NQ_MEMBER(nq_result, supply_v), .always = true},
	{NQ_MEMBER(nq_result, version)},
	{NQ_MEMBER(nq_result, started)},
	{NQ_MEMBER(nq_result, ended)},
	{NQ_MEMBER(nq_result, command)},
	{NQ_MEMBER(nq_result, bare_command)},
	{NQ_MEMBER(nq_result, seed), .unset = NQ_UNSET},
	{NQ_OBJECT(nq_result, sha256, digests_layout)},
	{NQ_MEMBER(nq_result, notes)},
	{NQ_MEMBER(nq_result, profile_origin), NQ_NAMED_BY(nq_origin_names), .unset = NQ_FROM_USER,
     NQ_ONLY_IF(nq_result, has_profile_origin)},
	{NQ_MEMBER(nq_result, profile_base)},
	{NQ_MEMBER(nq_result, profile_changes), NQ_ONLY_IF(nq_result, has_profile_changes)},
	{NQ_OBJECT(nq_result, bench, nq_result_bench_layout), NQ_ONLY_IF(nq_result, has_bench)},
	{NQ_OBJECT(nq_result, verilog, nq_verilog_setup_layout), NQ_ONLY_IF(nq_result, has_verilog)},
	{NQ_OBJECT(nq_result, chip, chip_layout), NQ_ONLY_IF(nq_result, has_chip)},
	{NQ_MEMBER(nq_result, selftest), .layout = &nq_checklist_item_layout,
     NQ_ONLY_IF(nq_result, has_selftest)},
	{NQ_OBJECT(nq_result, fitness, fitness_layout), NQ_ONLY_IF(nq_result, has_fitness)},
	{NQ_OBJECT(nq_result, backup, backup_layout), NQ_ONLY_IF(nq_result, has_backup)},
	{NQ_OBJECT(nq_result, capture, capture_layout), NQ_ONLY_IF(nq_result, has_capture)},
	{NQ_MEMBER(nq_result, tests), .always = true, .layout = &nq_test_result_layout},
	{NQ_MEMBER(nq_result, requirements), .layout = &nq_requirement_layout,
     NQ_ONLY_IF(nq_result, has_requirements)},
	{NQ_OBJECT(nq_result, sfdp, nq_sfdp_description_layout), NQ_ONLY_IF(nq_result, has_sfdp)},
	{NQ_OBJECT(nq_result, wear, wear_layout), NQ_ONLY_IF(nq_result, has_wear)},
	{NQ_MEMBER(nq_result, profile)},
	{NQ_MEMBER(nq_result, seal)},
	{NQ_MEMBER(nq_result, integrity_summary), .not_stored = true},
	{NQ_MEMBER(nq_result, document), .not_stored = true},
};
const struct nq_layout nq_result_layout = NQ_LAYOUT(nq_result, result_members);

struct nq_result *nq_result_new(void)
{
	struct nq_result *result = nq_record_new(&nq_result_layout);
	result->format = NQ_RESULT_FORMAT;
	/* The layout's default is for a file that does not say. */
	result->complete = false;
	return result;
}

void nq_add_note(struct nq_result *result, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	g_autofree char *text = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	nq_add_text(result->notes, text);
}

const struct nq_test_result *nq_first_failed_test(const struct nq_result *result)
{
	const struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, result->tests)
		if (test->verdict == NQ_FAIL)
			return test;
	return NULL;
}
