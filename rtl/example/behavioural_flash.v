// A 64 KiB SPI flash in the style of a maker's model: no clock but SCK, and delays for its times.
// behavioural_flash.json is its profile, and docs/verilog.md shows how it is tested.
`timescale 1ns / 100ps
`default_nettype none

module behavioural_flash #(
    parameter Contents = "",  // a $readmemh file; without one the chip is blank
    parameter [23:0] JedecId = 24'h5A4110,
    parameter integer tCLQV = 6,
    parameter integer tVSL = 8_000,
    parameter integer tPP = 200_000,
    parameter integer tSE = 3_000_000
) (
    input wire VCC,
    input wire CSn,
    input wire SCK,
    inout wire [3:0] SIO
);
  // A behavioural model works through its steps in order, so blocking assignments are meant.
  // verilator lint_off BLKSEQ
  localparam [7:0] Program = 8'h02, Read = 8'h03, Disable = 8'h04, Status = 8'h05, Enable = 8'h06;
  localparam [7:0] Erase = 8'h20, ReadDual = 8'h3B, ReadQuad = 8'h6B, Identify = 8'h9F;

  reg [7:0] memory[0:65535];
  reg [7:0] page[0:255];
  reg [7:0] opcode = 0, byte_in = 0, byte_out = 0;
  reg [15:0] address = 0;
  reg [3:0] out = 0, out_enable = 0;
  reg wel = 0, heeded = 0, selected = 0, was_high = 0;
  integer clocks = 0, bits_left = 0;
  time awake_at = 0, ready_at = 0;

  for (genvar lane = 0; lane < 4; lane = lane + 1) begin : lanes
    assign #tCLQV SIO[lane] = out_enable[lane] ? out[lane] : 1'bz;
  end

  initial begin
    for (integer i = 0; i < 65536; i = i + 1) memory[i] = 8'hFF;
    if (Contents != "") $readmemh(Contents, memory);
  end

  function automatic busy();
    busy = $time < ready_at;
  endfunction

  task automatic take_opcode;
    opcode = byte_in;
    heeded = !busy() || opcode == Status;
    if (!heeded) $display("%0d ns: %hh is ignored during a write", $time, opcode);
    if (heeded && opcode == Program) for (integer i = 0; i < 256; i = i + 1) page[i] = 8'hFF;
  endtask

  task automatic take_bit;
    byte_in = {byte_in[6:0], SIO[0]};
    clocks  = clocks + 1;
    if (clocks == 8) take_opcode();
    else if (clocks > 8 && clocks <= 32) address = {address[14:0], SIO[0]};
    else if (clocks % 8 == 0 && heeded && opcode == Program) begin
      page[address[7:0]] = byte_in;
      address[7:0] = address[7:0] + 8'd1;
    end
  endtask

  task automatic send_bits(input integer count);
    if (bits_left == 0) begin
      bits_left = 8;
      if (opcode == Status) byte_out = {6'd0, wel || busy(), busy()};
      else if (opcode == Identify) byte_out = JedecId[23-(clocks-8)%24-:8];
      else {byte_out, address} = {memory[address], address + 16'd1};
    end
    if (count == 1) {out, out_enable} = {2'b00, byte_out[7], 1'b0, 4'b0010};
    else if (count == 2) {out, out_enable} = {2'b00, byte_out[7:6], 4'b0011};
    else {out, out_enable} = {byte_out[7:4], 4'b1111};
    byte_out  = byte_out << count;
    bits_left = bits_left - count;
  endtask

  task automatic answer;
    if (opcode == Status || opcode == Identify || (opcode == Read && clocks >= 32)) send_bits(1);
    else if (opcode == ReadDual && clocks >= 40) send_bits(2);
    else if (opcode == ReadQuad && clocks >= 40) send_bits(4);
  endtask

  // The array changes at once. Nothing can read it before the write's time has passed.
  task automatic carry_out;
    if (clocks == 8 && (opcode == Enable || opcode == Disable)) wel = opcode == Enable;
    if (wel && opcode == Erase && clocks == 32) begin
      for (integer i = 0; i < 4096; i = i + 1) memory[{address[15:12], i[11:0]}] = 8'hFF;
      {wel, ready_at} = {1'b0, $time + 64'(tSE)};
    end
    if (wel && opcode == Program && clocks > 32) begin
      for (integer i = 0; i < 256; i = i + 1)
        memory[{address[15:8], i[7:0]}] = memory[{address[15:8], i[7:0]}] & page[i];
      {wel, ready_at} = {1'b0, $time + 64'(tPP)};
    end
  endtask

  always @(posedge VCC) awake_at = $time + 64'(tVSL);

  always @(posedge SCK, negedge SCK, posedge CSn, negedge CSn, negedge VCC) begin
    if (!VCC) begin
      {wel, heeded, selected, out_enable, ready_at} = 0;
    end else if (CSn) begin
      if (heeded && clocks % 8 == 0) carry_out();
      {heeded, selected, out_enable} = 0;
    end else if (!selected) begin
      {selected, clocks, bits_left} = {1'b1, 64'd0};
      if ($time < awake_at) $display("%0d ns: tVSL violation: CS# fell %0d ns early", $time, awake_at - $time);
      if ($time < awake_at) clocks = 9;  // past the opcode, so that the frame is never heeded
    end else if (SCK && !was_high) begin
      take_bit();
    end else if (!SCK && was_high && heeded) begin
      answer();
    end
    was_high = SCK;
  end
endmodule
