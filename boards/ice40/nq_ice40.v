// The top level of every iCE40 board. bitstreams.mk gives each its parameters, and BOARD.pcf its pins.
`default_nettype none

module nq_ice40 #(
    parameter integer ClockMhz = 48,
    parameter integer PllFromPad = 0,
    parameter integer Baud = 12000000
) (
    input  wire       clk_12mhz_i,
    input  wire       uart_rx_i,
    output wire       uart_tx_o,
    output reg        flash_power_o,  // high closes the socket's power switch
    inout  wire       flash_cs_n_io,
    inout  wire       flash_sck_io,
    inout  wire [3:0] flash_io
);
  wire [3:0] io_out, io_enable, io_in;
  wire [29:0] unused_for_simulation;
  wire [1:0] unused_levels;
  wire clk, locked, power, drive, cs_n, sck;

  // Block RAM is not ready for some microseconds after configuration, so reset lasts 512 ticks.
  reg [9:0] started_q = 10'd0;
  reg [1:0] locked_q = 2'b00;
  reg rst_q = 1'b1;
  always @(posedge clk) begin
    locked_q <= {locked_q[0], locked};
    if (!locked_q[1]) started_q <= 10'd0;
    else if (!started_q[9]) started_q <= started_q + 10'd1;
    rst_q <= !started_q[9];
    flash_power_o <= power;
  end

  nq_ice40_pll #(.ClockMhz(ClockMhz), .FromPad(PllFromPad)) pll (.clk_12mhz_i, .clk_o(clk), .locked_o(locked));

  nq_serial_core #(.ClockMhz(ClockMhz), .Baud(Baud)) core (
      .clk_i(clk), .link_clk_i(clk), .control_clk_i(clk), .record_clk_i(clk), .rst_i(rst_q),
      .rx_i(uart_rx_i), .tx_o(uart_tx_o),
      .power_o(power), .drive_o(drive), .cs_n_o(cs_n), .sck_o(sck),
      .io_o(io_out), .io_enable_o(io_enable), .io_i(io_in),
      .skip_i(24'd0), .wait_ticks_o(unused_for_simulation[23:0]), .active_o(unused_for_simulation[26:24]),
      .waiting_o(unused_for_simulation[27]), .listening_o(unused_for_simulation[28]),
      .sampling_o(unused_for_simulation[29])
  );

  nq_ice40_pad cs_pad (.clk_i(clk), .level_i(cs_n), .enable_i(drive), .level_o(unused_levels[0]), .pad_io(flash_cs_n_io));
  nq_ice40_pad sck_pad (.clk_i(clk), .level_i(sck), .enable_i(drive), .level_o(unused_levels[1]), .pad_io(flash_sck_io));

  genvar lane;
  generate
    for (lane = 0; lane < 4; lane = lane + 1) begin : lanes
      nq_ice40_pad pad (
          .clk_i(clk), .level_i(io_out[lane]), .enable_i(io_enable[lane]), .level_o(io_in[lane]), .pad_io(flash_io[lane])
      );
    end
  endgenerate
endmodule
