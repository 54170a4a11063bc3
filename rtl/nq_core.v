// Link, buffers and sequencer: everything between a byte stream and the pad registers.
// Whoever instantiates it must put one register on each SPI pin, in each direction.
`default_nettype none

module nq_core #(
    parameter integer ClockMhz = 48
) (
    // A board gives all four the same clock. A simulator saves work by holding each of the last three
    // while its bit of active_o is low.
    input wire clk_i,
    input wire link_clk_i,
    input wire control_clk_i,
    input wire record_clk_i,
    input wire rst_i,

    input  wire       rx_valid_i,
    input  wire [7:0] rx_data_i,
    output wire       tx_valid_o,
    output wire [7:0] tx_data_o,
    input  wire       tx_ready_i,

    output wire       power_o,
    output wire       drive_o,  // while it is low, the pads must release CS# and SCK too
    output wire       cs_n_o,
    output wire       sck_o,
    output wire [3:0] io_o,
    output wire [3:0] io_enable_o,
    input  wire [3:0] io_i,

    // For a simulator, which may pass over idle time. A board ties skip_i to zero.
    input  wire [23:0] skip_i,
    output wire        waiting_o,
    output wire [23:0] wait_ticks_o,
    output wire        listening_o,
    output wire        sampling_o,
    output wire [ 2:0] active_o      // record, control, link
);
  // 60 ns covers the longest CS# high time of the supported parts, 50 ns.
  localparam integer GuardTicks = (ClockMhz * 60 + 999) / 1000;

  wire [11:0] link_address, program_address, program_length, reply_length;
  wire [7:0] program_in, program_out, reply_in, reply_out;
  wire [2:0] faults;
  wire program_write, reply_write, start, abandon, idle, slow;

  nq_link #(.ClockMhz(ClockMhz[7:0])) link (
      .clk_i(link_clk_i), .rst_i, .rx_valid_i, .rx_data_i, .tx_valid_o, .tx_data_o, .tx_ready_i,
      .address_o(link_address), .program_write_o(program_write), .program_data_o(program_in),
      .program_length_o(program_length), .reply_data_i(reply_out), .reply_length_i(reply_length),
      .start_o(start), .abandon_o(abandon), .sequencer_idle_i(idle), .faults_i(faults), .slow_i(slow),
      .listening_o, .active_o(active_o[0])
  );

  nq_ram #(.AddressBits(12)) program_buffer (
      .write_clk_i(link_clk_i), .write_i(program_write), .write_address_i(link_address),
      .write_data_i(program_in), .read_clk_i(control_clk_i), .read_address_i(program_address),
      .read_data_o(program_out)
  );

  // Half of the FT2232H's receive FIFO, so that a whole reply fits without flow control.
  nq_ram #(.AddressBits(11)) reply_buffer (
      .write_clk_i(record_clk_i), .write_i(reply_write), .write_address_i(reply_length[10:0]),
      .write_data_i(reply_in), .read_clk_i(link_clk_i), .read_address_i(link_address[10:0]),
      .read_data_o(reply_out)
  );

  nq_sequencer #(.GuardTicks(GuardTicks)) sequencer (
      .clk_i, .control_clk_i, .record_clk_i, .rst_i, .start_i(start), .abandon_i(abandon),
      .idle_o(idle), .faults_o(faults), .slow_o(slow),
      .program_length_i(program_length), .program_address_o(program_address), .program_data_i(program_out),
      .reply_write_o(reply_write), .reply_length_o(reply_length), .reply_data_o(reply_in),
      .power_o, .drive_o, .cs_n_o, .sck_o, .io_o, .io_enable_o, .io_i,
      .skip_i, .waiting_o, .wait_ticks_o, .sampling_o, .active_o(active_o[2:1])
  );
endmodule
