#include "result/waivers.h"

#include <string.h>

/* `test`, `part` and `sample` are globs. One that is not given matches anything. */
struct waiver {
	const char *test, *reason, *expires, *part, *sample;
};

static const struct nq_member waiver_members[] = {
	{NQ_MEMBER(waiver, test)}, {NQ_MEMBER(waiver, reason)}, {NQ_MEMBER(waiver, expires)},
	{NQ_MEMBER(waiver, part)}, {NQ_MEMBER(waiver, sample)},
};
static const struct nq_layout waiver_layout = NQ_LAYOUT(waiver, waiver_members);

static void check_date(struct nq_reader *reader, const cJSON *node)
{
	const char *text = nq_read_text(reader, node, NULL);
	g_autofree char *midnight = text ? g_strconcat(text, "T00:00:00Z", NULL) : NULL;
	g_autoptr(GDateTime) date = text ? g_date_time_new_from_iso8601(midnight, NULL) : NULL;
	if (text && (!date || !g_pattern_match_simple("2???"
	                                              "-??"
	                                              "-??",
	                                              text)))
		nq_read_expected(reader, node, "a date such as \"2027-03-31\"");
}

GPtrArray *nq_waivers_load(const char *path, GError **error)
{
	g_autoptr(NqReader) reader = nq_reader_new();
	const cJSON *json =
		nq_read_object(reader, nq_read_document(reader, path, NQ_WAIVER_FORMAT), "$schema format waivers");
	const cJSON *waivers = nq_read_array(reader, nq_read_required(reader, json, "waivers"));
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, waivers) {
		const cJSON *waiver = nq_read_object(reader, item, "test reason expires part sample");
		nq_read_text(reader, nq_read_required(reader, waiver, "test"), NULL);
		nq_read_text(reader, nq_member(waiver, "part"), NULL);
		nq_read_text(reader, nq_member(waiver, "sample"), NULL);
		if (!*nq_read_text(reader, nq_read_required(reader, waiver, "reason"), "?"))
			nq_read_expected(reader, nq_member(waiver, "reason"), "a reason");
		check_date(reader, nq_member(waiver, "expires"));
	}
	if (!nq_read_finish(reader, error))
		return NULL;
	GPtrArray *list = nq_record_list_new();
	cJSON_ArrayForEach (item, waivers)
		g_ptr_array_add(list, nq_record_from_json(&waiver_layout, item));
	return list;
}

static bool matches(const char *glob, const char *text)
{
	g_autofree char *lower_glob = g_ascii_strdown(glob, -1);
	g_autofree char *lower_text = g_ascii_strdown(text, -1);
	return !nq_has_text(glob) || g_pattern_match_simple(lower_glob, lower_text);
}

static bool is_for_chip(const struct waiver *waiver, const struct nq_result *result)
{
	return matches(waiver->part, result->part) && matches(waiver->sample, result->sample);
}

/* It holds to the end of its day, in UTC. */
static bool has_expired(const struct waiver *waiver, const struct nq_result *result)
{
	return nq_has_text(waiver->expires) &&
	       strncmp(result->started, waiver->expires, strlen("2027-03-31")) > 0;
}

void nq_waive(const GPtrArray *waivers, const struct nq_result *result, struct nq_test_result *test)
{
	const struct waiver *waiver = NULL;
	NQ_FOR_EACH (waiver, waivers) {
		if (test->verdict != NQ_FAIL || !is_for_chip(waiver, result) || has_expired(waiver, result) ||
		    !matches(waiver->test, test->id))
			continue;
		test->waived = true;
		nq_set_text(&test->waiver.reason, waiver->reason);
		if (nq_has_text(waiver->expires))
			nq_set_text(&test->waiver.expires, waiver->expires);
		return;
	}
}

static void review(const struct waiver *waiver, struct nq_result *result)
{
	int counts[NQ_VERDICTS] = {0};
	int matched = 0;
	const struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, result->tests) {
		if (!matches(waiver->test, test->id))
			continue;
		counts[test->verdict]++;
		matched++;
	}
	if (has_expired(waiver, result))
		nq_add_note(result, "The waiver for %s expired on %s.", waiver->test, waiver->expires);
	else if (counts[NQ_PASS] && counts[NQ_PASS] + counts[NQ_SKIP] == matched)
		nq_add_note(result, "The waiver for %s is no longer needed: its tests pass.", waiver->test);
	else if (!matched)
		nq_add_note(result, "The waiver for %s matches no test of this run.", waiver->test);
}

void nq_review_waivers(const GPtrArray *waivers, struct nq_result *result)
{
	const struct waiver *waiver = NULL;
	NQ_FOR_EACH (waiver, waivers)
		if (is_for_chip(waiver, result))
			review(waiver, result);
}
