// Included in nq_shifter. These let the sequencer's proof go through by induction.
reg f_started = 1'b0;
always @(posedge clk_i) f_started <= 1'b1;

always @* begin
  if (f_started) begin
    assert (!running_q || busy_o);
    if (running_q && !first_q && !write_i) assert (io_enable_o == 4'b0000);
    if (running_q && !first_q && lanes_i[1]) assert (quad_o);
  end
end
