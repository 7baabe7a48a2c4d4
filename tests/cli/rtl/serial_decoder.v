// Our decoder of 2 x RS(15,9), made as awkward as a user's may be: a symbol a beat, no ready, start
// strobes, only the message, junk in failed frames, and an ok flag that is x before the last beat.
// It needs six clocks of reset, five between frames, and `enable` high.
module serial (
    input wire clk, clear, enable, we,
    input wire [5:0] rx,  // the symbol, its erasure flag, and the start of a frame
    output wire [3:0] q,
    output wire q_valid, q_start,
    output wire [1:0] rows_ok,
    output wire spare
);
    reg [2:0] held = 0, deaf;
    wire running = !(clear && held == 5);
    always @(posedge clk) held <= clear ? held + running : 0;

    reg [4:0] taken, given, previous;
    wire taking = we && enable && deaf == 0;
    wire [4:0] index = rx[5] ? 0 : taken;
    wire [7:0] column;
    wire [17:0] status;
    wire valid;
    bank_decoder decoder (
        .aclk(clk), .aresetn(running),
        .s_axis_tdata({rx[3:0], previous[3:0]}), .s_axis_tuser({rx[4], previous[4]}),
        .s_axis_tvalid(taking && index[0]), .s_axis_tlast(index == 29), .s_axis_tready(),
        .m_axis_tdata(column), .m_axis_tuser(status), .m_axis_tvalid(valid),
        .m_axis_tready(given[0]), .m_axis_tlast()
    );
    assign q = status[0] ? 4'h5 : column[4*given[0] +: 4];
    assign q_valid = valid && given < 18;
    assign q_start = given == 0;
    assign rows_ok = given == 17 ? ~status[17:16] : 2'bxx;

    always @(posedge clk) begin
        if (deaf != 0) deaf <= deaf - 1;
        if (taking) begin
            previous <= rx[4:0];
            taken <= index + 1;
            if (index == 29) deaf <= 5;
        end
        if (valid) given <= given == 29 ? 0 : given + 1;
        if (!running) {deaf, given} <= 0;
    end
endmodule
