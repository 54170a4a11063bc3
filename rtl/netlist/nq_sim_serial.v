// Stands in for rtl/sim/nq_sim_serial.v, with the iCEBreaker's synthesised netlist inside.
`default_nettype none

module nq_sim_serial (
    input  wire        clk_i,
    input  wire        link_clk_i,
    input  wire        control_clk_i,
    input  wire        record_clk_i,
    input  wire        rst_i,
    input  wire        rx_i,
    output wire        tx_o,
    output wire [11:0] pins_o,
    input  wire [ 3:0] lines_i,
    input  wire [23:0] skip_i,
    output wire        waiting_o,
    output wire [23:0] wait_ticks_o,
    output wire        listening_o,
    output wire        sampling_o,
    output wire [ 2:0] active_o
);
  wire unused_ports = &{link_clk_i, control_clk_i, record_clk_i, rst_i, skip_i};
  wire [5:0] pads, driven;  // CS#, SCK and four lanes
  wire power;

  nq_ice40 board (
      .clk_12mhz_i(clk_i), .uart_rx_i(rx_i), .uart_tx_o(tx_o), .flash_power_o(power),
      .flash_cs_n_io(pads[5]), .flash_sck_io(pads[4]), .flash_io(pads[3:0])
  );

  // The chip drives a lane only when the design does not, which the pad's enable shows.
  genvar lane;
  generate
    for (lane = 0; lane < 4; lane = lane + 1) begin : lanes
      assign pads[lane] = driven[lane] ? 1'bz : lines_i[lane];
    end
  endgenerate

  assign driven = {
    board.cs_pad.enable_q, board.sck_pad.enable_q, board.lanes[3].pad.enable_q, board.lanes[2].pad.enable_q,
    board.lanes[1].pad.enable_q, board.lanes[0].pad.enable_q
  };
  assign pins_o = {
    |driven[5:4], power, pads[5] || !driven[5], pads[4] && driven[4], driven[3:0], pads[3:0] & driven[3:0]
  };
  assign {waiting_o, wait_ticks_o, listening_o, sampling_o, active_o} = {26'd0, 4'b1111};
endmodule
