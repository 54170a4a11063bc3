// A chip that does what test_verilog.py needs to see. It answers 9Fh as rtl/example/behavioural_flash.v does.
module scripted_flash (cs, clk, si, so);
  input cs, clk, si;
  output so;
  parameter [23:0] Id = 24'h5A4110;
  parameter [7:0] Status = 8'h00, Array = 8'hFF;
  parameter [63:0] Sfdp = 64'hFFFFFFFFFFFFFFFF;

  reg [7:0] bit, status = Status;  // "bit" is a keyword of SystemVerilog
  reg [7:0] data;
  time deaf_until = 0;
  reg [127:0] reply;
  reg out = 1'bz, rival = 1'bz, spin = 0;
  integer clocks = 0, i;
  assign #5 so = out;
  assign so = rival;

  always @(posedge cs) {clocks, out, rival} = {32'd0, 2'bzz};
  always @(negedge clk) if (!cs && clocks >= 8) {out, reply} = {reply[127], reply[126:0], reply[127]};
  always @(posedge clk) if (!cs) begin
    if (clocks < 8) bit = {bit[6:0], si};
    data = {data[6:0], si};
    clocks = clocks + 1;
    if (clocks == 16 && bit == 8'h01 && $time > deaf_until) status = data;
    if (clocks == 8) begin
      reply = 128'bz;
      case (bit)
        8'h9F: reply[127:104] = Id;
        8'h05: reply = {16{status}};
        8'h03: reply = {16{Array}};
        8'h5A: reply[95:32] = Sfdp;
        8'hA1: reply[127:104] = 24'h12x456;
        8'hA2: reply[127:104] = 24'h120456;
        8'hA3: {reply, rival} = {128'd0, 1'b1};
        8'hA4: status = 8'b0000000x;
        8'hA5: status = 8'bxxxx0000;
        8'hA6: reply = 128'd0;
        8'hA7: {status, deaf_until} = {8'h04, $time + 64'd500_000_000};
        8'hE0: $display("<b>tCHSH</b> violated %c", 27);
        8'hE1: for (i = 0; i < 5000; i = i + 1) $display("line %0d", i);
        8'hE2: begin $display("giving up"); $finish; end
        8'hE3: begin $display("bad opcode"); $stop; end
        8'hE4: begin $display("spinning"); forever spin = !spin; end
        8'hE5: $fatal(1, "assertion");
        8'hE6: forever $stop;
      endcase
    end
  end
endmodule
