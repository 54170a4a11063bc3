#include "result/waivers.h"

#include <string.h>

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

cJSON *nq_waivers_load(const char *path, GError **error)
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
	return nq_read_finish(reader, error) ? cJSON_Duplicate(waivers, true) : NULL;
}

static bool matches(const cJSON *waiver, const char *key, const char *text)
{
	g_autofree char *glob = g_ascii_strdown(nq_member(waiver, key) ? nq_json_text(waiver, key) : "*", -1);
	g_autofree char *lower = g_ascii_strdown(text, -1);
	return g_pattern_match_simple(glob, lower);
}

static bool is_for_chip(const cJSON *waiver, const cJSON *result)
{
	return matches(waiver, "part", nq_json_text(result, "part")) &&
	       matches(waiver, "sample", nq_json_text(result, "sample"));
}

/* It holds to the end of its day, in UTC. */
static bool has_expired(const cJSON *waiver, const cJSON *result)
{
	return nq_member(waiver, "expires") && strncmp(nq_json_text(result, "started"),
	                                               nq_json_text(waiver, "expires"), strlen("2027-03-31")) > 0;
}

void nq_waive(const cJSON *waivers, const cJSON *result, cJSON *test)
{
	const cJSON *waiver = NULL;
	cJSON_ArrayForEach (waiver, waivers) {
		if (nq_verdict_of(test) != NQ_FAIL || !is_for_chip(waiver, result) || has_expired(waiver, result) ||
		    !matches(waiver, "test", nq_json_text(test, "id")))
			continue;
		cJSON *json = cJSON_AddObjectToObject(test, "waiver");
		nq_json_set_text(json, "reason", nq_json_text(waiver, "reason"));
		nq_json_set_text(json, "expires", cJSON_GetStringValue(nq_member(waiver, "expires")));
		return;
	}
}

void nq_review_waivers(const cJSON *waivers, cJSON *result)
{
	const cJSON *waiver = NULL;
	const cJSON *test = NULL;
	cJSON_ArrayForEach (waiver, waivers) {
		const char *glob = nq_json_text(waiver, "test");
		int counts[NQ_VERDICTS] = {0};
		int matched = 0;
		cJSON_ArrayForEach (test, nq_member(result, "tests"))
			if (matches(waiver, "test", nq_json_text(test, "id")))
				counts[nq_verdict_of(test)]++, matched++;
		if (!is_for_chip(waiver, result))
			continue;
		if (has_expired(waiver, result))
			nq_add_note(result, "The waiver for %s expired on %s.", glob, nq_json_text(waiver, "expires"));
		else if (counts[NQ_PASS] && counts[NQ_PASS] + counts[NQ_SKIP] == matched)
			nq_add_note(result, "The waiver for %s is no longer needed: its tests pass.", glob);
		else if (!matched)
			nq_add_note(result, "The waiver for %s matches no test of this run.", glob);
	}
}
