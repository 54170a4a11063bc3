// 48 or 96 MHz from 12 MHz. The settings are those that icepll gives.
`default_nettype none

module nq_ice40_pll #(
    parameter integer ClockMhz = 48,
    parameter integer FromPad  = 0    // the clock pin is the PLL's own pad, as on the iCEBreaker
) (
    input  wire clk_12mhz_i,
    output wire clk_o,
    output wire locked_o
);
  localparam [2:0] DivideBits = ClockMhz == 96 ? 3'd3 : 3'd4;

`ifdef SYNTHESIS
  generate
    if (FromPad != 0) begin : from_pad
      SB_PLL40_PAD #(.DIVR(4'd0), .DIVF(7'd63), .DIVQ(DivideBits), .FILTER_RANGE(3'd1)) pll (
          .PACKAGEPIN(clk_12mhz_i), .PLLOUTGLOBAL(clk_o), .LOCK(locked_o), .RESETB(1'b1), .BYPASS(1'b0)
      );
    end else begin : from_fabric
      SB_PLL40_CORE #(.DIVR(4'd0), .DIVF(7'd63), .DIVQ(DivideBits), .FILTER_RANGE(3'd1)) pll (
          .REFERENCECLK(clk_12mhz_i), .PLLOUTGLOBAL(clk_o), .LOCK(locked_o), .RESETB(1'b1), .BYPASS(1'b0)
      );
    end
  endgenerate
`else
  // A simulator supplies the fast clock itself.
  wire unused_settings = &{DivideBits, FromPad};
  assign {clk_o, locked_o} = {clk_12mhz_i, 1'b1};
`endif
endmodule
