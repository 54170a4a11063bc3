#include "result/integrity.h"

#include "result/conclusion.h"
#include "result/scope.h"
#include "result/seal.h"

static bool time_contradicts(const struct nq_test_result *test, const struct nq_measurement *measurement)
{
	enum nq_verdict by_bracket = nq_judge_time(measurement->bracket, measurement->max_ns);
	if (measurement->verdict == NQ_PASS && by_bracket != NQ_PASS)
		return true;
	return test->verdict == NQ_PASS && (measurement->verdict >= NQ_INCONCLUSIVE || by_bracket == NQ_FAIL);
}

static char *find_contradicting_test(const struct nq_result *result)
{
	const struct nq_test_result *test = NULL;
	const struct nq_measurement *measurement = NULL;
	NQ_FOR_EACH (test, result->tests) {
		if (test->verdict < NQ_FAIL && test->failures->len)
			return g_strdup_printf("the test %s lists failures, but has not failed", test->id);
		NQ_FOR_EACH (measurement, test->measurements)
			if (time_contradicts(test, measurement))
				return g_strdup_printf("a %s of the test %s does not bear out its verdict",
				                       measurement->symbol, test->id);
	}
	return NULL;
}

static char *find_contradiction(const struct nq_result *result)
{
	struct nq_result_counts listed = nq_count_tests(result);
	for (int verdict = 0; verdict < NQ_VERDICTS; verdict++) {
		int64_t stated = result->counts.tests[verdict];
		if (stated != NQ_UNSET && stated != listed.tests[verdict])
			return g_strdup_printf("it counts %lld tests as \"%s\", but lists %lld", (long long)stated,
			                       nq_verdict_name(verdict), (long long)listed.tests[verdict]);
	}
	if (result->complete && result->planned != NQ_UNSET && result->planned != result->tests->len)
		return g_strdup_printf("it is complete with %lld tests planned, but lists %u",
		                       (long long)result->planned, result->tests->len);
	if (result->verdict != nq_overall_verdict(result))
		return g_strdup_printf("its verdict is \"%s\", but its tests give \"%s\"",
		                       nq_verdict_name(result->verdict), nq_verdict_name(nq_overall_verdict(result)));
	struct nq_extent extent = nq_extent_of(result);
	if (result->has_scope && (result->scope.decided != extent.decided || result->partial != extent.partial))
		return g_strdup("its scope does not agree with its tests");
	return find_contradicting_test(result);
}

static const char *find_broken_seal(const struct nq_result *result)
{
	/* Only the first release did not seal, and it recorded neither a scope nor its profile's origin. */
	if (!nq_has_text(result->seal))
		return result->has_scope || result->has_profile_origin ? "its seal has been removed" : NULL;
	g_autofree char *seal = nq_seal_for(result->document);
	return g_str_equal(seal, result->seal) ? NULL : "its seal does not match its contents";
}

void nq_check_integrity(struct nq_result *result)
{
	g_autofree char *contradiction = find_contradiction(result);
	g_autoptr(GString) faults = g_string_new(find_broken_seal(result));
	if (contradiction)
		g_string_append_printf(faults, "%s%s", faults->len ? ", and " : "", contradiction);
	const char **summary = &result->integrity_summary;
	if (faults->len) {
		result->integrity = NQ_ALTERED;
		nq_printf_text(summary, "This result was altered, and cannot be trusted: %s.", faults->str);
	} else if (nq_has_text(result->seal)) {
		result->integrity = NQ_SEALED;
		nq_set_text(summary, "The result is unchanged since it was sealed.");
	} else {
		result->integrity = NQ_UNSEALED;
		nq_set_text(summary, "This result has no seal, like all of the first release. "
		                     "It agrees with itself, but a careful edit would not show.");
	}
}
