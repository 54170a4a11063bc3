/* The host's side of the sequencer's framing (docs/protocol.md). A frame that is lost or damaged is sent
 * again, and its sequence number keeps the board from running it twice. */
#ifndef NQ_LINK_H
#define NQ_LINK_H

#include "base/error.h"

/* A byte stream to a sequencer. */
struct nq_transport {
	bool (*send)(struct nq_transport *transport, const uint8_t *bytes, size_t count, GError **error);
	/* Waits until some bytes have come or the time is up, and appends them. */
	bool (*receive)(struct nq_transport *transport, GByteArray *bytes, int64_t timeout_ns, GError **error);
	int64_t (*now_ns)(struct nq_transport *transport);
	void (*close)(struct nq_transport *transport);
	/* For a simulated chip that can drive X, or else NULL: the lanes that were X at each sample since the
	 * last call, or NULL if none was. */
	GByteArray *(*take_unknown)(struct nq_transport *transport);
	bool physical;
	const char *remedy;                    /* what to do when nothing answers */
	const struct nq_usb_identity *adapter; /* NULL where there is none */
};

/* Version 1 differs in one thing: it drives the chip's pins as soon as it closes the power switch. */
enum { NQ_LINK_VERSION = 2, NQ_LINK_HEADER_BYTES = 8, NQ_LINK_CRC_BYTES = 4 };

/* No program runs longer, so a new host knows how long to wait for one that it did not send. */
#define NQ_LINK_LONGEST_PROGRAM_NS 2000000000LL

struct nq_reply {
	uint8_t version, clock_mhz, buffer_bits, sequence, next_sequence, faults;
	const uint8_t *payload;
	size_t size;
};

struct nq_link {
	struct nq_transport *transport;
	GByteArray *frame, *received;
	uint8_t version, sequence;
	uint32_t clock_hz;
	size_t program_bytes, reply_bytes;
	uint64_t round_trips;
};

void nq_link_encode(GByteArray *frame, uint8_t sequence, const uint8_t *program, size_t size);

/* Finds the first intact reply at or after *offset, and moves *offset past it. */
bool nq_link_find_reply(const uint8_t *bytes, size_t count, size_t *offset, struct nq_reply *reply);

/* Takes over `transport`, even when it fails. */
bool nq_link_open(struct nq_link *link, struct nq_transport *transport, GError **error);
void nq_link_close(struct nq_link *link);

/* Runs a program exactly once. The reply is valid until the next call. */
bool nq_link_run(struct nq_link *link, const GByteArray *program, int64_t longest_ns, struct nq_reply *reply,
                 GError **error);

#endif
