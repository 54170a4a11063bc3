#include "verilog/simulation.h"

#include "base/record.h"
#include "base/units.h"
#include "verilog/protocol.h"

#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

enum { GraceUs = 1000000, MostPlaceBytes = 1024, MostEarlyNotes = 100 };

struct simulation {
	struct nq_process process;
	struct nq_simulation_rules rules;
	uint64_t time_ps;              /* as last heard */
	const struct norqual_log *log; /* NULL outside run() */
	GPtrArray *early_notes;        /* those that came before the first run() */
	GString *last_line;            /* that the model printed during these steps */
	char *fatal_error;
};

static void note(struct simulation *simulation, const char *text)
{
	if (simulation->log)
		simulation->log->report(simulation->log->context, NORQUAL_NOTE, text);
	else if (simulation->early_notes->len < MostEarlyNotes)
		g_ptr_array_add(simulation->early_notes, g_strdup(text));
}

static void on_line(void *context, const char *line)
{
	struct simulation *simulation = context;
	/* After a $fatal, Icarus adds an indented line with the time and the scope. */
	if (!g_regex_match_simple("^ +Time: ", line, G_REGEX_RAW, 0))
		g_string_assign(simulation->last_line, line);
	note(simulation, line);
}

/* What the model printed last is most often the reason. */
static char *describe_event(const struct simulation *simulation, const char *event)
{
	GString *text = g_string_new(NULL);
	g_string_printf(text, "the Verilog model %s, at %s of simulated time", event,
	                nq_format_time((int64_t)(simulation->time_ps / 1000)).text);
	if (simulation->last_line->len)
		g_string_append_printf(text, ", after it printed: %s", simulation->last_line->str);
	return g_string_free(text, FALSE);
}

static void give_up(struct simulation *simulation, enum nq_wait_outcome outcome)
{
	int64_t limit_ns = simulation->process.limit_us * NQ_US;
	int status = nq_process_stop(&simulation->process, outcome == NQ_WAIT_ENDED ? GraceUs : 0);
	g_autofree char *event = NULL;
	if (outcome == NQ_WAIT_TOO_LONG)
		event =
			g_strdup_printf("hangs: its time stood still for %s (--hang-limit), as in a loop with no delay",
		                    nq_format_time(limit_ns).text);
	else if (outcome == NQ_WAIT_INTERRUPTED)
		event = g_strdup("was still busy when norqual was told to stop");
	else if (WIFSIGNALED(status))
		event = g_strdup_printf("crashed: vvp ended with signal %d (%s)", WTERMSIG(status),
		                        g_strsignal(WTERMSIG(status)));
	else
		event = g_strdup_printf("crashed: vvp ended with status %d", WEXITSTATUS(status));
	simulation->fatal_error = describe_event(simulation, event);
}

static void take_call(struct simulation *simulation, enum nq_vpi_reply_kind kind, const char *place)
{
	if (kind == NQ_VPI_STOP && simulation->rules.ignore_stop) {
		note(simulation, place);
		return;
	}
	g_autofree char *event =
		g_strconcat("called ", place, kind == NQ_VPI_STOP ? " (--ignore-stop goes on from there)" : "", NULL);
	simulation->fatal_error = describe_event(simulation, event);
	nq_process_stop(&simulation->process, kind == NQ_VPI_STOP ? 0 : GraceUs);
}

/* Returns whether there is more to wait for. */
static bool take_reply(struct simulation *simulation, struct norqual_step *steps, size_t count)
{
	struct nq_process *process = &simulation->process;
	struct nq_vpi_reply reply = {0};
	char place[MostPlaceBytes + 1] = "";
	enum nq_wait_outcome outcome = nq_process_receive(process, &reply, sizeof reply);
	if (outcome == NQ_WAIT_READY && reply.kind == NQ_VPI_DONE)
		outcome = nq_process_receive(process, steps, count * sizeof *steps);
	else if (outcome == NQ_WAIT_READY)
		outcome = nq_process_receive(process, place, MIN(reply.following_bytes, MostPlaceBytes));
	if (outcome != NQ_WAIT_READY) {
		give_up(simulation, outcome);
		return false;
	}
	bool time_moved = reply.time_ps > simulation->time_ps;
	simulation->time_ps = reply.time_ps;
	if (time_moved)
		nq_process_allow(process, simulation->rules.hang_limit_us);
	if (reply.kind == NQ_VPI_STOP || reply.kind == NQ_VPI_FINISH)
		take_call(simulation, reply.kind, place);
	return reply.kind != NQ_VPI_DONE && !simulation->fatal_error;
}

/* If the send fails, the wait that follows finds out why. */
static void play(struct simulation *simulation, struct norqual_step *steps, size_t count, int64_t limit_us)
{
	uint32_t header = (uint32_t)count;
	struct iovec parts[] = {{&header, sizeof header}, {steps, count * sizeof *steps}};
	g_string_truncate(simulation->last_line, 0);
	sendmsg(simulation->process.socket, &(struct msghdr){.msg_iov = parts, .msg_iovlen = G_N_ELEMENTS(parts)},
	        MSG_NOSIGNAL | MSG_DONTWAIT);
	nq_process_allow(&simulation->process, limit_us);
	simulation->process.interrupted_us = 0;
	while (take_reply(simulation, steps, count))
		continue;
}

static void run(void *chip, struct norqual_step *steps, size_t count, const struct norqual_log *log)
{
	struct simulation *simulation = chip;
	const char *early = NULL;
	NQ_FOR_EACH (early, simulation->early_notes)
		log->report(log->context, NORQUAL_NOTE, early);
	g_ptr_array_set_size(simulation->early_notes, 0);
	simulation->log = log;
	for (size_t done = 0; done < count && !simulation->fatal_error; done += NQ_VPI_MOST_STEPS)
		play(simulation, steps + done, MIN(count - done, NQ_VPI_MOST_STEPS), simulation->rules.hang_limit_us);
	if (simulation->fatal_error)
		log->report(log->context, NORQUAL_FATAL, simulation->fatal_error);
	simulation->log = NULL;
}

static unsigned missing_pins(void *chip)
{
	return ((const struct simulation *)chip)->rules.missing_pins;
}

/* vvp ends by itself when its socket closes, and then writes out the files that the model has open. */
static void close_simulation(void *chip)
{
	struct simulation *simulation = chip;
	nq_process_stop(&simulation->process, GraceUs);
	g_ptr_array_unref(simulation->early_notes);
	g_string_free(simulation->last_line, TRUE);
	g_free(simulation->fatal_error);
	g_free(simulation);
}

const struct norqual_dut2 nq_simulation_calls = {
	.base = {.abi = NORQUAL_DUT_ABI_2, .close = close_simulation}, .run = run, .missing_pins = missing_pins};

void *nq_simulation_start(struct nq_icarus *icarus, struct nq_simulation_rules rules, GError **error)
{
	struct simulation *simulation = g_new0(struct simulation, 1);
	simulation->process = (struct nq_process){.on_line = on_line, .context = simulation};
	simulation->rules = rules;
	simulation->early_notes = g_ptr_array_new_with_free_func(g_free);
	simulation->last_line = g_string_new(NULL);
	if (nq_icarus_simulate(icarus, &simulation->process, error)) {
		/* A large model takes many seconds to fill its array. */
		struct norqual_step at_rest = {.pins = {.cs_n = 1, .io = 0x0F}, .sampled = 1};
		play(simulation, &at_rest, 1, 2 * rules.hang_limit_us);
		if (!simulation->fatal_error)
			return simulation;
		nq_set_error(error, NQ_EXIT_BENCH, "%s", simulation->fatal_error);
	}
	close_simulation(simulation);
	return NULL;
}
