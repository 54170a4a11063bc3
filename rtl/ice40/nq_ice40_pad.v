// A pin with registered output, enable and input. It has no pull-up, which would feed an unpowered chip.
`default_nettype none

module nq_ice40_pad (
    input  wire clk_i,
    input  wire level_i,
    input  wire enable_i,
    output wire level_o,
    inout  wire pad_io
);
`ifdef SYNTHESIS
  SB_IO #(.PIN_TYPE(6'b1101_00)) pad (
      .PACKAGE_PIN(pad_io), .CLOCK_ENABLE(1'b1), .INPUT_CLK(clk_i), .OUTPUT_CLK(clk_i),
      .OUTPUT_ENABLE(enable_i), .D_OUT_0(level_i), .D_IN_0(level_o)
  );
`else
  reg out_q, enable_q, in_q;
  always @(posedge clk_i) {out_q, enable_q, in_q} <= {level_i, enable_i, pad_io};
  assign pad_io  = enable_q ? out_q : 1'bz;
  assign level_o = in_q;
`endif
endmodule
