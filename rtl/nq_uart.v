// 8N1 in both directions, with no flow control. The link's CRC finds what goes wrong here.
`default_nettype none

module nq_uart #(
    parameter integer BitTicks = 4  // 4 or more
) (
    input wire clk_i,
    input wire rst_i,

    input  wire       rx_i,
    output reg        rx_valid_o,
    output wire [7:0] rx_data_o,

    output reg        tx_o,
    input  wire       tx_valid_i,
    input  wire [7:0] tx_data_i,
    output wire       tx_ready_o
);
  localparam integer Bits = $clog2(BitTicks);
  localparam integer Whole = BitTicks - 1;
  // The start bit is seen up to a tick late, so this puts each sample within half a tick of the middle.
  localparam integer Half = BitTicks / 2 - 1;

  reg [Bits-1:0] rx_ticks_q, tx_ticks_q;
  reg [1:0] rx_sync_q;
  reg [8:0] rx_bits_q;
  reg [8:0] tx_bits_q;
  reg [3:0] rx_left_q, tx_left_q;
  reg tx_ready_q;

  assign rx_data_o  = rx_bits_q[7:0];
  assign tx_ready_o = tx_ready_q;

  always @(posedge clk_i) begin
    rx_sync_q  <= {rx_sync_q[0], rx_i};
    rx_valid_o <= 1'b0;
    if (rx_left_q == 4'd0) begin
      rx_ticks_q <= Half[Bits-1:0];
      if (!rx_sync_q[1]) rx_left_q <= 4'd10;
    end else if (rx_ticks_q != 0) begin
      rx_ticks_q <= rx_ticks_q - 1'b1;
    end else begin
      rx_ticks_q <= Whole[Bits-1:0];
      rx_bits_q  <= {rx_sync_q[1], rx_bits_q[8:1]};
      rx_valid_o <= rx_left_q == 4'd1 && rx_sync_q[1];
      // A start bit that does not last is a glitch.
      rx_left_q  <= rx_left_q == 4'd10 && rx_sync_q[1] ? 4'd0 : rx_left_q - 4'd1;
    end
    if (rst_i) {rx_sync_q, rx_left_q} <= {2'b11, 4'd0};
  end

  always @(posedge clk_i) begin
    if (tx_ready_q) begin
      {tx_bits_q, tx_left_q, tx_ticks_q} <= {1'b1, tx_data_i, 4'd9, Whole[Bits-1:0]};
      {tx_o, tx_ready_q} <= {2{!tx_valid_i}};
    end else if (tx_ticks_q != 0) begin
      tx_ticks_q <= tx_ticks_q - 1'b1;
    end else begin
      {tx_bits_q, tx_o} <= {1'b1, tx_bits_q};
      {tx_left_q, tx_ticks_q} <= {tx_left_q - 4'd1, Whole[Bits-1:0]};
      tx_ready_q <= tx_left_q == 4'd0;
    end
    if (rst_i) {tx_o, tx_ready_q} <= 2'b11;
  end
endmodule
