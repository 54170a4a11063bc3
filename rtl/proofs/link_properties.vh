// Included in nq_link. An observer counts and checksums the bytes between flags on its own.
reg f_started = 1'b0, f_had_byte = 1'b0, f_clear, f_step, f_was_sound, f_was_start = 1'b0;
reg [7:0] f_byte, f_started_sequence;
reg [12:0] f_count;
reg f_length_fits;
wire [31:0] f_remainder;
wire [63:0] f_frame = 64'h6D34D47360000100 >> 8 * f_count;
wire [12:0] f_length = {1'b0, program_length_o};

nq_crc32 f_crc (.clk_i, .clear_i(f_clear), .step_i(f_step), .byte_i(f_byte), .remainder_o(f_remainder));

always @(posedge clk_i) begin
  {f_started, f_had_byte} <= {1'b1, rx_valid_i};
  {f_clear, f_step, f_byte} <= {flag_q, byte_valid_q, byte_q};
  f_count       <= flag_q ? 13'd0 : f_count + {12'd0, byte_valid_q};
  f_length_fits <= flag_q && f_count == f_length + 13'd7;
  f_was_sound   <= f_length_fits && f_remainder == GoodRemainder;
  {f_was_start, f_started_sequence} <= {f_started && start_o, sequence_q};
end

always @* begin
  assume (rst_i == !f_started);
  assume (!(rx_valid_i && f_had_byte));
  // The sequencer is busy while the link listens only for the few ticks in which it lets go of the chip.
  if (state_q == Accept) assume (sequencer_idle_i);
`ifdef COVER
  // Solving for a checksum takes Z3 minutes, so the covers are given a frame: one DESELECT, number 0.
  assume (rx_valid_i == (f_started && !f_had_byte));
  assume (rx_data_i == (state_q == Hunt || state_q == Close ? Flag : f_frame[7:0]));
`endif
  if (f_started) begin
    // Only a whole frame with a good checksum and the next number starts a program, and only once.
    if (start_o) assert (f_was_sound && sequence_q == expected_q);
    if (f_was_start) assert (expected_q == f_started_sequence + 8'd1);

    // The program buffer is written only within the stated length, and never while a program runs.
    if (program_write_o) assert (address_o < program_length_o && listening_o);

    // For the induction.
    assert (state_q <= Trailer && listening_o == (state_q <= Accept));
    if (state_q == Sequence) assert (f_count == 0 && !f_step && (f_clear || &f_remainder));
    if (state_q >= LengthLow && state_q <= Close) assert (remainder == f_remainder);
    if (state_q == LengthLow || state_q == LengthHigh) begin
      assert (address_o == 0 && index_q == 0 && f_count == state_q - Sequence);
    end
    if (state_q == Payload) assert (address_o <= program_length_o && index_q == 0 && f_count == address_o + 13'd3);
    if (state_q == Checksum) assert (index_q < 3 && f_count == f_length + 13'd4 + index_q);
    if (state_q == Close) assert (f_count == f_length + 13'd7);

    cover (program_write_o);
    cover (start_o);
    cover (tx_valid_o);
  end
end
