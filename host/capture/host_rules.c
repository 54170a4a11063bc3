#include "capture/host_rules.h"

#include "base/bounds.h"

#include <string.h>

enum mistake { NoWriteEnable, WhileBusy, ShortWait, Mistakes };
enum { MaxListed = 200 };

struct nq_test_result *nq_capture_test(GPtrArray *tests, const char *id, const char *title)
{
	struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, tests)
		if (g_str_equal(test->id, id))
			return test;
	test = nq_test_result_new(id, title);
	g_ptr_array_add(tests, test);
	return test;
}

static struct nq_test_result *test_for(const struct nq_host_rules *rules, enum mistake mistake)
{
	static const struct {
		const char *id, *title;
	} tests[Mistakes] = {
		[NoWriteEnable] = {"host.write-enable", "The host sends a write enable before each write"},
		[WhileBusy] = {"host.busy", "The host sends no command that a busy or sleeping chip ignores"},
		[ShortWait] = {"host.wait", "The host polls, or waits as long as the datasheet asks"},
	};
	return nq_capture_test(rules->tests, tests[mistake].id, tests[mistake].title);
}

static void blame(const struct nq_host_rules *rules, enum mistake mistake, int64_t time_ns, char *what)
{
	g_autofree char *summary = g_strdup_printf("at %.6f s, %s", (double)time_ns / 1e9, what);
	g_free(what);
	if (!rules->part)
		return;
	struct nq_test_result *test = test_for(rules, mistake);
	nq_worsen_test(test, NQ_FAIL, summary);
	test->failure_count = MAX(test->failure_count, 0) + 1;
	if (test->failure_count > MaxListed)
		return;
	struct nq_failure *failure = nq_record_append(test->failures, &nq_failure_layout);
	nq_set_text(&failure->summary, summary);
}

void nq_host_rules_start(struct nq_host_rules *rules, const struct nq_profile *part, GPtrArray *tests)
{
	*rules = (struct nq_host_rules){.part = part, .tests = tests, .intruder = -1, .pause = NQ_NO_SYMBOL};
	for (int mistake = 0; part && mistake < Mistakes; mistake++)
		test_for(rules, mistake);
}

static struct nq_limit limit_of(const struct nq_host_rules *rules, enum nq_symbol symbol)
{
	return rules->part && symbol != NQ_NO_SYMBOL ? rules->part->limit[symbol]
	                                             : (struct nq_limit){"", NQ_NO_TIME, NQ_NO_TIME};
}

static char *explain_period(const struct nq_host_rules *rules, enum nq_verdict verdict, int64_t max_ns)
{
	if (verdict == NQ_SKIP)
		return g_strdup("there is no limit to judge by: give --part");
	return g_strdup_printf(
		"at %.6f s, %s is at least %s%s, against a limit of %s", (double)rules->origin_ns / 1e9,
		nq_symbol_name(rules->running->symbol), nq_format_time(rules->low_ns).text,
		verdict == NQ_FAIL ? "" : " and the host did not look again in time", nq_format_time(max_ns).text);
}

static void record_period(struct nq_host_rules *rules, int64_t high_ns)
{
	const char *symbol = nq_symbol_name(rules->running->symbol);
	struct nq_limit limit = limit_of(rules, rules->running->symbol);
	struct nq_bracket bracket = {rules->low_ns, high_ns};
	enum nq_verdict verdict = nq_judge_time(bracket, limit.max_ns);
	g_autofree char *id = g_strconcat("busy.", symbol, NULL);
	g_autofree char *reason = explain_period(rules, verdict, limit.max_ns);
	struct nq_test_result *test = nq_capture_test(rules->tests, id, "Each busy period is within the limit");
	nq_worsen_test(test, verdict, reason);
	struct nq_bracket *slowest = &rules->slowest[rules->running->symbol];
	bool is_slowest = bracket.low_ns > slowest->low_ns || bracket.high_ns > slowest->high_ns;
	*slowest =
		(struct nq_bracket){MAX(slowest->low_ns, bracket.low_ns), MAX(slowest->high_ns, bracket.high_ns)};
	if (++rules->recorded > NQ_MAX_CAPTURE_PERIODS && !is_slowest)
		return;
	struct nq_measurement *measurement =
		nq_add_measurement(test, symbol, bracket, limit.typical_ns, limit.max_ns, verdict);
	nq_set_text(&measurement->basis, "capture");
	measurement->start_ns = rules->origin_ns;
	nq_printf_text(&measurement->opcode, "%02X", rules->running->opcode);
	if (rules->running->address_bytes)
		measurement->address = rules->address;
}

static void end_period(struct nq_host_rules *rules, int64_t high_ns)
{
	int64_t max_ns = rules->running ? limit_of(rules, rules->running->symbol).max_ns : NQ_NO_TIME;
	if (rules->running && rules->intruder >= 0 && rules->intruder_ns - rules->origin_ns < max_ns)
		blame(rules, ShortWait, rules->intruder_ns,
		      g_strdup_printf("%02Xh follows %02Xh after %s with no sign of ready, but the chip may need %s",
		                      rules->intruder, rules->running->opcode,
		                      nq_format_time(rules->intruder_ns - rules->origin_ns).text,
		                      nq_format_time(max_ns).text));
	if (rules->running && rules->seen_busy &&
	    (!rules->partial || (max_ns != NQ_NO_TIME && rules->low_ns > max_ns)))
		record_period(rules, rules->partial ? NQ_NO_TIME : high_ns);
	else if (rules->running && rules->running != rules->suspended)
		rules->untimed++;
	rules->busy = rules->seen_busy = rules->partial = false;
	rules->running = NULL;
	rules->intruder = -1;
}

void nq_host_rules_status(struct nq_host_rules *rules, uint8_t status, struct nq_bracket when)
{
	if (rules->asleep)
		return;
	if (!(status & NQ_STATUS_WIP)) {
		if (rules->busy)
			end_period(rules, when.high_ns - rules->origin_ns);
		rules->wel = status & NQ_STATUS_WEL ? NQ_WEL_SET : NQ_WEL_CLEAR;
		return;
	}
	if (rules->intruder >= 0)
		blame(rules, WhileBusy, rules->intruder_ns,
		      g_strdup_printf("%02Xh is sent while the chip is busy", rules->intruder));
	rules->intruder = -1;
	rules->busy = rules->seen_busy = true;
	rules->low_ns = MAX(when.low_ns - rules->origin_ns, 0);
}

static void begin_period(struct nq_host_rules *rules, const struct nq_decoded_frame *frame, bool timed)
{
	rules->busy = true;
	rules->running = timed ? frame->command : NULL;
	rules->address = frame->address;
	rules->origin_ns = frame->end_ns;
}

static void follow_write(struct nq_host_rules *rules, const struct nq_decoded_frame *frame)
{
	if (frame->command->role == NQ_WRITE_REGISTER && rules->volatile_enabled)
		return;
	if (rules->wel == NQ_WEL_CLEAR) {
		blame(rules, NoWriteEnable, frame->start_ns,
		      g_strdup_printf("%02Xh is sent with no write enable", frame->command->opcode));
		return;
	}
	/* With no look in between, the chip may have ignored this write or begun it, so a later busy bit could be
	 * of either. */
	bool in_doubt =
		rules->busy && (!rules->running ||
	                    frame->start_ns - rules->origin_ns < limit_of(rules, rules->running->symbol).max_ns ||
	                    rules->seen_busy);
	end_period(rules, NQ_NO_TIME);
	begin_period(rules, frame, !in_doubt);
	rules->wel = NQ_WEL_CLEAR;
}

static void follow_interruption(struct nq_host_rules *rules, const struct nq_decoded_frame *frame)
{
	enum nq_role role = frame->command->role;
	if (role == NQ_SUSPEND && rules->running && rules->running->role != NQ_SUSPEND)
		rules->suspended = rules->running;
	rules->partial = true;
	end_period(rules, NQ_NO_TIME);
	rules->wel = role == NQ_RESET ? NQ_WEL_CLEAR : NQ_WEL_UNKNOWN;
	if (role != NQ_RESET)
		begin_period(rules, frame, role == NQ_SUSPEND);
	if (role == NQ_RESUME) {
		rules->running = rules->suspended;
		rules->partial = true;
	}
	if (role != NQ_SUSPEND)
		rules->suspended = NULL;
}

static void check_identity(struct nq_host_rules *rules, const struct nq_decoded_frame *frame)
{
	const uint8_t *id = frame->data->data;
	if (rules->part && frame->command->role == NQ_READ_JEDEC_ID && frame->data->len >= 3 && id[0] != 0x00 &&
	    id[0] != 0xFF && memcmp(id, rules->part->jedec_id, 3) != 0)
		memcpy(rules->other_id, id, 3);
}

static enum nq_symbol pause_after(const struct nq_host_rules *rules, const struct nq_decoded_frame *frame)
{
	if (frame->command->role == NQ_RESET)
		return NQ_TRST;
	if (frame->command->role == NQ_POWER_DOWN)
		return NQ_TDP;
	if (frame->command->role == NQ_WAKE && rules->asleep)
		return frame->data->len ? NQ_TRES2 : NQ_TRES1;
	return NQ_NO_SYMBOL;
}

static void follow_command(struct nq_host_rules *rules, const struct nq_decoded_frame *frame)
{
	enum nq_role role = frame->command->role;
	if (nq_roles[role].self_timed && frame->whole) {
		follow_write(rules, frame);
	} else if (role == NQ_WRITE_ENABLE || role == NQ_WRITE_DISABLE) {
		rules->wel = role == NQ_WRITE_ENABLE ? NQ_WEL_SET : NQ_WEL_CLEAR;
	} else if (role == NQ_RESET || role == NQ_RESUME || (role == NQ_SUSPEND && rules->busy)) {
		follow_interruption(rules, frame);
	}
	rules->pause = pause_after(rules, frame);
	rules->pause_from_ns = frame->end_ns;
	rules->asleep = role == NQ_POWER_DOWN || (rules->asleep && role != NQ_WAKE);
	rules->volatile_enabled =
		role == NQ_VOLATILE_ENABLE || (rules->volatile_enabled && !nq_roles[role].self_timed);
}

void nq_host_rules_frame(struct nq_host_rules *rules, const struct nq_decoded_frame *frame)
{
	const struct nq_command *command = frame->command;
	if (frame->damaged || !command) {
		/* It may have been any command. */
		rules->wel = NQ_WEL_UNKNOWN;
		return;
	}
	int64_t needed_ns = limit_of(rules, rules->pause).max_ns;
	if (frame->start_ns - rules->pause_from_ns < needed_ns)
		blame(rules, ShortWait, frame->start_ns,
		      g_strdup_printf("%02Xh comes after %s, but %s is %s", command->opcode,
		                      nq_format_time(frame->start_ns - rules->pause_from_ns).text,
		                      nq_symbol_name(rules->pause), nq_format_time(needed_ns).text));
	if (rules->asleep && (command->role == NQ_READ || nq_role_of(command)->self_timed))
		blame(rules, WhileBusy, frame->start_ns,
		      g_strdup_printf("%02Xh is sent in deep power-down", command->opcode));
	check_identity(rules, frame);
	bool allowed = command->role == NQ_READ_REGISTER || command->role == NQ_SUSPEND ||
	               nq_accepted_in(command, NQ_IN_BUSY);
	if (rules->busy && !allowed && rules->intruder < 0) {
		rules->intruder = command->opcode;
		rules->intruder_ns = frame->start_ns;
	}
	follow_command(rules, frame);
}

void nq_host_rules_finish(struct nq_host_rules *rules)
{
	end_period(rules, NQ_NO_TIME);
}
