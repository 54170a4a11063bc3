// The CRC-32 of IEEE 802.3, a byte each tick.
`default_nettype none

module nq_crc32 (
    input  wire        clk_i,
    input  wire        clear_i,
    input  wire        step_i,
    input  wire [ 7:0] byte_i,
    output reg  [31:0] remainder_o
);
  function automatic [31:0] advance(input [31:0] start);
    integer bit_index;
    begin
      advance = start;
      for (bit_index = 0; bit_index < 8; bit_index = bit_index + 1) begin
        advance = (advance >> 1) ^ ({32{advance[0]}} & 32'hEDB88320);
      end
    end
  endfunction

  always @(posedge clk_i) begin
    if (clear_i) remainder_o <= 32'hFFFFFFFF;
    else if (step_i) remainder_o <= advance(remainder_o ^ {24'd0, byte_i});
  end
endmodule
