#include "bus/link.h"

#include "base/units.h"

#include <string.h>
#include <zlib.h>

enum {
	Flag = 0x7E,
	Escape = 0x7D,
	EscapeBit = 0x20,
	ReplyStart = 0xA5,
	Attempts = 12,
	MaxReceivedBytes = 1 << 16
};

/* The bytes of a reply's header. The last holds the faults above the top four bits of the size. */
enum { AtStart, AtVersion, AtClock, AtBuffers, AtSequence, AtNextSequence, AtSizeLow, AtSizeHigh };

/* Buffer sizes, as powers of two: the least that a board may have, and the most that the host uses. */
enum { LeastBufferBits = 9, MostProgramBits = 12, MostReplyBits = 11 };

/* Enough for the longest frame at 1 Mbaud, and for USB scheduling. */
static const int64_t turnaround_ns = 120 * NQ_MS;
static const int64_t quiet_ns = 30 * NQ_MS;

static void append_escaped(GByteArray *frame, const uint8_t *bytes, size_t count)
{
	guint length = frame->len;
	g_byte_array_set_size(frame, length + 2 * count);
	for (size_t i = 0; i < count; i++) {
		if (bytes[i] == Flag || bytes[i] == Escape) {
			frame->data[length++] = Escape;
			frame->data[length++] = bytes[i] ^ EscapeBit;
		} else {
			frame->data[length++] = bytes[i];
		}
	}
	g_byte_array_set_size(frame, length);
}

void nq_link_encode(GByteArray *frame, uint8_t sequence, const uint8_t *program, size_t size)
{
	/* Two flags: the first may close a frame that an earlier host left open. */
	static const uint8_t flags[] = {Flag, Flag};
	const uint8_t header[] = {sequence, (uint8_t)size, (uint8_t)(size >> 8)};
	uLong crc = crc32(0, header, sizeof header);
	uint32_t trailer = GUINT32_TO_LE(size ? crc32(crc, program, size) : crc);
	g_byte_array_set_size(frame, 0);
	g_byte_array_append(frame, flags, 2);
	append_escaped(frame, header, sizeof header);
	append_escaped(frame, program, size);
	append_escaped(frame, (const uint8_t *)&trailer, sizeof trailer);
	g_byte_array_append(frame, flags, 1);
}

bool nq_link_find_reply(const uint8_t *bytes, size_t count, size_t *offset, struct nq_reply *reply)
{
	for (size_t at = *offset; at + NQ_LINK_HEADER_BYTES + NQ_LINK_CRC_BYTES <= count; at++) {
		const uint8_t *header = bytes + at;
		size_t size = header[AtSizeLow] | (header[AtSizeHigh] & 0x0F) << 8;
		size_t end = at + NQ_LINK_HEADER_BYTES + size;
		uint32_t trailer = 0;
		if (header[AtStart] != ReplyStart || end + NQ_LINK_CRC_BYTES > count)
			continue;
		memcpy(&trailer, bytes + end, sizeof trailer);
		if (GUINT32_FROM_LE(trailer) != crc32(0, header, end - at))
			continue;
		*reply = (struct nq_reply){.version = header[AtVersion],
		                           .clock_mhz = header[AtClock],
		                           .buffer_bits = header[AtBuffers],
		                           .sequence = header[AtSequence],
		                           .next_sequence = header[AtNextSequence],
		                           .faults = header[AtSizeHigh] >> 4,
		                           .payload = header + NQ_LINK_HEADER_BYTES,
		                           .size = size};
		*offset = end + NQ_LINK_CRC_BYTES;
		return true;
	}
	return false;
}

enum outcome { Broken, Unanswered, Answered };

static enum outcome attempt(struct nq_link *link, uint8_t sequence, int64_t longest_ns,
                            struct nq_reply *reply, GError **error)
{
	struct nq_transport *transport = link->transport;
	link->round_trips++;
	g_byte_array_set_size(link->received, 0);
	if (!transport->send(transport, link->frame->data, link->frame->len, error))
		return Broken;
	int64_t deadline_ns = transport->now_ns(transport) + longest_ns + turnaround_ns;
	size_t offset = 0;
	while (link->received->len < MaxReceivedBytes) {
		/* Once a reply has begun, silence means that it was damaged. */
		guint before = link->received->len;
		int64_t left_ns = deadline_ns - transport->now_ns(transport);
		bool reply_has_begun = before >= offset + NQ_LINK_HEADER_BYTES;
		int64_t timeout_ns = reply_has_begun ? quiet_ns : MAX(left_ns, 0);
		if (!transport->receive(transport, link->received, timeout_ns, error))
			return Broken;
		if (link->received->len == before)
			break;
		while (nq_link_find_reply(link->received->data, link->received->len, &offset, reply))
			if (reply->sequence == sequence)
				return Answered;
	}
	return Unanswered;
}

static bool greet(struct nq_link *link, struct nq_reply *reply, GError **error)
{
	/* A reply to an earlier host may still be on its way. So that it is not taken for ours, greetings are
	 * numbered from the clock, in steps of about a microsecond, and two must be answered. */
	uint8_t sequence = (uint8_t)(link->transport->now_ns(link->transport) >> 10);
	int answers = 0;
	for (int64_t waited_ns = 0; answers < 2 && waited_ns < 2 * NQ_LINK_LONGEST_PROGRAM_NS;) {
		nq_link_encode(link->frame, ++sequence, NULL, 0);
		enum outcome outcome = attempt(link, sequence, 0, reply, error);
		if (outcome == Broken)
			return false;
		if (outcome == Answered)
			answers++;
		else
			waited_ns += turnaround_ns;
	}
	return answers == 2 || nq_fail(error, NQ_EXIT_BENCH, "no norqual sequencer answers on this board: %s",
	                               link->transport->remedy);
}

bool nq_link_open(struct nq_link *link, struct nq_transport *transport, GError **error)
{
	*link =
		(struct nq_link){.transport = transport, .frame = g_byte_array_new(), .received = g_byte_array_new()};
	struct nq_reply reply = {0};
	if (!greet(link, &reply, error))
		return false;
	int program_bits = reply.buffer_bits >> 4;
	int reply_bits = reply.buffer_bits & 0x0F;
	if (reply.version < 1 || reply.version > NQ_LINK_VERSION || reply.clock_mhz == 0 ||
	    program_bits < LeastBufferBits || reply_bits < LeastBufferBits)
		return nq_fail(error, NQ_EXIT_BENCH,
		               "the board speaks protocol %u, but this norqual knows 1 to %d: %s", reply.version,
		               NQ_LINK_VERSION, transport->remedy);
	link->version = reply.version;
	link->sequence = reply.next_sequence;
	link->clock_hz = reply.clock_mhz * 1000000U;
	link->program_bytes = (1U << MIN(program_bits, MostProgramBits)) - 1;
	link->reply_bytes = 1U << MIN(reply_bits, MostReplyBits);
	return true;
}

void nq_link_close(struct nq_link *link)
{
	link->transport->close(link->transport);
	g_byte_array_unref(link->frame);
	g_byte_array_unref(link->received);
}

bool nq_link_run(struct nq_link *link, const GByteArray *program, int64_t longest_ns, struct nq_reply *reply,
                 GError **error)
{
	uint8_t sequence = link->sequence++;
	nq_link_encode(link->frame, sequence, program->data, program->len);
	for (int i = 0; i < Attempts; i++) {
		enum outcome outcome = attempt(link, sequence, longest_ns, reply, error);
		if (outcome == Broken)
			return false;
		if (outcome == Answered)
			return reply->next_sequence == link->sequence ||
			       nq_fail(error, NQ_EXIT_BENCH, "the board restarted during the run");
	}
	return nq_fail(error, NQ_EXIT_BENCH,
	               "lost the link to the board: no intact reply in %d attempts; check the USB cable",
	               Attempts);
}
