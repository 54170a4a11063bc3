// Clocks "units" of one to eight SCK cycles out or in, on 1, 2 or 4 lanes, with no gap between them.
//
// Each cycle is a falling edge and then a rising one, so SCK pauses high, and modes 0 and 3 differ
// only in where it is parked. Input is sampled at the very end of the high phase: the round trip
// through the pads and the chip then has a whole SCK period and not half of one.
`default_nettype none

module nq_shifter (
    input wire clk_i,
    input wire rst_i,

    input  wire       load_high_i,  // byte_i: clocks per unit less one, top of the unit count
    input  wire       load_low_i,   // byte_i: rest of the unit count, less one; starts the shift
    input  wire [1:0] lanes_i,      // 0, 1, 2 for one, two, four lanes
    input  wire       write_i,
    input  wire       capture_i,
    input  wire [7:0] half_period_i,  // in ticks, less one
    input  wire       stop_i,         // end at the next unit boundary
    output reg        busy_o,

    input  wire [7:0] byte_i,
    output reg        take_o,
    output reg  [7:0] unit_o,
    output reg        unit_valid_o,

    input  wire       park_i,        // put SCK at park_level_i
    input  wire       park_level_i,
    input  wire       release_i,     // let go of the data lanes
    input  wire       side_pins_i,   // give IO2 and IO3 back to WP# and HOLD#
    output reg        sck_o,
    output wire [3:0] io_o,
    output reg  [3:0] io_enable_o,
    output reg        quad_o,        // IO2 and IO3 are data lanes
    output reg        sampling_o,    // the input pads are sampled at the next tick
    input  wire [3:0] io_i
);
  reg running_q, high_q, first_q, tick_q, boundary_q, stop_q;
  reg ends_unit_q, sampled_q, sampled_last_q;
  reg [1:0] out_lanes_q;
  reg [2:0] unit_clocks_q, clocks_left_q;
  reg [7:0] divider_q, out_q;
  reg [13:0] units_left_q;  // the top bit sets when the count passes zero

  assign io_o = out_lanes_q[1] ? out_q[7:4] : out_lanes_q[0] ? {2'b00, out_q[7:6]} : {3'b000, out_q[7]};

  always @(posedge clk_i) begin
    busy_o <= load_low_i || running_q || sampling_o || sampled_q || unit_valid_o;

    // The pad registers delay both directions by a tick.
    unit_valid_o <= sampled_q && sampled_last_q;
    if (sampled_q) begin
      if (lanes_i[1]) unit_o <= {unit_o[3:0], io_i};
      else if (lanes_i[0]) unit_o <= {unit_o[5:0], io_i[1:0]};
      else unit_o <= {unit_o[6:0], io_i[1]};
    end
    sampled_q      <= sampling_o;
    sampled_last_q <= ends_unit_q;
    ends_unit_q    <= boundary_q;
    sampling_o     <= 1'b0;
    take_o         <= 1'b0;

    if (running_q) begin
      if (!tick_q) begin
        tick_q    <= divider_q == 8'd1;
        divider_q <= divider_q - 8'd1;
      end else begin
        tick_q    <= half_period_i == 8'd0;
        divider_q <= half_period_i;
        if (!high_q) begin
          sck_o <= 1'b1;
        end else begin
          sampling_o <= capture_i && !first_q;
          first_q    <= 1'b0;
          if (boundary_q && stop_q) begin
            running_q <= 1'b0;
          end else begin
            sck_o       <= 1'b0;
            take_o      <= write_i && boundary_q;
            out_lanes_q <= lanes_i;
            if (lanes_i[1]) quad_o <= 1'b1;
            io_enable_o <= write_i ? {lanes_i[1], lanes_i[1], lanes_i != 2'd0, 1'b1} : 4'b0000;
          end
          // After the last unit the old bits stay on the lanes until the next falling edge.
          if (!boundary_q) begin
            out_q <= lanes_i[1] ? out_q << 4 : lanes_i[0] ? out_q << 2 : out_q << 1;
          end else if (!stop_q) begin
            out_q <= byte_i;
          end
          if (boundary_q) begin
            units_left_q  <= units_left_q - 14'd1;
            clocks_left_q <= unit_clocks_q;
            boundary_q    <= unit_clocks_q == 3'd0;
          end else begin
            clocks_left_q <= clocks_left_q - 3'd1;
            boundary_q    <= clocks_left_q == 3'd1;
          end
        end
        high_q <= !high_q;
      end
      stop_q <= units_left_q[13] || stop_i;
    end else begin
      if (load_high_i) {unit_clocks_q, units_left_q[13:8]} <= {byte_i[7:5], 1'b0, byte_i[4:0]};
      if (load_low_i) units_left_q[7:0] <= byte_i;
      running_q <= load_low_i;
      {high_q, first_q, boundary_q, stop_q} <= 4'b1110;
      // One idle tick, in which the first data byte arrives.
      {tick_q, divider_q} <= {1'b0, 8'd1};
      if (park_i) sck_o <= park_level_i;
      if (release_i) io_enable_o <= 4'b0000;
      if (side_pins_i) quad_o <= 1'b0;
    end

    if (rst_i) begin
      {running_q, busy_o, sampling_o, sampled_q, unit_valid_o, take_o} <= 6'd0;
      {sck_o, quad_o, io_enable_o} <= 6'd0;
    end
  end

`ifdef FORMAL
  `include "shifter_properties.vh"
`endif
endmodule
