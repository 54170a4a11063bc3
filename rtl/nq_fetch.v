// Feeds the program one byte at a time. A byte may be taken every second tick.
`default_nettype none

module nq_fetch (
    input  wire        clk_i,
    input  wire        restart_i,   // go to the start of the program
    input  wire        jump_i,      // go to the mark
    input  wire        take_i,      // load the next byte; not in the tick after a restart or jump
    input  wire        mark_i,      // with take_i: the byte being loaded starts the loop
    input  wire [11:0] length_i,
    output reg  [11:0] address_o,
    input  wire [ 7:0] ram_data_i,
    output reg  [ 7:0] byte_o,
    output reg         past_end_o,  // byte_o is not part of the program
    output reg         overrun_o    // such a byte was used
);
  reg [11:0] mark_q;
  reg        at_end_q;

  always @(posedge clk_i) begin
    if (take_i) begin
      if (mark_i) mark_q <= address_o;
      if (past_end_o) overrun_o <= 1'b1;
      byte_o     <= ram_data_i;
      past_end_o <= at_end_q;
    end
    if (restart_i) mark_q <= 12'd0;
    if (restart_i) overrun_o <= 1'b0;
    if (restart_i || jump_i) past_end_o <= 1'b0;

    if (restart_i) begin
      at_end_q  <= 1'b0;
      address_o <= 12'd0;
    end else begin
      at_end_q <= address_o == length_i;
      if (jump_i) address_o <= mark_q;
      else if (take_i && !at_end_q) address_o <= address_o + 12'd1;
    end
  end
endmodule
