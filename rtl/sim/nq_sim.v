// The top level of the `sim` board: the core and its pads, fed with bytes.
`default_nettype none

module nq_sim (
    input  wire        clk_i,
    input  wire        link_clk_i,
    input  wire        control_clk_i,
    input  wire        record_clk_i,
    input  wire        rst_i,
    input  wire        rx_valid_i,
    input  wire [ 7:0] rx_data_i,
    output wire        tx_valid_o,
    output wire [ 7:0] tx_data_o,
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

  // At 96 MHz, as on the HX8K, the first status read ends within a microsecond of a command.
  nq_core #(.ClockMhz(96)) core (
      .clk_i, .link_clk_i, .control_clk_i, .record_clk_i, .rst_i,
      .rx_valid_i, .rx_data_i, .tx_valid_o, .tx_data_o, .tx_ready_i(1'b1),
      .power_o(power), .drive_o(drive), .cs_n_o(cs_n), .sck_o(sck),
      .io_o(io_out), .io_enable_o(io_enable), .io_i(io_in),
      .skip_i, .waiting_o, .wait_ticks_o, .listening_o, .sampling_o, .active_o
  );

  nq_sim_pads pads (
      .clk_i, .power_i(power), .drive_i(drive), .cs_n_i(cs_n), .sck_i(sck), .io_i(io_out),
      .io_enable_i(io_enable), .io_o(io_in), .pins_o, .lines_i
  );
endmodule
