// A 64 KiB SPI flash with seven commands, to show how a chip's RTL is tested before silicon.
// It samples its pins at each tick, and writes a byte at each step of its 1 MHz oscillator.
`default_nettype none

module tiny_flash (
    input  wire clk_i,
    input  wire write_step_i,
    input  wire powered_i,
    input  wire cs_n_i,
    input  wire sck_i,
    input  wire si_i,
    output wire so_o,
    output reg  so_enable_o,
    output reg  busy_o
);
  localparam [7:0] Program = 8'h02, Read = 8'h03, Disable = 8'h04, Status = 8'h05, Enable = 8'h06;
  localparam [7:0] Erase = 8'h20, Identify = 8'h9F;

  reg [7:0] zeros_q[0:65535];  // inverted, so that a new chip is blank
  reg [7:0] page_q[0:255];
  reg [255:0] loaded_q;
  reg [15:0] address_q, target_q;
  reg [7:0] opcode_q, out_q;
  reg [6:0] in_q;
  reg [2:0] bits_q, bytes_q;
  reg sck_q, cs_n_q, wel_q, erasing_q, heeded_q;

  wire [7:0] in_byte = {in_q, si_i};
  assign so_o = out_q[7];

  always @(posedge clk_i) begin
    {sck_q, cs_n_q} <= {sck_i, cs_n_i};

    if (busy_o && write_step_i) begin
      if (erasing_q) zeros_q[target_q] <= 8'h00;
      else if (loaded_q[target_q[7:0]]) zeros_q[target_q] <= zeros_q[target_q] | ~page_q[target_q[7:0]];
      target_q <= target_q + 16'd1;
      if (erasing_q ? &target_q[11:0] : &target_q[7:0]) {busy_o, wel_q} <= 2'b00;
    end

    if (cs_n_i) begin
      {bits_q, bytes_q, heeded_q, so_enable_o} <= 8'd0;
      if (!cs_n_q && heeded_q && bits_q == 3'd0) begin
        if (opcode_q == Enable || opcode_q == Disable) wel_q <= opcode_q == Enable;
        if (wel_q && opcode_q == Erase && bytes_q == 3'd4) {busy_o, erasing_q, target_q} <= {2'b11, address_q[15:12], 12'd0};
        if (wel_q && opcode_q == Program && bytes_q == 3'd5) {busy_o, erasing_q, target_q} <= {2'b10, address_q[15:8], 8'd0};
      end
    end else if (sck_i && !sck_q) begin
      {in_q, bits_q} <= {in_byte[6:0], bits_q + 3'd1};
      if (bits_q == 3'd7) begin
        if (bytes_q != 3'd5) bytes_q <= bytes_q + 3'd1;
        if (bytes_q == 3'd0) begin
          {opcode_q, heeded_q} <= {in_byte, !busy_o || in_byte == Status};
          if (!busy_o) loaded_q <= 256'd0;
        end else if (bytes_q < 3'd4) begin
          address_q <= {address_q[7:0], in_byte};
        end else if (heeded_q && opcode_q == Program) begin
          page_q[address_q[7:0]] <= in_byte;
          {loaded_q[address_q[7:0]], address_q[7:0]} <= {1'b1, address_q[7:0] + 8'd1};
        end else begin
          address_q <= address_q + 16'd1;
        end
      end
    end else if (!sck_i && sck_q && heeded_q) begin
      so_enable_o <= opcode_q == Status || opcode_q == Identify || (opcode_q == Read && bytes_q >= 3'd4);
      if (bits_q != 3'd0) out_q <= out_q << 1;
      else if (opcode_q == Status) out_q <= {6'd0, wel_q, busy_o};
      else if (opcode_q == Identify) out_q <= bytes_q == 3'd1 ? 8'h5A : bytes_q == 3'd2 ? 8'h40 : 8'h10;
      else out_q <= ~zeros_q[address_q];
    end

    if (!powered_i) {busy_o, wel_q, heeded_q, so_enable_o} <= 4'd0;
  end
endmodule
