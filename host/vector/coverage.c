#include "vector/coverage.h"

#include "vector/facts.h"

#include <string.h>

static const struct nq_member item_members[] = {
	{NQ_OBJECT_AS("", nq_covered_item, about, nq_requirement_layout)},
	{NQ_MEMBER(nq_covered_item, tests), .always = true},
};
static const struct nq_layout item_layout = NQ_LAYOUT(nq_covered_item, item_members);

static const struct nq_member coverage_members[] = {
	{NQ_MEMBER(nq_coverage, requirements), .always = true, .layout = &item_layout},
	{NQ_MEMBER(nq_coverage, opcodes), .layout = &item_layout},
	{NQ_MEMBER(nq_coverage, bits), .layout = &item_layout},
	{NQ_MEMBER(nq_coverage, times), .layout = &item_layout},
	{NQ_MEMBER(nq_coverage, gaps), .always = true},
};
static const struct nq_layout coverage_layout = NQ_LAYOUT(nq_coverage, coverage_members);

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

static const char *section_of(const struct nq_profile *profile, const cJSON *requirement)
{
	static const char timing[] = "timing.";
	const char *own = "";
	if (g_str_has_prefix(requirement->string, timing))
		own = nq_section(profile, requirement->string + strlen(timing));
	return *own ? own : nq_section(profile, nq_json_text(requirement, "see"));
}

bool nq_list_requirements(const struct nq_suite *suite, GPtrArray *list, GError **error)
{
	const cJSON *json = NULL;
	cJSON_ArrayForEach (json, nq_member(suite->profile->json, "requirements")) {
		g_autoptr(GError) cause = NULL;
		bool applies = nq_requirement_applies(suite->profile, suite->facts, json, &cause);
		if (cause) {
			g_propagate_error(error, g_steal_pointer(&cause));
			return false;
		}
		if (!applies)
			continue;
		struct nq_requirement *requirement = nq_record_append(list, &nq_requirement_layout);
		nq_set_text(&requirement->id, json->string);
		nq_set_text(&requirement->text, nq_json_text(json, "text"));
		nq_set_text(&requirement->section, section_of(suite->profile, json));
		nq_set_text(&requirement->untestable, cJSON_GetStringValue(nq_member(json, "untestable")));
		requirement->on_request = tested_only_on_request(suite, json->string);
	}
	return true;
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
	const struct nq_case *allowed = check->expect.size ? &only : NULL;
	if (check->must_match)
		allowed = check->cases;
	for (const struct nq_case *entry = allowed; entry; entry = entry->next) {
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
	struct nq_coverage *coverage;
};

static struct nq_covered_item *add_item(GPtrArray *list, const char *id, const char *text)
{
	struct nq_covered_item *item = nq_record_append(list, &item_layout);
	nq_set_text(&item->about.id, id);
	nq_set_text(&item->about.text, text);
	return item;
}

static void credit_if(bool covers, const struct survey *survey, struct nq_covered_item *item, guint test)
{
	if (covers)
		nq_add_text(item->tests, nq_test_at(survey->suite, test)->id);
}

static void survey_requirement(struct survey *survey, const struct nq_requirement *requirement)
{
	struct nq_covered_item *item =
		add_item(survey->coverage->requirements, requirement->id, requirement->text);
	nq_set_text(&item->about.section, requirement->section);
	if (nq_has_text(requirement->untestable))
		nq_set_text(&item->about.untestable, requirement->untestable);
	item->about.on_request = requirement->on_request;
	for (guint i = 0; i < survey->suite->tests->len; i++)
		credit_if(names_requirement(nq_test_at(survey->suite, i), requirement->id), survey, item, i);
}

static void survey_opcode(struct survey *survey, const struct nq_command *command, bool qpi)
{
	g_autofree char *id = g_strdup_printf("%02Xh%s", command->opcode, qpi ? " in QPI" : "");
	struct nq_covered_item *item = add_item(survey->coverage->opcodes, id, command->key);
	for (guint i = 0; i < survey->suite->tests->len; i++)
		credit_if(survey->reaches[i].opcodes[qpi][command->opcode], survey, item, i);
}

static void survey_opcodes(struct survey *survey)
{
	const struct nq_profile *profile = survey->suite->profile;
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (!command->qpi_only)
			survey_opcode(survey, command, false);
		if (nq_accepted_in(command, NQ_IN_QPI))
			survey_opcode(survey, command, true);
	}
}

/* A bit counts only when tests require each value that it can take. */
static void survey_bit(struct survey *survey, unsigned bit)
{
	const struct nq_profile *profile = survey->suite->profile;
	const struct nq_field *field = nq_field_at_bit(profile, bit);
	g_autofree char *id = g_strdup_printf("S%u", bit);
	struct nq_covered_item *item = add_item(survey->coverage->bits, id, field ? field->name : "reserved");
	if (!field) {
		nq_set_text(&item->about.untestable,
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
		if (max_ns == NQ_NO_TIME)
			continue;
		struct nq_covered_item *item =
			add_item(survey->coverage->times, nq_symbol_name(symbol), nq_format_time(max_ns).text);
		for (guint i = 0; i < survey->suite->tests->len; i++)
			credit_if(survey->reaches[i].symbols[symbol], survey, item, i);
	}
}

static void list_gaps(struct nq_coverage *coverage)
{
	const GPtrArray *lists[] = {coverage->requirements, coverage->opcodes, coverage->bits, coverage->times};
	const struct nq_covered_item *item = NULL;
	for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
		NQ_FOR_EACH (item, lists[i])
			if (!item->tests->len && !nq_has_text(item->about.untestable))
				nq_add_text(coverage->gaps, item->about.id);
}

struct nq_coverage *nq_coverage(struct nq_suite *suite, GError **error)
{
	g_autoptr(NqCoverage) coverage = nq_record_new(&coverage_layout);
	g_autoptr(GArray) reaches = g_array_new(FALSE, TRUE, sizeof(struct reach));
	g_array_set_size(reaches, suite->tests->len + 1);
	struct survey survey = {suite, &g_array_index(reaches, struct reach, 0), coverage};
	for (guint i = 0; i < suite->tests->len; i++) {
		if (nq_test_at(suite, i)->on_request)
			continue;
		g_autoptr(NqPlan) plan = nq_suite_plan(suite, nq_test_at(suite, i), error);
		if (!plan)
			return NULL;
		survey.reaches[i] = reach_of(plan);
	}
	g_autoptr(GPtrArray) requirements = nq_record_list_new();
	if (!nq_list_requirements(suite, requirements, error))
		return NULL;
	const struct nq_requirement *requirement = NULL;
	NQ_FOR_EACH (requirement, requirements)
		survey_requirement(&survey, requirement);
	survey_opcodes(&survey);
	for (unsigned bit = 0; bit < 8 * NQ_REGISTERS; bit++)
		if (nq_register_reader(suite->profile, bit / 8))
			survey_bit(&survey, bit);
	survey_times(&survey);
	list_gaps(coverage);
	return g_steal_pointer(&coverage);
}
