#include "analysis/conduct.h"

#include "spec/bounds.h"

#include <string.h>

enum mistake { NoWriteEnable, WhileBusy, ShortWait, Mistakes };
enum { MaxListed = 200 };

cJSON *nq_capture_test(cJSON *tests, const char *id, const char *title)
{
	cJSON *test = nq_json_find(tests, "id", id);
	if (test)
		return test;
	test = nq_new_test(id, title);
	cJSON_AddItemToArray(tests, test);
	return test;
}

static cJSON *test_for(const struct nq_conduct *conduct, enum mistake mistake)
{
	static const char *const ids[] = {"host.write-enable", "host.busy", "host.wait"};
	static const char *const titles[] = {"The host sends a write enable before each write",
	                                     "The host sends no command that a busy or sleeping chip ignores",
	                                     "The host polls, or waits as long as the datasheet asks"};
	return nq_capture_test(conduct->tests, ids[mistake], titles[mistake]);
}

static void blame(const struct nq_conduct *conduct, enum mistake mistake, int64_t time_ns, char *what)
{
	g_autofree char *summary = g_strdup_printf("at %.6f s, %s", (double)time_ns / 1e9, what);
	g_free(what);
	if (!conduct->part)
		return;
	cJSON *test = test_for(conduct, mistake);
	int64_t count = nq_json_int(test, "failure_count", 0);
	nq_worsen_test(test, NQ_FAIL, summary);
	nq_json_set_int(test, "failure_count", count + 1);
	if (count < MaxListed)
		nq_json_set_text(nq_json_append(nq_json_list(test, "failures")), "summary", summary);
}

void nq_conduct_start(struct nq_conduct *conduct, const struct nq_profile *part, cJSON *tests)
{
	*conduct = (struct nq_conduct){.part = part, .tests = tests, .intruder = -1, .pause = NQ_NO_SYMBOL};
	for (int mistake = 0; part && mistake < Mistakes; mistake++)
		test_for(conduct, mistake);
}

static struct nq_limit limit_of(const struct nq_conduct *conduct, enum nq_symbol symbol)
{
	return conduct->part && symbol != NQ_NO_SYMBOL ? conduct->part->limit[symbol]
	                                               : (struct nq_limit){"", NQ_NO_TIME, NQ_NO_TIME};
}

static void record_period(struct nq_conduct *conduct, int64_t high_ns)
{
	const char *symbol = nq_symbol_name(conduct->running->symbol);
	struct nq_limit limit = limit_of(conduct, conduct->running->symbol);
	struct nq_bracket bracket = {conduct->low_ns, high_ns};
	enum nq_verdict verdict = nq_judge_time(bracket, limit.max_ns);
	g_autofree char *id = g_strconcat("busy.", symbol, NULL);
	g_autofree char *reason =
		verdict == NQ_SKIP
			? g_strdup("there is no limit to judge by: give --part")
			: g_strdup_printf("at %.6f s, %s is at least %s%s, against a limit of %s",
	                          (double)conduct->origin_ns / 1e9, symbol, nq_format_time(bracket.low_ns).text,
	                          verdict == NQ_FAIL ? "" : " and the host did not look again in time",
	                          nq_format_time(limit.max_ns).text);
	cJSON *test = nq_capture_test(conduct->tests, id, "Each busy period is within the limit");
	nq_worsen_test(test, verdict, reason);
	struct nq_bracket *slowest = &conduct->slowest[conduct->running->symbol];
	bool is_slowest = bracket.low_ns > slowest->low_ns || bracket.high_ns > slowest->high_ns;
	*slowest =
		(struct nq_bracket){MAX(slowest->low_ns, bracket.low_ns), MAX(slowest->high_ns, bracket.high_ns)};
	if (++conduct->recorded > NQ_MAX_CAPTURE_PERIODS && !is_slowest)
		return;
	cJSON *measurement = nq_add_measurement(test, symbol, bracket, limit.typical_ns, limit.max_ns, verdict);
	nq_json_set_text(measurement, "basis", "capture");
	nq_json_set_int(measurement, "start_ns", conduct->origin_ns);
	nq_json_set_hex(measurement, "opcode", &conduct->running->opcode, 1);
	if (conduct->running->address_bytes)
		nq_json_set_int(measurement, "address", conduct->address);
}

static void end_period(struct nq_conduct *conduct, int64_t high_ns)
{
	int64_t max_ns = conduct->running ? limit_of(conduct, conduct->running->symbol).max_ns : NQ_NO_TIME;
	if (conduct->running && conduct->intruder >= 0 && conduct->intruder_ns - conduct->origin_ns < max_ns)
		blame(conduct, ShortWait, conduct->intruder_ns,
		      g_strdup_printf("%02Xh follows %02Xh after %s with no sign of ready, but the chip may need %s",
		                      conduct->intruder, conduct->running->opcode,
		                      nq_format_time(conduct->intruder_ns - conduct->origin_ns).text,
		                      nq_format_time(max_ns).text));
	if (conduct->running && conduct->seen_busy &&
	    (!conduct->partial || (max_ns != NQ_NO_TIME && conduct->low_ns > max_ns)))
		record_period(conduct, conduct->partial ? NQ_NO_TIME : high_ns);
	else if (conduct->running && conduct->running != conduct->suspended)
		conduct->untimed++;
	conduct->busy = conduct->seen_busy = conduct->partial = false;
	conduct->running = NULL;
	conduct->intruder = -1;
}

void nq_conduct_status(struct nq_conduct *conduct, uint8_t status, struct nq_bracket when)
{
	if (conduct->asleep)
		return;
	if (!(status & 1)) {
		if (conduct->busy)
			end_period(conduct, when.high_ns - conduct->origin_ns);
		conduct->wel = status & 2 ? NQ_WEL_SET : NQ_WEL_CLEAR;
		return;
	}
	if (conduct->intruder >= 0)
		blame(conduct, WhileBusy, conduct->intruder_ns,
		      g_strdup_printf("%02Xh is sent while the chip is busy", conduct->intruder));
	conduct->intruder = -1;
	conduct->busy = conduct->seen_busy = true;
	conduct->low_ns = MAX(when.low_ns - conduct->origin_ns, 0);
}

static void begin_period(struct nq_conduct *conduct, const struct nq_heard *frame, bool timed)
{
	conduct->busy = true;
	conduct->running = timed ? frame->command : NULL;
	conduct->address = frame->address;
	conduct->origin_ns = frame->end_ns;
}

static void follow_write(struct nq_conduct *conduct, const struct nq_heard *frame)
{
	if (frame->command->role == NQ_WRITE_REGISTER && conduct->volatile_enabled)
		return;
	if (conduct->wel == NQ_WEL_CLEAR) {
		blame(conduct, NoWriteEnable, frame->start_ns,
		      g_strdup_printf("%02Xh is sent with no write enable", frame->command->opcode));
		return;
	}
	/* With no look in between, the chip may have ignored this write or begun it, so a later busy bit could be
	 * of either. */
	bool in_doubt = conduct->busy && (!conduct->running ||
	                                  frame->start_ns - conduct->origin_ns <
	                                      limit_of(conduct, conduct->running->symbol).max_ns ||
	                                  conduct->seen_busy);
	end_period(conduct, NQ_NO_TIME);
	begin_period(conduct, frame, !in_doubt);
	conduct->wel = NQ_WEL_CLEAR;
}

static void follow_interruption(struct nq_conduct *conduct, const struct nq_heard *frame)
{
	enum nq_role role = frame->command->role;
	if (role == NQ_SUSPEND && conduct->running && conduct->running->role != NQ_SUSPEND)
		conduct->suspended = conduct->running;
	conduct->partial = true;
	end_period(conduct, NQ_NO_TIME);
	conduct->wel = role == NQ_RESET ? NQ_WEL_CLEAR : NQ_WEL_UNKNOWN;
	if (role != NQ_RESET)
		begin_period(conduct, frame, role == NQ_SUSPEND);
	if (role == NQ_RESUME) {
		conduct->running = conduct->suspended;
		conduct->partial = true;
	}
	if (role != NQ_SUSPEND)
		conduct->suspended = NULL;
}

static void check_identity(struct nq_conduct *conduct, const struct nq_heard *frame)
{
	const uint8_t *id = frame->data->data;
	if (conduct->part && frame->command->role == NQ_READ_JEDEC_ID && frame->data->len >= 3 && id[0] != 0x00 &&
	    id[0] != 0xFF && memcmp(id, conduct->part->jedec_id, 3) != 0)
		memcpy(conduct->other_id, id, 3);
}

static void follow_command(struct nq_conduct *conduct, const struct nq_heard *frame)
{
	enum nq_role role = frame->command->role;
	if (role >= NQ_WRITE_REGISTER && frame->whole) {
		follow_write(conduct, frame);
	} else if (role == NQ_WRITE_ENABLE || role == NQ_WRITE_DISABLE) {
		conduct->wel = role == NQ_WRITE_ENABLE ? NQ_WEL_SET : NQ_WEL_CLEAR;
	} else if (role == NQ_RESET || role == NQ_RESUME || (role == NQ_SUSPEND && conduct->busy)) {
		follow_interruption(conduct, frame);
	}
	conduct->pause = role == NQ_RESET                      ? NQ_TRST
	                 : role == NQ_POWER_DOWN               ? NQ_TDP
	                 : role != NQ_WAKE || !conduct->asleep ? NQ_NO_SYMBOL
	                 : frame->data->len                    ? NQ_TRES2
	                                                       : NQ_TRES1;
	conduct->pause_from_ns = frame->end_ns;
	conduct->asleep = role == NQ_POWER_DOWN || (conduct->asleep && role != NQ_WAKE);
	conduct->volatile_enabled =
		role == NQ_VOLATILE_ENABLE || (conduct->volatile_enabled && role < NQ_WRITE_REGISTER);
}

void nq_conduct_frame(struct nq_conduct *conduct, const struct nq_heard *frame)
{
	const struct nq_command *command = frame->command;
	if (frame->damaged || !command) {
		/* It may have been any command. */
		conduct->wel = NQ_WEL_UNKNOWN;
		return;
	}
	int64_t needed_ns = limit_of(conduct, conduct->pause).max_ns;
	if (frame->start_ns - conduct->pause_from_ns < needed_ns)
		blame(conduct, ShortWait, frame->start_ns,
		      g_strdup_printf("%02Xh comes after %s, but %s is %s", command->opcode,
		                      nq_format_time(frame->start_ns - conduct->pause_from_ns).text,
		                      nq_symbol_name(conduct->pause), nq_format_time(needed_ns).text));
	if (conduct->asleep && (command->role == NQ_READ || command->role >= NQ_WRITE_REGISTER))
		blame(conduct, WhileBusy, frame->start_ns,
		      g_strdup_printf("%02Xh is sent in deep power-down", command->opcode));
	check_identity(conduct, frame);
	bool allowed = command->role == NQ_READ_REGISTER || command->role == NQ_SUSPEND ||
	               nq_accepted_in(command, NQ_IN_BUSY);
	if (conduct->busy && !allowed && conduct->intruder < 0) {
		conduct->intruder = command->opcode;
		conduct->intruder_ns = frame->start_ns;
	}
	follow_command(conduct, frame);
}

void nq_conduct_finish(struct nq_conduct *conduct)
{
	end_period(conduct, NQ_NO_TIME);
}
