// The core behind a UART: all of a board's design but its PLL and pads. nq_core explains the ports.
`default_nettype none

module nq_serial_core #(
    parameter integer ClockMhz = 48,
    parameter integer Baud = 12000000
) (
    input wire clk_i,
    input wire link_clk_i,
    input wire control_clk_i,
    input wire record_clk_i,
    input wire rst_i,

    input  wire rx_i,
    output wire tx_o,

    output wire       power_o,
    output wire       drive_o,
    output wire       cs_n_o,
    output wire       sck_o,
    output wire [3:0] io_o,
    output wire [3:0] io_enable_o,
    input  wire [3:0] io_i,

    input  wire [23:0] skip_i,
    output wire        waiting_o,
    output wire [23:0] wait_ticks_o,
    output wire        listening_o,
    output wire        sampling_o,
    output wire [ 2:0] active_o
);
  wire [7:0] rx_data, tx_data;
  wire rx_valid, tx_valid, tx_ready;

  nq_uart #(.BitTicks(ClockMhz * 1000000 / Baud)) uart (
      .clk_i, .rst_i, .rx_i, .rx_valid_o(rx_valid), .rx_data_o(rx_data),
      .tx_o, .tx_valid_i(tx_valid), .tx_data_i(tx_data), .tx_ready_o(tx_ready)
  );

  nq_core #(.ClockMhz(ClockMhz)) core (
      .clk_i, .link_clk_i, .control_clk_i, .record_clk_i, .rst_i,
      .rx_valid_i(rx_valid), .rx_data_i(rx_data), .tx_valid_o(tx_valid), .tx_data_o(tx_data), .tx_ready_i(tx_ready),
      .power_o, .drive_o, .cs_n_o, .sck_o, .io_o, .io_enable_o, .io_i,
      .skip_i, .waiting_o, .wait_ticks_o, .listening_o, .sampling_o, .active_o
  );
endmodule
