// The pad registers of a board, in plain Verilog, with the outputs packed for the C++ wrapper.
`default_nettype none

module nq_sim_pads (
    input  wire        clk_i,
    input  wire        power_i,
    input  wire        drive_i,
    input  wire        cs_n_i,
    input  wire        sck_i,
    input  wire [ 3:0] io_i,
    input  wire [ 3:0] io_enable_i,
    output reg  [ 3:0] io_o,
    output reg  [11:0] pins_o,   // the enable of CS# and SCK, power, CS#, SCK, four enables, four levels
    input  wire [ 3:0] lines_i
);
  always @(posedge clk_i) begin
    pins_o <= {drive_i, power_i, cs_n_i, sck_i, io_enable_i, io_i};
    io_o   <= lines_i;
  end
endmodule
