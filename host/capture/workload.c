#include "capture/workload.h"

#include "base/bounds.h"

#include <string.h>

enum {
	PageBytes = 256,
	Pages = NQ_MAX_ADDRESSED_BYTES / PageBytes,
	SectorPages = 16,
	MaxSteps = 200000,
	MaxTextBytes = 24 << 20
};

struct page {
	uint8_t bytes[PageBytes];
	bool written[PageBytes];
};

struct nq_workload {
	GString *steps;
	int count;
	int64_t last_end_ns;
	bool writing; /* a write has begun, and the firmware has not seen it end */
	bool polling; /* the last step is a wait for ready */
	bool wel_known, cut, needs_quad, wrote_register;
	int written_register[NQ_REGISTERS]; /* or -1 */
	struct page *pages[Pages];
	bool erased[Pages], needs_erase[Pages / SectorPages];
};

struct nq_workload *nq_workload_new(void)
{
	struct nq_workload *workload = g_new0(struct nq_workload, 1);
	workload->steps = g_string_new(NULL);
	workload->last_end_ns = NQ_NO_TIME;
	memset(workload->written_register, -1, sizeof workload->written_register);
	return workload;
}

static GString *begin_step(struct nq_workload *workload)
{
	workload->count++;
	return g_string_append(workload->steps, ",\n    ");
}

static void append_hex(GString *text, const char *key, const uint8_t *bytes, const uint8_t *care,
                       size_t count)
{
	g_autofree char *hex = nq_format_hex(bytes, care, count);
	g_string_append_printf(text, "\"%s\": \"%s\"", key, hex);
}

static void remember_write(struct nq_workload *workload, const struct nq_decoded_frame *frame)
{
	const struct nq_command *command = frame->command;
	uint32_t size = command->role == NQ_ERASE ? command->size : 0;
	if (command->role == NQ_ERASE_CHIP)
		size = NQ_MAX_ADDRESSED_BYTES;
	for (uint32_t i = 0; i < size / PageBytes; i++) {
		uint32_t index = (frame->address & ~(size - 1)) / PageBytes + i;
		workload->erased[index] = true;
		g_clear_pointer(&workload->pages[index], g_free);
	}
	for (guint i = 0;
	     command->role == NQ_WRITE_REGISTER && i < MIN(frame->data->len, command->register_count); i++)
		workload->written_register[command->first_register + i] = frame->data->data[i];
	workload->wrote_register |= command->role == NQ_WRITE_REGISTER;
	if (command->role != NQ_PROGRAM && command->role != NQ_PAGE_WRITE)
		return;
	uint32_t index = frame->address / PageBytes;
	struct page *page = workload->pages[index] =
		workload->pages[index] ? workload->pages[index] : g_new0(struct page, 1);
	workload->needs_erase[index / SectorPages] |= !workload->erased[index];
	for (guint i = 0; i < frame->data->len; i++) {
		size_t at = (frame->address + i) % PageBytes;
		page->bytes[at] = frame->data->data[i] &
		                  (page->written[at] && command->role == NQ_PROGRAM ? page->bytes[at] : 0xFF);
		page->written[at] = true;
	}
}

/* The bits that read as they were written, and the flags whose state the replay will have too. */
static uint8_t care_for_register(const struct nq_workload *workload, unsigned index, uint8_t seen)
{
	int written = workload->written_register[index];
	uint8_t as_written = written < 0 ? 0 : ~(written ^ seen);
	if (index > 0)
		return as_written;
	uint8_t flags = workload->wel_known ? NQ_STATUS_WIP | NQ_STATUS_WEL : NQ_STATUS_WIP;
	return (as_written & ~NQ_STATUS_WEL) | flags;
}

/* Which bits of a byte that was read the replay can expect too. */
static uint8_t care_for(const struct nq_workload *workload, const struct nq_decoded_frame *frame,
                        guint offset)
{
	const struct nq_command *command = frame->command;
	uint8_t seen = frame->data->data[offset];
	uint32_t address = (frame->address + offset) % NQ_MAX_ADDRESSED_BYTES;
	const struct page *page = workload->pages[address / PageBytes];
	switch (command->role) {
	case NQ_READ:
		/* A write that the chip refused leaves older data, which the replay does not have. */
		if (page && page->written[address % PageBytes])
			return page->bytes[address % PageBytes] == seen ? 0xFF : 0;
		return workload->erased[address / PageBytes] && seen == 0xFF ? 0xFF : 0;
	case NQ_READ_REGISTER:
		return care_for_register(workload, command->first_register, seen);
	case NQ_READ_JEDEC_ID:
		return offset < 3 ? 0xFF : 0;
	default:
		return command->role == NQ_READ_MAKER_DEVICE || command->role == NQ_WAKE ? 0xFF : 0;
	}
}

static void append_expectation(const struct nq_workload *workload, GString *text,
                               const struct nq_decoded_frame *frame)
{
	guint count = frame->data->len;
	g_autoptr(GByteArray) cares = g_byte_array_set_size(g_byte_array_new(), count);
	uint8_t *care = cares->data;
	bool any = false;
	for (guint i = 0; i < count; i++)
		any |= care[i] = care_for(workload, frame, i);
	if (!any) {
		g_string_append_printf(text, "\"read\": %u", count);
		return;
	}
	bool by_bits = frame->command->role == NQ_READ_REGISTER;
	append_hex(text, "expect", frame->data->data, by_bits ? NULL : care, count);
	if (by_bits)
		append_hex(g_string_append(text, ", "), "mask", care, NULL, count);
}

static void append_frame(struct nq_workload *workload, const struct nq_decoded_frame *frame)
{
	GString *text = g_string_append_c(begin_step(workload), '{');
	append_hex(text, "send", frame->send->data, NULL, frame->send->len);
	if (frame->lanes.opcode != 1 || frame->lanes.data != 1)
		g_string_append_printf(text, ", \"lanes\": \"%u-%u-%u\"", frame->lanes.opcode, frame->lanes.address,
		                       frame->lanes.data);
	if (frame->dummy)
		g_string_append_printf(text, ", \"dummy\": %u", frame->dummy);
	if (frame->data->len && nq_role_of(frame->command)->replies)
		append_expectation(workload, g_string_append(text, ", "), frame);
	else if (frame->data->len)
		append_hex(g_string_append(text, ", "), "data", frame->data->data, NULL, frame->data->len);
	g_string_append_printf(text, ", \"note\": \"at %.6f s\"}", (double)frame->start_ns / 1e9);
}

static void add_command(struct nq_workload *workload, const struct nq_decoded_frame *frame)
{
	enum nq_role role = frame->command ? frame->command->role : NQ_NOP;
	bool may_interrupt =
		role == NQ_READ_REGISTER || role == NQ_SUSPEND || role == NQ_RESET_ENABLE || role == NQ_RESET;
	if (workload->writing && !may_interrupt && frame->lanes.opcode == 1)
		g_string_append(
			begin_step(workload),
			"{\"send\": \"05\", \"expect\": \"00\", \"mask\": \"01\", \"note\": \"set-up\", \"says\": \"still busy after the firmware's fixed delay\"}");
	append_frame(workload, frame);
	workload->needs_quad |= frame->lanes.data == 4 && !workload->wrote_register;
	workload->wel_known = role == NQ_WRITE_ENABLE || role == NQ_WRITE_DISABLE ||
	                      (workload->wel_known && nq_roles[role].replies);
	workload->writing = nq_roles[role].self_timed || role == NQ_RESUME ||
	                    (workload->writing && may_interrupt && role != NQ_RESET);
	if (nq_roles[role].self_timed && frame->whole)
		remember_write(workload, frame);
}

void nq_workload_add(struct nq_workload *workload, const struct nq_decoded_frame *frame)
{
	workload->cut |= workload->count > MaxSteps ||
	                 workload->steps->len + 3 * (size_t)(frame->send->len + frame->data->len) > MaxTextBytes;
	if (workload->cut || frame->damaged || frame->blind || !frame->send->len)
		return;
	const struct nq_command *command = frame->command;
	bool is_status =
		command && command->role == NQ_READ_REGISTER && command->first_register == 0 && frame->data->len;
	bool is_busy = is_status && frame->data->data[0] & 1;
	bool is_poll = is_busy || (is_status && (workload->writing || workload->polling));
	int64_t gap_ns = frame->start_ns - workload->last_end_ns;
	if (workload->last_end_ns != NQ_NO_TIME && gap_ns >= NQ_US && !(is_poll && workload->polling))
		g_string_append_printf(begin_step(workload), "{\"wait\": \"%lldns\"}",
		                       (long long)MIN(gap_ns, NQ_MAX_TIME_NS));
	workload->last_end_ns = frame->end_ns;
	/* A host that gives up polling to suspend must not be made to wait for the end. */
	if (workload->polling && !is_poll && command && command->role == NQ_SUSPEND) {
		g_string_overwrite(workload->steps,
		                   g_strrstr(workload->steps->str, "{\"ready\": true}") - workload->steps->str,
		                   "{\"wait\": \"1us\"}");
	}
	if (is_poll && !workload->polling)
		g_string_append(begin_step(workload), "{\"ready\": true}");
	if (is_poll)
		workload->writing = false;
	else
		add_command(workload, frame);
	workload->polling = is_busy;
}

char *nq_workload_finish(struct nq_workload *workload, bool *cut)
{
	GString *text = g_string_new(
		"{\"format\": 1, \"tests\": [{\n  \"id\": \"workload\", \"title\": \"The captured traffic gives the same answers\", \"keep_going\": true,\n  \"steps\": [\n    {\"do\": \"answers\", \"note\": \"set-up\"}");
	for (uint32_t i = 0; i < G_N_ELEMENTS(workload->needs_erase); i++)
		if (workload->needs_erase[i])
			g_string_append_printf(text, ",\n    {\"do\": \"erase\", \"at\": \"%06X\", \"note\": \"set-up\"}",
			                       i * SectorPages * PageBytes);
	if (workload->needs_quad)
		g_string_append(
			text,
			",\n    {\"if\": \"has(field.QE) && field.QE.kind != 'fixed'\", \"set\": {\"QE\": 1}, \"note\": \"set-up\"}");
	g_string_append_len(text, workload->steps->str, (gssize)workload->steps->len);
	g_string_append(text, "\n  ]\n}]}\n");
	*cut = workload->cut;
	for (size_t i = 0; i < Pages; i++)
		g_free(workload->pages[i]);
	g_string_free(workload->steps, TRUE);
	g_free(workload);
	return g_string_free(text, FALSE);
}
