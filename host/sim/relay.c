#include "sim/relay.h"

#include "base/record.h"
#include "base/units.h"

#include <string.h>

enum { MostWaitingSteps = 4096, MostForeseenSteps = 3072, MostMessages = 20, MostMessageBytes = 500 };

struct nq_relay {
	struct nq_socket *socket;
	const struct norqual_dut2 *dut;
	void *chip;

	struct norqual_step steps[MostWaitingSteps + MostForeseenSteps];
	size_t count;
	size_t next_foreseen; /* while `foreseen`, the chip has run all steps, and the bench those before this */
	bool foreseen;

	GByteArray *unknown; /* a byte for each sample */
	bool saw_unknown, strict;

	GPtrArray *messages;
	uint64_t dropped_messages;
	char *first_error, *fatal_error;
};

static void report(void *context, enum norqual_severity severity, const char *text)
{
	struct nq_relay *relay = context;
	if (!text)
		text = "";
	if (severity == NORQUAL_ERROR && relay->strict)
		severity = NORQUAL_FATAL;
	if (severity == NORQUAL_FATAL && !relay->fatal_error)
		relay->fatal_error = g_utf8_make_valid(text, -1);
	if (severity == NORQUAL_FATAL)
		return;
	if (severity == NORQUAL_ERROR && !relay->first_error)
		relay->first_error = g_strndup(text, MostMessageBytes);
	if (relay->messages->len < MostMessages)
		g_ptr_array_add(relay->messages, g_strndup(text, MostMessageBytes));
	else
		relay->dropped_messages++;
}

static void run_steps(struct nq_relay *relay)
{
	if (!relay->fatal_error && relay->count)
		relay->dut->run(relay->chip, relay->steps, relay->count, &(struct norqual_log){relay, report});
	for (size_t i = 0; i < relay->count; i++)
		relay->socket->contended |= relay->steps[i].drive.io_enable & relay->steps[i].pins.io_enable;
}

void nq_relay_flush(struct nq_relay *relay)
{
	if (relay->foreseen)
		return;
	run_steps(relay);
	relay->count = 0;
}

/* A waveform shows the lines at every step, so with one no step can wait. */
static bool records_waveform(const struct nq_relay *relay)
{
	return relay->socket->vcd != NULL;
}

size_t nq_relay_wants_steps(const struct nq_relay *relay)
{
	bool can_foresee = !relay->foreseen && relay->socket->supply.settled && !records_waveform(relay);
	return can_foresee && !relay->fatal_error ? MostForeseenSteps : 0;
}

void nq_relay_foresee(struct nq_relay *relay, const struct norqual_step *steps, size_t count)
{
	g_assert(count <= nq_relay_wants_steps(relay));
	if (!count)
		return;
	memcpy(relay->steps + relay->count, steps, count * sizeof *steps);
	relay->next_foreseen = relay->count;
	relay->count += count;
	relay->foreseen = true;
	run_steps(relay);
}

static struct norqual_step take_foreseen(struct nq_relay *relay, struct norqual_step made)
{
	struct norqual_step step = relay->steps[relay->next_foreseen++];
	if (step.time_ps != made.time_ps || step.sampled != made.sampled ||
	    memcmp(&step.pins, &made.pins, sizeof step.pins) != 0)
		report(relay, NORQUAL_FATAL,
		       "the bench did not make the steps that it had foreseen; this is a bug in norqual");
	if (relay->next_foreseen == relay->count) {
		relay->foreseen = false;
		relay->count = 0;
	}
	return step;
}

/* Returns the step with the chip's answer, if it is sampled. */
static struct norqual_step make_step(struct nq_relay *relay, struct norqual_step step)
{
	if (relay->foreseen)
		return take_foreseen(relay, step);
	struct norqual_step *queued = &relay->steps[relay->count++];
	*queued = step;
	if (step.sampled || relay->count == MostWaitingSteps)
		nq_relay_flush(relay);
	return *queued;
}

/* An X reads as 0, which ends a poll at once. */
static struct norqual_drive look(struct nq_relay *relay, uint64_t time_ps, struct norqual_pins pins)
{
	struct norqual_step step = make_step(relay, (struct norqual_step){time_ps, pins, .sampled = 1});
	uint8_t unknown = relay->fatal_error ? NQ_ALL_LANES : step.unknown & NQ_ALL_LANES;
	relay->socket->unknown = unknown;
	return (struct norqual_drive){step.drive.io & ~unknown,
	                              step.drive.io_enable | (unknown & ~pins.io_enable)};
}

static struct norqual_drive step_chip(void *context, uint64_t time_ps, struct norqual_pins pins)
{
	struct nq_relay *relay = context;
	if (records_waveform(relay))
		return look(relay, time_ps, pins);
	make_step(relay, (struct norqual_step){time_ps, pins, .sampled = 0});
	return (struct norqual_drive){0, 0};
}

static void refuse_unknown(struct nq_relay *relay, uint64_t time_ps, uint8_t lanes)
{
	g_autofree char *text = g_strdup_printf(
		"the adapter read X on IO%d at %s, and USB cannot carry an X. Give the chip's memory and registers their "
		"contents, or use `norqual run` on the sim board, which shows where the X is",
		g_bit_nth_lsf(lanes, -1), nq_format_time((int64_t)(time_ps / 1000)).text);
	report(relay, NORQUAL_FATAL, text);
}

static struct norqual_drive sample_chip(void *context, uint64_t time_ps, struct norqual_pins pins)
{
	struct nq_relay *relay = context;
	struct norqual_drive drive = look(relay, time_ps, pins);
	uint8_t unknown = relay->socket->unknown;
	relay->saw_unknown |= unknown != 0;
	if (!relay->strict)
		g_byte_array_append(relay->unknown, &unknown, 1);
	else if (unknown & ~pins.io_enable && !relay->fatal_error)
		refuse_unknown(relay, time_ps, unknown & ~pins.io_enable);
	return drive;
}

struct nq_relay *nq_relay_new(struct nq_socket *socket, const struct norqual_dut2 *dut, void *chip)
{
	struct nq_relay *relay = g_new0(struct nq_relay, 1);
	relay->socket = socket;
	relay->dut = dut;
	relay->chip = chip;
	relay->unknown = g_byte_array_new();
	relay->messages = g_ptr_array_new_with_free_func(g_free);
	socket->chip = socket->relay = relay;
	socket->step = step_chip;
	socket->sample = sample_chip;
	return relay;
}

void nq_relay_free(struct nq_relay *relay)
{
	if (!relay)
		return;
	g_byte_array_unref(relay->unknown);
	g_ptr_array_unref(relay->messages);
	g_free(relay->first_error);
	g_free(relay->fatal_error);
	g_free(relay);
}

bool nq_relay_check(const struct nq_relay *relay, GError **error)
{
	return !relay->fatal_error || nq_fail(error, NQ_EXIT_BENCH, "%s", relay->fatal_error);
}

void nq_relay_make_strict(struct nq_relay *relay)
{
	relay->strict = true;
	if (relay->first_error)
		report(relay, NORQUAL_FATAL, relay->first_error);
}

GByteArray *nq_relay_take_unknown(struct nq_relay *relay)
{
	if (!relay->saw_unknown) {
		g_byte_array_set_size(relay->unknown, 0);
		return NULL;
	}
	GByteArray *taken = relay->unknown;
	relay->unknown = g_byte_array_new();
	relay->saw_unknown = false;
	return taken;
}

char *nq_relay_take_messages(struct nq_relay *relay, GPtrArray *messages)
{
	nq_relay_flush(relay);
	const char *message = NULL;
	NQ_FOR_EACH (message, relay->messages)
		nq_add_text(messages, message);
	if (relay->dropped_messages) {
		g_autofree char *rest = g_strdup_printf("(and %" G_GUINT64_FORMAT " more)", relay->dropped_messages);
		nq_add_text(messages, rest);
	}
	g_ptr_array_set_size(relay->messages, 0);
	relay->dropped_messages = 0;
	return g_steal_pointer(&relay->first_error);
}
