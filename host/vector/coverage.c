#include "vector/coverage.h"

#include "vector/facts.h"

#include <string.h>

static bool names_requirement(const struct nq_test *test, const char *id)
{
	return g_strv_contains(test->requirements, id);
}

static bool tested_only_on_request(const struct nq_suite *suite, const char *id)
{
	bool on_request = false;
	for (guint i = 0; i < suite->tests->len; i++) {
		if (!names_requirement(nq_test_at(suite, i), id))
			continue;
		if (!nq_test_at(suite, i)->on_request)
			return false;
		on_request = true;
	}
	return on_request;
}

cJSON *nq_list_requirements(const struct nq_suite *suite, GError **error)
{
	g_autoptr(cJSON) list = cJSON_CreateArray();
	const cJSON *requirement = NULL;
	cJSON_ArrayForEach (requirement, nq_member(suite->profile->json, "requirements")) {
		g_autoptr(GError) cause = NULL;
		bool applies = nq_requirement_applies(suite->profile, suite->facts, requirement, &cause);
		if (cause) {
			g_propagate_error(error, g_steal_pointer(&cause));
			return NULL;
		}
		if (!applies)
			continue;
		cJSON *entry = nq_json_append(list);
		nq_json_set_text(entry, "id", requirement->string);
		nq_json_set_text(entry, "text", nq_json_text(requirement, "text"));
		const char *own = g_str_has_prefix(requirement->string, "timing.")
		                      ? nq_section(suite->profile, requirement->string + strlen("timing."))
		                      : "";
		nq_json_set_text(entry, "section",
		                 *own ? own : nq_section(suite->profile, nq_json_text(requirement, "see")));
		if (nq_member(requirement, "untestable"))
			nq_json_set_text(entry, "untestable", nq_json_text(requirement, "untestable"));
		if (tested_only_on_request(suite, requirement->string))
			cJSON_AddTrueToObject(entry, "on_request");
	}
	return g_steal_pointer(&list);
}

/* What one test does. */
struct reach {
	bool opcodes[2][256]; /* in SPI and in QPI mode */
	uint32_t checked[2];  /* register bits required to be 0, and 1 */
	bool symbols[NQ_SYMBOLS];
};

static void note_register_check(struct reach *reach, const struct nq_action *action)
{
	const struct nq_check *check = action->check;
	if (!check || check->otherwise != NQ_ELSE_FAIL || check->differs)
		return;
	unsigned shift = 8 * action->frame.command->first_register;
	uint32_t mask = check->mask ? check->mask[0] : 0xFF;
	struct nq_case only = {.bytes = check->expect};
	for (const struct nq_case *entry = check->must_match    ? check->cases
	                                   : check->expect.size ? &only
	                                                        : NULL;
	     entry; entry = entry->next) {
		reach->checked[0] |= (~entry->bytes.data[0] & mask) << shift;
		reach->checked[1] |= (entry->bytes.data[0] & mask) << shift;
	}
}

static struct reach reach_of(const struct nq_plan *plan)
{
	struct reach reach = {0};
	for (guint i = 0; i < plan->actions->len && plan->checks; i++) {
		const struct nq_action *action = nq_action_at(plan, i);
		const struct nq_command *command = nq_command_of(action);
		if (action->kind == NQ_DO_MEASURE)
			reach.symbols[action->poll.symbol] = true;
		if (action->kind == NQ_DO_BISECT)
			reach.symbols[action->bisect.symbol] = true;
		if (command)
			reach.opcodes[action->frame.lanes.opcode == 4][command->opcode] = true;
		if (command && command->role == NQ_READ_REGISTER)
			note_register_check(&reach, action);
	}
	return reach;
}

struct survey {
	const struct nq_suite *suite;
	struct reach *reaches; /* one for each test */
	cJSON *json;
};

static cJSON *add_item(struct survey *survey, const char *list, const char *id, const char *text)
{
	cJSON *item = nq_json_append(nq_json_list(survey->json, list));
	nq_json_set_text(item, "id", id);
	nq_json_set_text(item, "text", text);
	nq_json_list(item, "tests");
	return item;
}

static void credit_if(bool covers, const struct survey *survey, cJSON *item, guint test)
{
	if (covers)
		cJSON_AddItemToArray(nq_json_list(item, "tests"),
		                     cJSON_CreateString(nq_test_at(survey->suite, test)->id));
}

static void survey_opcodes(struct survey *survey)
{
	const struct nq_profile *profile = survey->suite->profile;
	for (guint n = 0; n < 2 * profile->commands->len; n++) {
		const struct nq_command *command = nq_command_at(profile, n / 2);
		bool qpi = n % 2;
		if (qpi ? !nq_accepted_in(command, NQ_IN_QPI) : command->qpi_only)
			continue;
		g_autofree char *id = g_strdup_printf("%02Xh%s", command->opcode, qpi ? " in QPI" : "");
		cJSON *item = add_item(survey, "opcodes", id, command->key);
		for (guint i = 0; i < survey->suite->tests->len; i++)
			credit_if(survey->reaches[i].opcodes[qpi][command->opcode], survey, item, i);
	}
}

/* A bit counts only when tests require each value that it can take. */
static void survey_bit(struct survey *survey, unsigned bit)
{
	const struct nq_profile *profile = survey->suite->profile;
	const struct nq_field *field = NULL;
	for (guint i = 0; i < profile->fields->len; i++)
		field = nq_field_at(profile, i)->mask >> bit & 1 ? nq_field_at(profile, i) : field;
	g_autofree char *id = g_strdup_printf("S%u", bit);
	cJSON *item = add_item(survey, "bits", id, field ? field->name : "reserved");
	if (!field) {
		nq_json_set_text(item, "untestable",
		                 "The profile gives it no meaning, so it is written as 0 and only observed.");
		return;
	}
	unsigned usual = profile->delivery >> bit & 1;
	bool seen_usual = false;
	for (guint i = 0; i < survey->suite->tests->len; i++)
		seen_usual |= survey->reaches[i].checked[usual] >> bit & 1;
	for (guint i = 0; i < survey->suite->tests->len && seen_usual; i++)
		credit_if(survey->reaches[i].checked[field->kind == NQ_FIXED ? usual : !usual] >> bit & 1, survey,
		          item, i);
}

static void survey_times(struct survey *survey)
{
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++) {
		int64_t max_ns = survey->suite->profile->limit[symbol].max_ns;
		cJSON *item = max_ns == NQ_NO_TIME
		                  ? NULL
		                  : add_item(survey, "times", nq_symbol_name(symbol), nq_format_time(max_ns).text);
		for (guint i = 0; item && i < survey->suite->tests->len; i++)
			credit_if(survey->reaches[i].symbols[symbol], survey, item, i);
	}
}

static void list_gaps(cJSON *json)
{
	cJSON *gaps = cJSON_CreateArray();
	const cJSON *list = NULL;
	const cJSON *item = NULL;
	cJSON_ArrayForEach (list, json)
		cJSON_ArrayForEach (item, list)
			if (!nq_member(item, "tests")->child && !nq_member(item, "untestable"))
				cJSON_AddItemToArray(gaps, cJSON_CreateString(nq_json_text(item, "id")));
	nq_json_set(json, "gaps", gaps);
}

cJSON *nq_coverage(struct nq_suite *suite, GError **error)
{
	g_autoptr(cJSON) json = cJSON_CreateObject();
	g_autoptr(GArray) reaches = g_array_new(FALSE, TRUE, sizeof(struct reach));
	g_array_set_size(reaches, suite->tests->len + 1);
	struct survey survey = {suite, &g_array_index(reaches, struct reach, 0), json};
	for (guint i = 0; i < suite->tests->len; i++) {
		if (nq_test_at(suite, i)->on_request)
			continue;
		g_autoptr(NqPlan) plan = nq_suite_plan(suite, nq_test_at(suite, i), error);
		if (!plan)
			return NULL;
		survey.reaches[i] = reach_of(plan);
	}
	cJSON *requirements = nq_list_requirements(suite, error);
	if (!requirements)
		return NULL;
	nq_json_set(json, "requirements", requirements);
	cJSON *item = NULL;
	cJSON_ArrayForEach (item, requirements) {
		nq_json_list(item, "tests");
		for (guint i = 0; i < suite->tests->len; i++)
			credit_if(names_requirement(nq_test_at(suite, i), nq_json_text(item, "id")), &survey, item, i);
	}
	survey_opcodes(&survey);
	for (unsigned bit = 0; bit < 8 * NQ_REGISTERS; bit++)
		if (nq_register_reader(suite->profile, bit / 8))
			survey_bit(&survey, bit);
	survey_times(&survey);
	list_gaps(json);
	return g_steal_pointer(&json);
}
