#include "result/seal.h"

#include "result/result.h"
#include "result/scope.h"

#include <string.h>

/* The digest is of compact JSON with sorted keys, so that reformatting a result does not break it. */
struct digest {
	GChecksum *sum;
	GString *pending;
};

static void flush(struct digest *digest)
{
	g_checksum_update(digest->sum, (const guchar *)digest->pending->str, (gssize)digest->pending->len);
	g_string_truncate(digest->pending, 0);
}

static void add_text(GString *out, const char *text)
{
	static const char escaped[] = "\"\\\b\f\n\r\t";
	static const char letters[] = "\"\\bfnrt";
	g_string_append_c(out, '"');
	for (; *text; text++) {
		bool is_plain = (uint8_t)*text >= ' ' && *text != '"' && *text != '\\';
		if (is_plain)
			g_string_append_c(out, *text);
		else if (strchr(escaped, *text))
			g_string_append_printf(out, "\\%c", letters[strchr(escaped, *text) - escaped]);
		else
			g_string_append_printf(out, "\\u%04x", *text);
	}
	g_string_append_c(out, '"');
}

static void add_number(GString *out, double number)
{
	char text[32];
	bool is_whole = ABS(number) < 1e15 && number == (double)(long long)number;
	if (is_whole)
		g_snprintf(text, sizeof text, "%lld", (long long)number);
	else
		g_ascii_formatd(text, sizeof text, "%.15g", number);
	g_string_append(out, text);
}

static int compare_keys(const void *a, const void *b)
{
	return strcmp((*(const cJSON *const *)a)->string, (*(const cJSON *const *)b)->string);
}

static void add_value(struct digest *digest, const cJSON *value, const cJSON *left_out);

static void add_members(struct digest *digest, const cJSON *parent, const cJSON *left_out)
{
	bool is_object = cJSON_IsObject(parent);
	g_autoptr(GPtrArray) members = g_ptr_array_new();
	for (cJSON *member = parent->child; member; member = member->next)
		if (member != left_out)
			g_ptr_array_add(members, member);
	if (is_object)
		g_ptr_array_sort(members, compare_keys);
	g_string_append_c(digest->pending, is_object ? '{' : '[');
	for (guint i = 0; i < members->len; i++) {
		const cJSON *member = members->pdata[i];
		if (i > 0)
			g_string_append_c(digest->pending, ',');
		if (is_object) {
			add_text(digest->pending, member->string);
			g_string_append_c(digest->pending, ':');
		}
		add_value(digest, member, NULL);
	}
	g_string_append_c(digest->pending, is_object ? '}' : ']');
}

static void add_value(struct digest *digest, const cJSON *value, const cJSON *left_out)
{
	enum { BlockBytes = 1 << 16 };
	if (cJSON_IsObject(value) || cJSON_IsArray(value))
		add_members(digest, value, left_out);
	else if (cJSON_IsString(value))
		add_text(digest->pending, value->valuestring);
	else if (cJSON_IsNumber(value))
		add_number(digest->pending, value->valuedouble);
	else if (cJSON_IsBool(value))
		g_string_append(digest->pending, cJSON_IsTrue(value) ? "true" : "false");
	else
		g_string_append(digest->pending, "null");
	if (digest->pending->len > BlockBytes)
		flush(digest);
}

static char *seal_for(const cJSON *result)
{
	g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
	g_autoptr(GString) pending = g_string_new(NULL);
	struct digest digest = {sum, pending};
	add_value(&digest, result, cJSON_GetObjectItemCaseSensitive(result, "seal"));
	flush(&digest);
	return g_strconcat("sha256:", g_checksum_get_string(sum), NULL);
}

void nq_seal_result(cJSON *result)
{
	g_autofree char *seal = seal_for(result);
	nq_json_set_text(result, "seal", seal);
}

static bool time_contradicts(const cJSON *test, const cJSON *measurement)
{
	int64_t max_ns = nq_json_int(measurement, "max_ns", NQ_NO_TIME);
	enum nq_verdict by_bracket = nq_judge_time(nq_bracket_of(measurement), max_ns);
	enum nq_verdict stated = nq_verdict_of(measurement);
	if (stated == NQ_PASS && by_bracket != NQ_PASS)
		return true;
	return nq_verdict_of(test) == NQ_PASS && (stated >= NQ_INCONCLUSIVE || by_bracket == NQ_FAIL);
}

static char *find_contradicting_test(const cJSON *result)
{
	const cJSON *test = NULL;
	const cJSON *measurement = NULL;
	cJSON_ArrayForEach (test, nq_member(result, "tests")) {
		if (nq_verdict_of(test) < NQ_FAIL && cJSON_GetArrayItem(nq_member(test, "failures"), 0))
			return g_strdup_printf("the test %s lists failures, but has not failed",
			                       nq_json_text(test, "id"));
		cJSON_ArrayForEach (measurement, nq_member(test, "measurements"))
			if (time_contradicts(test, measurement))
				return g_strdup_printf("a %s of the test %s does not bear out its verdict",
				                       nq_json_text(measurement, "symbol"), nq_json_text(test, "id"));
	}
	return NULL;
}

static char *find_contradiction(const cJSON *result)
{
	struct nq_tally tally = nq_tally_tests(result);
	const cJSON *counts = nq_member(result, "counts");
	int64_t listed = 0;
	for (int verdict = 0; verdict < NQ_VERDICTS; verdict++) {
		int64_t stated = nq_json_int(counts, nq_verdict_name(verdict), tally.count[verdict]);
		listed += tally.count[verdict];
		if (stated != tally.count[verdict])
			return g_strdup_printf("it counts %lld tests as \"%s\", but lists %d", (long long)stated,
			                       nq_verdict_name(verdict), tally.count[verdict]);
	}
	int64_t planned = nq_json_int(result, "planned", listed);
	if (nq_json_flag(result, "complete") && planned != listed)
		return g_strdup_printf("it is complete with %lld tests planned, but lists %lld", (long long)planned,
		                       (long long)listed);
	if (nq_verdict_of(result) != tally.verdict)
		return g_strdup_printf("its verdict is \"%s\", but its tests give \"%s\"",
		                       nq_json_text(result, "verdict"), nq_verdict_name(tally.verdict));
	struct nq_extent extent = nq_extent_of(result);
	const cJSON *scope = nq_member(result, "scope");
	if (scope && (nq_json_int(scope, "decided", -1) != extent.decided ||
	              nq_json_flag(result, "partial") != extent.partial))
		return g_strdup("its scope does not agree with its tests");
	return find_contradicting_test(result);
}

void nq_check_integrity(cJSON *result)
{
	bool has_seal = nq_member(result, "seal");
	g_autofree char *seal = has_seal ? seal_for(result) : NULL;
	g_autofree char *contradiction = find_contradiction(result);
	const char *breach = NULL;
	if (has_seal && !nq_json_is(result, "seal", seal))
		breach = "its seal does not match its contents";
	else if (!has_seal && nq_member(result, "scope")) /* every release that records a scope also seals */
		breach = "its seal has been removed";

	cJSON *integrity = cJSON_CreateObject();
	if (breach || contradiction) {
		nq_json_set_text(integrity, "state", "altered");
		nq_json_printf(integrity, "summary", "This result was altered, and cannot be trusted: %s%s%s.",
		               breach ? breach : "", breach && contradiction ? ", and " : "",
		               contradiction ? contradiction : "");
	} else if (has_seal) {
		nq_json_set_text(integrity, "state", "sealed");
		nq_json_set_text(integrity, "summary", "The result is unchanged since it was sealed.");
	} else {
		nq_json_set_text(integrity, "state", "unsealed");
		nq_json_set_text(
			integrity, "summary",
			"This result has no seal, like all of the first release. It agrees with itself, but a careful edit would not show.");
	}
	nq_json_set(result, "integrity", integrity);
}

bool nq_is_altered(const cJSON *result)
{
	return nq_json_is(nq_member(result, "integrity"), "state", "altered");
}

const char *nq_describe_integrity(const cJSON *result)
{
	return nq_json_text(nq_member(result, "integrity"), "summary");
}
