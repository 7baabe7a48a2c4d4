// The field's operators against a definition that shares nothing with them: shift and add.
module properties (input aclk, input [`M-1:0] a, b);
  function automatic [`M-1:0] times(input [`M-1:0] x, y);
    times = 0;
    for (integer i = `M - 1; i >= 0; i = i - 1)
      times = (times << 1) ^ (times[`M-1] ? `POLY : 0) ^ (y[i] ? x : 0);
  endfunction

  wire [`M-1:0] scaled, dotted, inverse;
  wire [`COUNT*`M-1:0] multiples, sums;
  dut operators (.aclk, .aresetn(1'b1), .a, .b, .scaled, .dotted, .inverse, .multiples, .sums);

  // Constant i is x^(11 i).
  wire [`M-1:0] power[0:11];
  wire [`M-1:0] constant[0:`COUNT];
  assign power[0] = 1, constant[0] = 1;
  for (genvar i = 0; i < 11; i = i + 1) assign power[i+1] = times(power[i], 2);
  for (genvar i = 0; i < `COUNT; i = i + 1) begin
    assign constant[i+1] = times(constant[i], power[11]);
    always @* begin
      assert (multiples[i*`M+:`M] == times(a, constant[i]));
      assert (sums[i*`M+:`M] == (multiples[i*`M+:`M] ^ b));
    end
  end

  reg [`LATENCY*`M-1:0] history;
  always @(posedge aclk) history <= {history, a};
  wire [`M-1:0] operand = history[(`LATENCY-1)*`M+:`M];

  always @* begin
    assert (scaled == times(a, b));
    assert (dotted == (b ^ times(a, b) ^ a));
    assert (operand == 0 ? inverse == 0 : times(operand, inverse) == 1);
  end
endmodule
