// A plain Reed-Solomon encoder, one symbol a clock, with ports unlike irsfec's own.
// The defaults are DVB's RS(204,188). The generator's roots are alpha^FIRST_ROOT and onwards.
module rs_encoder #(
    parameter M = 8,
    parameter N = 204,
    parameter K = 188,
    parameter POLY = 'h11D,
    parameter FIRST_ROOT = 0
) (
    input  wire         clk,
    input  wire         rst,      // synchronous, active high
    input  wire [M-1:0] din,
    input  wire         din_en,
    output wire         din_rdy,  // low while the parity leaves
    output reg  [M-1:0] dout,
    output reg          dout_en,  // the output cannot be stalled
    output reg          dout_eop
);
    localparam R = N - K;

    function [M-1:0] times(input [M-1:0] a, input [M-1:0] b);
        integer i;
        begin
            times = 0;
            for (i = M - 1; i >= 0; i = i - 1)
                times = (times << 1) ^ (times[M-1] ? POLY[M-1:0] : 0) ^ (b[i] ? a : 0);
        end
    endfunction

    // The generator polynomial without its leading 1. The coefficient of x^i is in [i*M +: M].
    function [R*M-1:0] generator(input integer first_root);
        reg [M-1:0] root;
        reg [R*M-1:0] scaled;
        integer i, j;
        begin
            root = 1;
            for (i = 0; i < first_root; i = i + 1) root = times(root, 2);
            generator = 1;
            for (i = 0; i < R; i = i + 1) begin
                for (j = 0; j < R; j = j + 1) scaled[j*M +: M] = times(generator[j*M +: M], root);
                generator = (generator << M) ^ scaled;
                root = times(root, 2);
            end
        end
    endfunction

    // Slice b is the generator times alpha^b, so that a product is a sum of slices.
    function [M*R*M-1:0] multiples(input [R*M-1:0] g);
        integer b, j;
        for (b = 0; b < M; b = b + 1)
            for (j = 0; j < R; j = j + 1) multiples[(b*R + j)*M +: M] = times(g[j*M +: M], 1 << b);
    endfunction

    wire [M*R*M-1:0] taps = multiples(generator(FIRST_ROOT));

    reg  [$clog2(N)-1:0] column;
    reg  [R*M-1:0] remainder, next;
    wire [M-1:0] top = remainder[R*M-1 -: M];
    wire [M-1:0] feedback = din_rdy ? din ^ top : 0;
    wire moving = din_en || !din_rdy;
    assign din_rdy = column < K;

    integer b;
    always @(posedge clk) begin
        next = remainder << M;
        for (b = 0; b < M; b = b + 1) if (feedback[b]) next = next ^ taps[b*R*M +: R*M];
        if (moving) begin
            remainder <= next;
            column <= column == N - 1 ? 0 : column + 1;
        end
        dout <= din_rdy ? din : top;
        dout_en <= moving;
        dout_eop <= column == N - 1;
        if (rst) begin
            remainder <= 0;
            column <= 0;
            dout_en <= 0;
        end
    end
endmodule
