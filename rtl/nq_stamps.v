// A free-running tick counter and the two latest stamps from it.
//
// Two are enough for a bracket: when a poll ends they are its last busy and its first ready look.
`default_nettype none

module nq_stamps (
    input  wire        clk_i,
    input  wire        record_clk_i,  // the same clock, which may be stopped while nothing is stamped
    input  wire        rst_i,
    input  wire [23:0] skip_i,      // extra ticks that pass in this one; simulation only
    input  wire        event_i,     // a pin changes at the next tick
    input  wire        arm_i,       // a new poll starts
    input  wire        look_i,
    input  wire        ready_i,     // with look_i
    output reg         finished_o,  // a look was ready; later ones are ignored
    input  wire        shift_i,     // byte_o was taken
    output wire [ 7:0] byte_o,      // older stamp first, each with its low byte first
    output reg         capture_o,   // a stamp is being taken
    output wire        slow_o       // toggles every 2^24 ticks
);
  localparam [1:0] KindEvent = 2'd1, KindBusy = 2'd2, KindReady = 2'd3;

  // 38 bits wrap after 47 minutes at 96 MHz, and still ripple within a tick of a 48 MHz UP5K.
  reg [37:0] now_q;
  reg [39:0] newer_q, older_q;
  reg [1:0] kind_q;

  assign byte_o = older_q[7:0];
  assign slow_o = now_q[24];

  always @(posedge clk_i) now_q <= rst_i ? 38'd0 : now_q + 38'd1 + {14'd0, skip_i};

  always @(posedge record_clk_i) begin
    if (capture_o) begin
      older_q <= newer_q;
      newer_q <= {kind_q, now_q};
    end else if (shift_i) begin
      older_q <= {newer_q[7:0], older_q[39:8]};
      newer_q <= {8'd0, newer_q[39:8]};
    end
    capture_o <= event_i || (look_i && !finished_o);
    kind_q    <= event_i ? KindEvent : ready_i ? KindReady : KindBusy;
    if (arm_i || rst_i) finished_o <= 1'b0;
    else if (look_i && ready_i) finished_o <= 1'b1;
  end
endmodule
