/* Pin changes to flash commands, as they come.
 * A frame is valid only during the call that hands it over. */
#ifndef NQ_DECODER_H
#define NQ_DECODER_H

#include "capture/recording.h"
#include "part/profile.h"

/* Every SPI NOR flash has these two in its first status byte, so a capture needs no profile for them. */
enum { NQ_STATUS_WIP = 0x01, NQ_STATUS_WEL = 0x02 };

struct nq_decoded_frame {
	const struct nq_command *command; /* NULL for an unknown opcode, whose bytes are all in `send` */
	struct nq_lanes lanes;
	GByteArray *send, *data; /* `data` is written or read, as the command has it */
	uint32_t address, dummy;
	int64_t start_ns, end_ns;
	bool whole;   /* it reached its data, and ended on a byte boundary */
	bool blind;   /* it uses lanes that were not recorded */
	bool damaged; /* nothing about it can be trusted */
};

struct nq_decoder {
	const struct nq_recording *recording;
	const struct nq_profile *part, *generic; /* `part` may be NULL */
	/* A status byte shows the chip as it was at some time in `when`. Its frame comes later. */
	void (*on_status)(void *context, uint8_t status, struct nq_bracket when);
	void (*on_frame)(void *context, const struct nq_decoded_frame *frame);
	void *context;

	int64_t frames, empty_frames, damaged_frames, blind_frames, unknown_frames, idle_frames;
	bool started_in_frame, ended_in_frame;
	int64_t shortest_phase_ticks;

	struct nq_decoded_frame frame;
	const struct nq_command *by_opcode[256], *continued;
	enum { NQ_OUTSIDE, NQ_IN_OPCODE, NQ_IN_HEADER, NQ_IN_DUMMY, NQ_IN_DATA } phase;
	unsigned levels, bits, byte, dummy_left, read_parameters;
	int64_t edge_tick, fall_tick, byte_tick;
	bool qpi, started;
};

/* The members up to `context` are the caller's. */
void nq_decoder_start(struct nq_decoder *decoder);
void nq_decoder_change(void *decoder, int64_t tick, unsigned levels);
void nq_decoder_finish(struct nq_decoder *decoder);

#endif
