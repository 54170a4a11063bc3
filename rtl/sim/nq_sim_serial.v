// The iCEBreaker's design as `norqual emulate` runs it: 48 MHz, with its UART.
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
  wire [3:0] io_out, io_enable, io_in;
  wire power, drive, cs_n, sck;

  nq_serial_core core (
      .clk_i, .link_clk_i, .control_clk_i, .record_clk_i, .rst_i, .rx_i, .tx_o,
      .power_o(power), .drive_o(drive), .cs_n_o(cs_n), .sck_o(sck),
      .io_o(io_out), .io_enable_o(io_enable), .io_i(io_in),
      .skip_i, .waiting_o, .wait_ticks_o, .listening_o, .sampling_o, .active_o
  );

  nq_sim_pads pads (
      .clk_i, .power_i(power), .drive_i(drive), .cs_n_i(cs_n), .sck_i(sck), .io_i(io_out),
      .io_enable_i(io_enable), .io_o(io_in), .pins_o, .lines_i
  );
endmodule
