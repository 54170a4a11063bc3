// Executes one buffered program on the SPI pins. It knows no flash opcode.
// docs/protocol.md lists the instructions.
`default_nettype none

module nq_sequencer #(
    parameter integer GuardTicks = 3  // least time between a CS# edge and any other edge; 2 or more
) (
    input wire clk_i,
    input wire control_clk_i,  // these two are the same clock, which may be stopped
    input wire record_clk_i,   // while the matching bit of active_o is low
    input wire rst_i,

    input  wire       start_i,
    input  wire       abandon_i,  // the host has gone: make the pins safe
    output reg        idle_o,
    output wire [2:0] faults_o,   // reply too long, program cut short, shift with CS# high
    output wire       slow_o,

    input  wire [11:0] program_length_i,
    output wire [11:0] program_address_o,
    input  wire [ 7:0] program_data_i,
    output wire        reply_write_o,
    output reg  [11:0] reply_length_o,
    output reg  [ 7:0] reply_data_o,

    output reg        power_o,
    output reg        drive_o,  // while it is low, no pin of the chip is driven
    output reg        cs_n_o,
    output wire       sck_o,
    output wire [3:0] io_o,
    output wire [3:0] io_enable_o,
    input  wire [3:0] io_i,

    // For a simulator, which may pass over idle time. A board ties skip_i to zero.
    input  wire [23:0] skip_i,
    output reg         waiting_o,
    output wire [23:0] wait_ticks_o,
    output wire        sampling_o,
    output wire [ 1:0] active_o      // record, control
);
  localparam [2:0] OpPins = 3'd0, OpClock = 3'd1, OpSelect = 3'd2, OpDeselect = 3'd3;
  localparam [2:0] OpShift = 3'd4, OpWait = 3'd5, OpPoll = 3'd6, OpReport = 3'd7;
  localparam [1:0] ShiftWrite = 2'd1, ShiftRead = 2'd2, ShiftWatch = 2'd3;

  localparam [4:0] Idle = 0, Seek = 1, Prime = 2, Decode = 3, Dispatch = 4, Pins = 5, Clock = 6;
  localparam [4:0] Select = 7, Park = 8, Trail = 9, Deselect = 10, Guard = 11, ShiftHigh = 12;
  localparam [4:0] ShiftLow = 13, Shifting = 14, WaitHigh = 15, WaitMiddle = 16, WaitLow = 17;
  localparam [4:0] Waiting = 18, PollMask = 19, PollHigh = 20, PollLow = 21, Again = 22;
  localparam [4:0] Report = 23, Abort = 24;

  reg [4:0] state_q;
  reg [7:0] instruction_q, half_period_q, mask_q;
  reg [24:0] wait_q;  // these two count down until the top bit sets
  reg [16:0] tries_q;
  reg [GuardTicks-1:0] guard_q;
  reg [3:0] report_left_q;
  reg take_q, restart_q, jump_q, mark_q, event_q, report_q, push_q, look_q, ready_q;
  reg write_q, read_q, watch_q, load_high_q, load_low_q, park_q, release_q, side_pins_q;
  reg sck_idle_q, wp_n_q, hold_n_q, attached_q, aborting_q, overflow_q, unselected_q, resting_q;

  wire [7:0] next_byte, unit, stamp_byte;
  wire [3:0] lanes_out, lanes_enable;
  wire past_end, overrun, shifter_busy, shifter_take, unit_valid, quad, poll_finished, capturing;
  wire stamp_flag = instruction_q[4];

  nq_fetch fetch (
      .clk_i(control_clk_i), .restart_i(restart_q), .jump_i(jump_q), .take_i(take_q || shifter_take),
      .mark_i(mark_q),
      .length_i(program_length_i), .address_o(program_address_o), .ram_data_i(program_data_i),
      .byte_o(next_byte), .past_end_o(past_end), .overrun_o(overrun)
  );

  nq_shifter shifter (
      .clk_i, .rst_i, .load_high_i(load_high_q), .load_low_i(load_low_q), .lanes_i(instruction_q[1:0]),
      .write_i(write_q), .capture_i(read_q || watch_q), .half_period_i(half_period_q),
      .stop_i((watch_q && poll_finished) || (write_q && past_end)), .busy_o(shifter_busy),
      .byte_i(next_byte), .take_o(shifter_take), .unit_o(unit), .unit_valid_o(unit_valid),
      .park_i(park_q), .park_level_i(sck_idle_q), .release_i(release_q), .side_pins_i(side_pins_q),
      .sck_o, .io_o(lanes_out), .io_enable_o(lanes_enable), .quad_o(quad), .sampling_o, .io_i
  );

  nq_stamps stamps (
      .clk_i, .record_clk_i, .rst_i, .skip_i, .event_i(event_q), .arm_i(mark_q), .look_i(look_q),
      .ready_i(ready_q), .finished_o(poll_finished), .shift_i(report_q), .byte_o(stamp_byte),
      .capture_o(capturing), .slow_o
  );

  assign io_o = quad ? lanes_out : {hold_n_q, wp_n_q, lanes_out[1:0]};
  assign io_enable_o = !drive_o ? 4'b0000 : quad ? lanes_enable : {{2{attached_q}}, lanes_enable[1:0]};
  assign reply_write_o = push_q && !reply_length_o[11];
  assign faults_o = {overflow_q, overrun, unselected_q};
  assign active_o[0] = !resting_q || (idle_o ? start_i || abandon_i : !shifter_busy);
  assign active_o[1] = unit_valid || push_q || look_q || capturing || report_q || event_q || mark_q || restart_q;
  assign wait_ticks_o = wait_q[23:0];

  always @(posedge record_clk_i) begin
    if (restart_q) {overflow_q, reply_length_o} <= 13'd0;
    else if (push_q && reply_length_o[11]) overflow_q <= 1'b1;
    else if (push_q) reply_length_o <= reply_length_o + 12'd1;
    push_q       <= report_q || (unit_valid && read_q);
    reply_data_o <= report_q ? stamp_byte : unit;
    look_q       <= unit_valid && watch_q;
    ready_q      <= (unit & mask_q) == 8'd0;
  end

  // next_byte is valid whenever take_q is low. States that need it wait for that.
  always @(posedge control_clk_i) begin
    {take_q, restart_q, jump_q, mark_q, event_q, report_q, waiting_o, resting_q} <= 8'd0;
    {load_high_q, load_low_q, park_q, release_q, side_pins_q} <= 5'd0;

    case (state_q)
      Idle: begin
        {idle_o, resting_q} <= {2{!start_i && !abandon_i}};
        if (start_i) begin
          {restart_q, attached_q, aborting_q, unselected_q} <= 4'b1100;
          state_q <= Seek;
        end else if (abandon_i) begin
          attached_q <= 1'b0;
          state_q    <= Abort;
        end
      end
      Seek: state_q <= Prime;
      Prime: begin
        take_q  <= 1'b1;
        state_q <= Decode;
      end
      Decode:
      if (!take_q) begin
        instruction_q <= next_byte;
        if (aborting_q) state_q <= Idle;
        else if (overrun) state_q <= Abort;
        else if (past_end) state_q <= Idle;
        else state_q <= Dispatch;
        take_q <= !past_end;
      end
      Dispatch: begin
        write_q       <= instruction_q[3:2] == ShiftWrite;
        read_q        <= instruction_q[3:2] == ShiftRead;
        watch_q       <= instruction_q[3:2] == ShiftWatch;
        report_left_q <= 4'd9;
        case (instruction_q[7:5])
          OpPins:     state_q <= Pins;
          OpClock:    state_q <= Clock;
          OpSelect:   state_q <= Select;
          OpDeselect: state_q <= Park;
          OpShift:    state_q <= ShiftHigh;
          OpWait:     state_q <= WaitHigh;
          OpPoll:     state_q <= instruction_q[0] ? Again : PollMask;
          OpReport:   state_q <= Report;
        endcase
      end

      Pins: begin
        {sck_idle_q, power_o, hold_n_q, wp_n_q} <= instruction_q[3:0];
        {park_q, event_q} <= {1'b1, stamp_flag};
        // Not with the switch itself: the host lets the supply settle, and then repeats the instruction.
        drive_o <= instruction_q[2] && power_o;
        guard_q <= 0;
        state_q <= Guard;
      end
      Clock: begin
        half_period_q <= next_byte;
        take_q        <= 1'b1;
        state_q       <= Decode;
      end
      Select: begin
        {cs_n_o, event_q} <= {1'b0, stamp_flag};
        guard_q <= 1;
        state_q <= Guard;
      end
      // The lanes go with the last falling edge, on which a chip may start to drive them.
      Park: begin
        {park_q, release_q} <= 2'b11;
        guard_q <= 1;
        state_q <= Trail;
      end
      Trail: begin
        if (guard_q[GuardTicks-1]) state_q <= Deselect;
        guard_q <= {guard_q[GuardTicks-2:0], 1'b1};
      end
      Deselect: begin
        {cs_n_o, event_q} <= {1'b1, stamp_flag && !aborting_q};
        guard_q <= 1;
        state_q <= Guard;
      end
      Guard: begin
        if (guard_q[GuardTicks-1]) begin
          side_pins_q <= cs_n_o;
          state_q     <= Decode;
        end
        guard_q <= {guard_q[GuardTicks-2:0], 1'b1};
      end
      Abort: begin
        aborting_q <= 1'b1;
        state_q    <= Park;
      end

      ShiftHigh: begin
        if (cs_n_o) unselected_q <= 1'b1;
        {load_high_q, take_q} <= {2{!cs_n_o}};
        state_q <= cs_n_o ? Abort : ShiftLow;
      end
      ShiftLow:
      if (!take_q) begin
        {load_low_q, take_q} <= {!past_end, 1'b1};
        state_q <= Shifting;
      end
      Shifting:
      if (!take_q) begin
        if (!shifter_busy) state_q <= Decode;
        resting_q <= shifter_busy && !write_q;
      end

      WaitHigh: begin
        wait_q  <= {1'b0, wait_q[15:0], next_byte};
        take_q  <= 1'b1;
        state_q <= WaitMiddle;
      end
      WaitMiddle, WaitLow:
      if (!take_q) begin
        wait_q  <= {1'b0, wait_q[15:0], next_byte};
        take_q  <= 1'b1;
        state_q <= state_q == WaitMiddle ? WaitLow : Waiting;
      end
      Waiting: begin
        waiting_o <= !wait_q[24] && !take_q;
        if (wait_q[24]) state_q <= Decode;
        wait_q <= wait_q - 25'd1 - {1'b0, skip_i};
      end

      PollMask: begin
        mask_q  <= next_byte;
        take_q  <= 1'b1;
        state_q <= PollHigh;
      end
      PollHigh, PollLow:
      if (!take_q) begin
        tries_q <= {1'b0, tries_q[7:0], next_byte};
        {take_q, mark_q} <= {1'b1, state_q == PollLow};
        state_q <= state_q == PollHigh ? PollLow : Decode;
      end
      Again: begin
        jump_q  <= !poll_finished && !tries_q[16];
        state_q <= poll_finished || tries_q[16] ? Decode : Seek;
        if (!tries_q[16]) tries_q <= tries_q - 17'd1;
      end

      Report: begin
        report_q <= 1'b1;
        if (report_left_q == 4'd0) state_q <= Decode;
        report_left_q <= report_left_q - 4'd1;
      end
      default: state_q <= Abort;
    endcase

    // Power is on from reset, as it is in a socket with no switch. A resistor holds CS# high.
    if (rst_i) begin
      state_q <= Idle;
      {idle_o, restart_q, power_o, cs_n_o, wp_n_q, hold_n_q, tries_q[16]} <= 7'b1111111;
      {drive_o, sck_idle_q, attached_q, aborting_q, unselected_q, load_low_q, park_q} <= 7'd0;
    end
  end

`ifdef FORMAL
  `include "sequencer_properties.vh"
`endif
endmodule
