// Receives checksummed programs, starts each exactly once, and sends the reply.
// Half duplex: bytes that arrive during a program or a reply are dropped. See docs/protocol.md.
`default_nettype none

module nq_link #(
    parameter [7:0] ClockMhz = 8'd48
) (
    input wire clk_i,
    input wire rst_i,

    input  wire       rx_valid_i,  // at most every second tick
    input  wire [7:0] rx_data_i,
    output reg        tx_valid_o,
    output reg  [7:0] tx_data_o,
    input  wire       tx_ready_i,

    output reg  [11:0] address_o,  // in the program buffer, then in the reply buffer
    output wire        program_write_o,
    output wire [ 7:0] program_data_o,
    output reg  [11:0] program_length_o,
    input  wire [ 7:0] reply_data_i,
    input  wire [11:0] reply_length_i,

    output reg        start_o,
    output reg        abandon_o,
    input  wire       sequencer_idle_i,
    input  wire [2:0] faults_i,
    input  wire       slow_i,
    output reg        listening_o,
    output wire       active_o      // when low, the next tick changes nothing that matters
);
  localparam [7:0] Flag = 8'h7E, Escape = 8'h7D, ReplyStart = 8'hA5, Version = 8'd2;
  localparam [7:0] BufferBits = {4'd12, 4'd11};
  localparam [31:0] GoodRemainder = 32'hDEBB20E3;

  localparam [3:0] Hunt = 0, Sequence = 1, LengthLow = 2, LengthHigh = 3, Payload = 4, Checksum = 5;
  localparam [3:0] Close = 6, Accept = 7, Starting = 8, Running = 9, Header = 10, Body = 11, Trailer = 12;

  reg [3:0] state_q;
  reg [7:0] byte_q, sequence_q, expected_q, header_q, crc_byte_q;
  reg [2:0] index_q;
  reg [1:0] silence_q;
  reg byte_valid_q, flag_q, escaped_q, crc_clear_q, crc_step_q, crc_good_q;
  reg payload_done_q, body_done_q, fresh_q, slow_q;
  wire [31:0] remainder;

  nq_crc32 crc (
      .clk_i, .clear_i(crc_clear_q), .step_i(crc_step_q), .byte_i(crc_byte_q), .remainder_o(remainder)
  );

  assign program_write_o = state_q == Payload && byte_valid_q && !payload_done_q;
  assign program_data_o  = byte_q;
  assign active_o        = sequencer_idle_i || state_q != Running;

  always @(posedge clk_i) begin
    {byte_valid_q, flag_q} <= 2'b00;
    if (rx_valid_i) begin
      byte_q       <= rx_data_i ^ {2'b00, escaped_q, 5'b00000};
      byte_valid_q <= rx_data_i != Flag && rx_data_i != Escape;
      flag_q       <= rx_data_i == Flag;
      escaped_q    <= rx_data_i == Escape;
    end
  end

  always @(posedge clk_i) begin
    {start_o, abandon_o, crc_clear_q, crc_step_q} <= 4'd0;
    payload_done_q <= address_o == program_length_o;

    if (listening_o) begin
      crc_good_q <= remainder == GoodRemainder;
      crc_byte_q <= byte_q;
      crc_step_q <= byte_valid_q;
      // Three toggles of the slow bit with no good frame: the host has gone.
      if (slow_q != slow_i && silence_q != 2'd3 && state_q != Close) begin
        abandon_o <= silence_q == 2'd2;
        silence_q <= silence_q + 2'd1;
      end
    end else begin
      body_done_q <= address_o == reply_length_i;
      case (index_q)
        3'd0: header_q <= ReplyStart;
        3'd1: header_q <= Version;
        3'd2: header_q <= ClockMhz;
        3'd3: header_q <= BufferBits;
        3'd4: header_q <= sequence_q;
        3'd5: header_q <= expected_q;
        3'd6: header_q <= reply_length_i[7:0];
        3'd7: header_q <= {1'b0, faults_i, reply_length_i[11:8]};
      endcase
    end
    slow_q <= slow_i;

    case (state_q)
      Hunt: if (flag_q) state_q <= Sequence;
      Sequence: begin
        {address_o, index_q} <= 15'd0;
        if (byte_valid_q) begin
          sequence_q <= byte_q;
          state_q    <= LengthLow;
        end else begin
          crc_clear_q <= 1'b1;
        end
      end
      LengthLow: begin
        if (byte_valid_q) program_length_o[7:0] <= byte_q;
        if (flag_q) state_q <= Sequence;
        else if (byte_valid_q) state_q <= LengthHigh;
      end
      LengthHigh: begin
        if (byte_valid_q) program_length_o[11:8] <= byte_q[3:0];
        if (flag_q) state_q <= Sequence;
        else if (byte_valid_q) state_q <= byte_q[7:4] == 4'd0 ? Payload : Hunt;
      end
      // The byte that follows a complete payload is the first of the checksum.
      Payload: begin
        if (flag_q) state_q <= Sequence;
        else if (byte_valid_q && payload_done_q) state_q <= Checksum;
        if (byte_valid_q && !payload_done_q) address_o <= address_o + 12'd1;
      end
      Checksum: begin
        if (flag_q) state_q <= Sequence;
        else if (byte_valid_q && index_q[1]) state_q <= Close;
        if (byte_valid_q) index_q <= index_q + 3'd1;
      end
      Close: begin
        // An empty frame is the greeting, and any number but the expected one is a repeat.
        fresh_q <= sequence_q == expected_q && program_length_o != 12'd0;
        if (flag_q) state_q <= Accept;
        else if (byte_valid_q || slow_q != slow_i) state_q <= Hunt;
      end
      Accept: begin
        {address_o, index_q} <= 15'd0;
        if (!crc_good_q) begin
          crc_clear_q <= 1'b1;
          state_q <= Sequence;
        end else if (sequencer_idle_i) begin
          {listening_o, silence_q, start_o} <= {3'd0, fresh_q};
          state_q <= Starting;
        end
      end
      Starting: begin
        if (start_o) expected_q <= expected_q + 8'd1;
        crc_clear_q <= 1'b1;
        state_q     <= Running;
      end
      Running: if (sequencer_idle_i && !tx_valid_o) state_q <= Header;

      // A byte goes out at most every second tick, which gives RAM, CRC and header_q time to follow.
      Header:
      if (!tx_valid_o) begin
        {tx_data_o, crc_byte_q, crc_step_q} <= {header_q, header_q, 1'b1};
        if (index_q == 3'd7) state_q <= Body;
        index_q <= index_q + 3'd1;
      end
      Body:
      if (!tx_valid_o) begin
        {tx_data_o, crc_byte_q, crc_step_q} <= {reply_data_i, reply_data_i, !body_done_q};
        if (body_done_q) state_q <= Trailer;
        else address_o <= address_o + 12'd1;
      end
      // Feeding the remainder its own low byte shifts it down by one byte.
      Trailer:
      if (!tx_valid_o) begin
        {tx_data_o, crc_byte_q, crc_step_q} <= {~remainder[7:0], remainder[7:0], 1'b1};
        if (index_q == 3'd3) begin
          listening_o <= 1'b1;
          state_q     <= Hunt;
        end
        index_q <= index_q + 3'd1;
      end
      default: state_q <= Hunt;
    endcase

    if (tx_valid_o) tx_valid_o <= !tx_ready_i;
    else tx_valid_o <= state_q == Header || state_q == Trailer || (state_q == Body && !body_done_q);

    if (rst_i) begin
      state_q <= Hunt;
      {listening_o, silence_q} <= 3'b111;
      {tx_valid_o, start_o, abandon_o, expected_q} <= 11'd0;
    end
  end

`ifdef FORMAL
  `include "link_properties.vh"
`endif
endmodule
