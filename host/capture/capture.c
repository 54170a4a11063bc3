#include "capture/capture.h"

#include "base/bounds.h"
#include "capture/host_rules.h"
#include "capture/workload.h"

#include <string.h>

enum { ListedBytes = 16 };

/* A line of the listing. Equal ones in a row, such as polls, are counted. */
struct line {
	int opcode, address;
	guint count;
	uint8_t bytes[ListedBytes];
	const char *name;
};

struct analysis {
	struct nq_host_rules rules;
	struct nq_workload *workload;
	FILE *listing;
	struct line line;
	int64_t line_ns, repeats, uses[256];
};

static void flush_line(struct analysis *analysis)
{
	const struct line *line = &analysis->line;
	char opcode[12] = "";
	char address[12] = "";
	if (!analysis->repeats)
		return;
	g_autofree char *hex = nq_format_hex(line->bytes, NULL, MIN(line->count, ListedBytes));
	if (line->opcode >= 0)
		g_snprintf(opcode, sizeof opcode, "%02X", line->opcode);
	if (line->address >= 0)
		g_snprintf(address, sizeof address, "%06X", line->address);
	fprintf(analysis->listing, "%lld\t%lld\t%s\t%s\t%s\t%u\t%s\n", (long long)analysis->line_ns,
	        (long long)analysis->repeats, opcode, line->name, address, line->count, hex);
	analysis->repeats = 0;
}

static struct line line_for(const struct nq_decoded_frame *frame)
{
	const struct nq_command *command = frame->command;
	if (frame->damaged)
		return (struct line){.opcode = -1, .address = -1, .name = "damaged"};
	if (!command)
		return (struct line){.opcode = frame->send->data[0], .address = -1, .name = "unknown"};
	struct line line = {.opcode = command->opcode, .address = -1, .name = command->key};
	if (frame->blind)
		return line;
	if (command->address_bytes && frame->whole)
		line.address = (int)frame->address;
	line.count = frame->data->len;
	if (line.count)
		memcpy(line.bytes, frame->data->data, MIN(line.count, ListedBytes));
	return line;
}

static void list_frame(struct analysis *analysis, const struct nq_decoded_frame *frame)
{
	const struct line *last = &analysis->line;
	struct line line = line_for(frame);
	if (line.opcode != last->opcode || line.address != last->address || line.count != last->count ||
	    memcmp(line.bytes, last->bytes, ListedBytes) != 0)
		flush_line(analysis);
	if (analysis->repeats++ == 0)
		analysis->line_ns = frame->start_ns;
	analysis->line = line;
	if (line.opcode >= 0)
		analysis->uses[line.opcode]++;
}

static void on_frame(void *context, const struct nq_decoded_frame *frame)
{
	struct analysis *analysis = context;
	list_frame(analysis, frame);
	nq_host_rules_frame(&analysis->rules, frame);
	nq_workload_add(analysis->workload, frame);
}

static void on_status(void *context, uint8_t status, struct nq_bracket when)
{
	nq_host_rules_status(&((struct analysis *)context)->rules, status, when);
}

static void doubt_everything(const GPtrArray *tests, const char *reason)
{
	struct nq_test_result *test = NULL;
	NQ_FOR_EACH (test, tests) {
		g_ptr_array_set_size(test->failures, 0);
		g_ptr_array_set_size(test->measurements, 0);
		test->verdict = NQ_INCONCLUSIVE;
		nq_set_text(&test->reason, reason);
	}
}

static bool is_mostly_noise(const struct nq_decoder *decoder, bool at_limit, int64_t bad_frames)
{
	enum { MeaninglessPercent = 50, BadPercent = 25, BadPercentAtLimit = 5, EmptyPercent = 95 };
	int64_t meaningless = decoder->unknown_frames + decoder->idle_frames;
	int64_t allowed_bad_percent = at_limit ? BadPercentAtLimit : BadPercent;
	return 100 * meaningless >= MeaninglessPercent * decoder->frames ||
	       100 * bad_frames > allowed_bad_percent * decoder->frames ||
	       100 * decoder->empty_frames > EmptyPercent * (decoder->frames + decoder->empty_frames);
}

static void judge_quality(const struct nq_decoder *decoder, struct nq_result *result)
{
	bool at_limit = decoder->shortest_phase_ticks <= decoder->recording->sample_ticks;
	int64_t bad_frames = decoder->damaged_frames + (at_limit ? decoder->unknown_frames : 0);
	if (decoder->started_in_frame)
		nq_add_note(result, "Warning: the capture starts in the middle of a frame, which was left out.");
	if (decoder->ended_in_frame)
		nq_add_note(result, "Warning: the capture ends in the middle of a frame.");
	if (decoder->empty_frames)
		nq_add_note(result, "Warning: %lld empty frames, with no clock, were left out.",
		            (long long)decoder->empty_frames);
	if (decoder->damaged_frames)
		nq_add_note(result, "Warning: %lld frames do not end on a byte, and were left out.",
		            (long long)decoder->damaged_frames);
	if (decoder->unknown_frames)
		nq_add_note(result,
		            "Warning: %lld frames have an unknown opcode. Check that io0 and io1 are not swapped.",
		            (long long)decoder->unknown_frames);
	if (decoder->blind_frames)
		nq_add_note(result, "Warning: %lld quad frames were left out, because --pins has no io2 and io3.",
		            (long long)decoder->blind_frames);
	if (at_limit && (bad_frames || decoder->recording->sample_ticks == 1))
		nq_add_note(
			result,
			"Warning: some SCK phases last one sample, so the capture may be undersampled. Sample at four times SCK or more.");
	if (is_mostly_noise(decoder, at_limit, bad_frames))
		doubt_everything(
			result->tests,
			"too few frames could be decoded: the capture is undersampled, or --pins names the wrong channels or swaps io0 and io1");
}

static void describe(const struct analysis *analysis, const struct nq_decoder *decoder,
                     struct nq_result *result)
{
	result->has_capture = true;
	nq_set_text(&result->capture.file, decoder->recording->path);
	result->capture.frames = decoder->frames;
	result->capture.commands = cJSON_CreateObject();
	for (int opcode = 0; opcode < 256; opcode++) {
		char key[3];
		g_snprintf(key, sizeof key, "%02X", opcode);
		if (analysis->uses[opcode])
			nq_json_set_int(result->capture.commands, key, analysis->uses[opcode]);
		if (analysis->uses[opcode] && decoder->part && decoder->by_opcode[opcode] &&
		    !nq_command_for_opcode(decoder->part, opcode))
			nq_add_note(result, "Warning: the host sends %sh, which the %s lacks.", key, decoder->part->name);
	}
	g_autofree char *other_id = nq_format_hex(analysis->rules.other_id, NULL, 3);
	if (decoder->part && analysis->rules.other_id[0]) {
		nq_set_text(&result->capture.other_chip, other_id);
		nq_add_note(
			result,
			"Warning: the chip in this capture has the ID %s, so it is no %s. It was judged by that part's limits.",
			other_id, decoder->part->name);
	}
	if (analysis->rules.untimed)
		nq_add_note(result,
		            "Warning: %lld writes were not timed, because they were interrupted or never seen busy.",
		            (long long)analysis->rules.untimed);
	if (analysis->rules.recorded > NQ_MAX_CAPTURE_PERIODS)
		nq_add_note(
			result,
			"All %lld busy periods were judged, but only the first %d are listed, and each later one that is the slowest so far.",
			(long long)analysis->rules.recorded, NQ_MAX_CAPTURE_PERIODS);
}

char *nq_analyse_capture(struct nq_recording *recording, const struct nq_profile *part,
                         const struct nq_profile *generic, struct nq_result *result, FILE *listing,
                         GError **error)
{
	struct analysis analysis = {.workload = nq_workload_new(), .listing = listing};
	struct nq_decoder decoder = {.recording = recording,
	                             .part = part,
	                             .generic = generic,
	                             .on_status = on_status,
	                             .on_frame = on_frame,
	                             .context = &analysis};
	nq_capture_test(result->tests, "capture.decoded", "The capture can be decoded");
	nq_host_rules_start(&analysis.rules, part, result->tests);
	nq_decoder_start(&decoder);
	recording->on_change = nq_decoder_change;
	recording->context = &decoder;
	fputs("start_ns\trepeats\topcode\tcommand\taddress\tbytes\tfirst_bytes\n", listing);
	bool read = nq_read_recording(recording, error);
	recording->context = NULL;
	nq_decoder_finish(&decoder);
	nq_host_rules_finish(&analysis.rules);
	flush_line(&analysis);
	bool cut = false;
	g_autofree char *workload = nq_workload_finish(analysis.workload, &cut);
	if (cut)
		nq_add_note(
			result,
			"Warning: the workload holds only the start of the capture, up to the limits of a vector file.");
	judge_quality(&decoder, result);
	describe(&analysis, &decoder, result);
	return read ? g_steal_pointer(&workload) : NULL;
}
