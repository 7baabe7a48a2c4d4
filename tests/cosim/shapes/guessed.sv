// Cores whose ports can be read in more than one way. They use the engine and macros of decoders.sv.

// Both valids and the flag are active low. Only the flag's name says so.
module low_active #(parameter BUG = 0) (input clk, rst, in_valid, input [2:0] din, output out_valid, fail_n, output [2:0] dout);
  `ENGINE(1'b1, !in_valid, din)
  assign {out_valid, fail_n, dout} = {!giving, !failed, corrected};
endmodule

// The output with the likelier name is the input, delayed. Bug 1 never fails, and 2 never corrects.
module twins #(parameter BUG = 0) (input clk, rst, in_valid, input [2:0] din, output out_valid, out_fail, output [2:0] data_late, q);
  reg [20:0] line;
  always @(posedge clk) if (in_valid || giving) line <= {din, line[20:3]};
  `ENGINE(1'b1, in_valid, din)
  assign {out_valid, out_fail, data_late} = {giving, failed && BUG != 1, line[2:0]};
  assign q = BUG == 2 ? line[2:0] : corrected;
endmodule

// The enable does not reach the last two registers. With the bug a pause spoils a symbol.
module coasting #(parameter BUG = 0) (input clk, rst, enable, in_valid, input [2:0] din, `OUTPUTS);
  reg [4:0] first, second;
  reg paused;
  `ENGINE(enable, in_valid, din ^ {3{BUG && paused}})
  always @(posedge clk) {paused, second, first} <= rst ? 0 : {!enable, first, giving, failed, corrected};
  assign {out_valid, out_fail, dout} = second;
endmodule

// The "enable" only says that there is a symbol, and the output does not wait for it.
module gated_input #(parameter BUG = 0) (input clk, rst, en, start, input [2:0] din, `OUTPUTS);
  `ENGINE(1'b1, en, din)
  assign {out_valid, out_fail, dout} = {giving, failed, corrected};
endmodule

// A start restarts the count with or without a symbol.
`define RESTARTING(START) \
  `include "rs.vh" \
  reg [14:0] message; \
  reg [2:0] taken; \
  wire [20:0] word = encoded(message); \
  wire [2:0] now = START ? 0 : taken; \
  assign parity = word[20:15]; \
  always @(posedge clk) begin \
    if (in_valid) message <= {din, message[14:3]}; \
    {taken, out_valid} <= rst ? 0 : {now + in_valid, in_valid && now == 4}; \
  end
module restarted #(parameter BUG = 0) (input clk, rst, start, in_valid, input [2:0] din, output reg out_valid, output [5:0] parity);
  `RESTARTING(start)
endmodule
module marked_alone #(parameter BUG = 0) (input clk, rst, sop, in_valid, input [2:0] din, output reg out_valid, output [5:0] parity);
  `RESTARTING(sop)
endmodule

// The parity has an input of its own, with its first symbol on top. The bug misses one error of 49.
module split #(parameter BUG = 0) (input [14:0] message, input [5:0] ecc, output [14:0] data, output trouble);
  `include "rs.vh"
  wire [22:0] result = decoded({ecc[2:0], ecc[5:3], message});
  wire missed = BUG && (result[14:0] ^ message) == 15'o00500 && message[1:0] == 3;
  assign {trouble, data} = {result[22], missed ? message : result[14:0]};
endmodule

// The flag comes for one clock. Bug 1 flags corrected frames too, 2 is upside down, 3 comes 60 clocks late.
module flagging #(parameter BUG = 0) (input clk, rst, in_valid, input [2:0] din, `OUTPUTS);
  reg [59:0] line;
  `ENGINE(1'b1, in_valid, din)
  wire flag = ending && (failed || BUG == 1 && changed);
  always @(posedge clk) line <= rst ? 0 : {line[58:0], flag};
  assign {out_valid, out_fail, dout} = {giving, BUG == 3 ? line[59] : flag ^ (BUG == 2), corrected};
endmodule

// It counts bits.
module tallying #(parameter BUG = 0) (input [20:0] code, output [20:0] data, output [1:0] fixed_count);
  `include "rs.vh"
  wire [22:0] result = decoded(code);
  wire [20:0] flipped = data ^ code;
  assign {data, fixed_count} = {result[20:0], 2'($countones(flipped))};
endmodule

// A sound decoder of a shape that cannot be guessed: it gives each symbol's complement.
module foreign #(parameter BUG = 0) (input clk, rst, in_valid, input [2:0] din, `OUTPUTS);
  `ENGINE(1'b1, in_valid, din)
  assign {out_valid, out_fail, dout} = {giving, failed, ~corrected};
endmodule

// Its name says nothing, and it has no strobe. The bug spoils every parity.
module nameless #(parameter BUG = 0) (input clk, rst, input [2:0] din, output [2:0] dout);
  `include "rs.vh"
  reg [14:0] message;
  reg [2:0] slot;
  wire [20:0] word = encoded(message ^ BUG);
  always @(posedge clk) begin
    slot <= rst || slot == 6 ? 0 : slot + 1;
    if (slot < 5) message <= {din, message[14:3]};
  end
  assign dout = slot < 5 ? din : word[3*slot+:3];
endmodule

// Its reset is active low, and the input passes while it is held there.
module held #(parameter BUG = 0) (input clk, reset, input [2:0] din, output [2:0] dout);
  nameless inner (.clk(clk), .rst(!reset), .din(din), .dout(dout));
endmodule

// A whole word each way, with its parity symbols swapped.
module swapping_decoder #(parameter BUG = 0) (input [20:0] code, output [20:0] data);
  `include "rs.vh"
  wire [22:0] result = decoded(code);
  assign data = {result[17:15], result[20:18], result[14:0]};
endmodule

// The same in an encoder, which has the right parity on a second output.
module swapping_encoder #(parameter BUG = 0) (input [14:0] message, output [20:0] code, output [5:0] parity);
  `include "rs.vh"
  wire [20:0] word = encoded(message);
  assign {code, parity} = {word[17:15], word[20:18], word[14:0], word[20:15]};
endmodule

// Two outputs are named like a flag, and the first is not the one.
module two_flags #(parameter BUG = 0) (input clk, rst, in_valid, input [2:0] din, output bist_fail, `OUTPUTS);
  `ENGINE(1'b1, in_valid, din)
  assign {bist_fail, out_valid, out_fail, dout} = {1'b0, giving, failed, corrected};
endmodule
