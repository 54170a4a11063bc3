// Included in nq_sequencer. The program bytes are free, so these hold for every program.
reg f_started = 1'b0;
reg [3:0] f_cs_age = 4'd15, f_sck_age = 4'd15;  // ticks since the last edge
reg f_cs_n = 1'b1, f_sck = 1'b0, f_rested = 1'b0;
reg [11:0] f_old_pins;
reg [31:0] f_program;
reg f_first_tick = 1'b0;
wire [11:0] f_pins = {power_o, drive_o, cs_n_o, sck_o, io_enable_o, io_o & io_enable_o};
wire f_cs_edge = f_started && cs_n_o != f_cs_n;
wire f_sck_edge = f_started && sck_o != f_sck;

always @(posedge clk_i) begin
  f_started <= 1'b1;
  if (f_started) {f_cs_n, f_sck} <= {cs_n_o, sck_o};
  f_cs_age   <= f_cs_edge ? 4'd1 : f_cs_age + {3'd0, f_cs_age != 4'd15};
  f_sck_age  <= f_sck_edge ? 4'd1 : f_sck_age + {3'd0, f_sck_age != 4'd15};
  f_rested   <= f_started && idle_o && !start_i && !abandon_i;
  f_old_pins <= f_pins;
  {f_first_tick, f_program} <= {!f_started, 32'h00208A40 >> 8 * program_address_o[1:0]};
end

always @* begin
  assume (rst_i == !f_started);
`ifdef COVER
  // Z3 needs minutes to invent a program, so the covers are given one: SELECT, then a quad read of a byte.
  assume (program_length_i == 12'd4 && half_period_q == 8'd0 && skip_i == 24'd0);
  assume (program_data_i == f_program[7:0] && start_i == f_first_tick && abandon_i == (idle_o && !start_i));
`endif
  if (f_started) begin
    // CS# high time, set-up and hold.
    if (f_cs_edge || f_sck_edge) assert (f_cs_age >= GuardTicks);
    if (f_cs_edge) assert (!f_sck_edge && f_sck_age >= GuardTicks);

    // No lane is driven while it is read, between frames, or while the pads are released.
    if (sampling_o) assert (io_enable_o[1:0] == 2'b00 && !(instruction_q[1] && io_enable_o[3:2] != 2'b00));
    if (cs_n_o) assert (lanes_enable == 4'b0000);
    if (!drive_o) assert (io_enable_o == 4'b0000);

    // Pins are driven only by a later instruction than the one that closes the switch.
    if (drive_o) assert (power_o && f_old_pins[11]);

    // The reply buffer does not overflow.
    if (!restart_q) assert (reply_length_o <= 12'd2048);
    if (reply_write_o) assert (reply_length_o < 12'd2048);

    // No pin moves until the link starts a program, and an abandoned chip is deselected.
    if (f_rested) assert (f_pins == f_old_pins);
    if (idle_o && aborting_q) assert (cs_n_o);

    // For the induction.
    assert (state_q <= Abort);
    if (idle_o) assert (state_q == Idle);
    if (shifter_busy) assert (state_q == Shifting);
    if (state_q == ShiftLow || state_q == Shifting) assert (!cs_n_o && !(write_q && (read_q || watch_q)));
    if (aborting_q && state_q != Abort && state_q != Park && state_q != Trail && state_q != Deselect) begin
      assert (cs_n_o && (state_q == Guard || state_q == Decode || state_q == Idle));
    end

    cover (f_cs_edge && !cs_n_o);
    cover (f_sck_edge);
    cover (sampling_o && instruction_q[1]);
    cover (reply_write_o);
    cover (f_cs_edge && cs_n_o && aborting_q);
  end
end
