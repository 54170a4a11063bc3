// One write port and one registered read port: the shape of an iCE40 block RAM.
`default_nettype none

module nq_ram #(
    parameter integer AddressBits = 12
) (
    input  wire                   write_clk_i,
    input  wire                   write_i,
    input  wire [AddressBits-1:0] write_address_i,
    input  wire [            7:0] write_data_i,
    input  wire                   read_clk_i,
    input  wire [AddressBits-1:0] read_address_i,
    output reg  [            7:0] read_data_o
);
  // Writer and reader take turns, so no bypass logic is needed for a collision.
  (* no_rw_check *) reg [7:0] bytes_q[0:(1<<AddressBits)-1];

  always @(posedge write_clk_i) if (write_i) bytes_q[write_address_i] <= write_data_i;
  always @(posedge read_clk_i) read_data_o <= bytes_q[read_address_i];
endmodule
