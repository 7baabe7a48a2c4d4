// A core under any input at all. Its first clock is a reset, from any state.
module properties (
    input aclk, aresetn, s_axis_tvalid, s_axis_tlast, m_axis_tready,
`ifdef FLAG_BITS
    input [`FLAG_BITS-1:0] s_axis_tuser,
`endif
    input [`DATA_BITS-1:0] s_axis_tdata
);
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
  wire [`DATA_BITS-1:0] m_axis_tdata;
  wire [`STATUS_BITS-1:0] m_axis_tuser;
  dut core (.*);

  reg started = 0;
  always @(posedge aclk) started <= 1;
  always @* if (!started) assume (!aresetn);

`ifdef SAFETY
  wire [`DATA_BITS+`STATUS_BITS:0] payload = {m_axis_tlast, m_axis_tuser, m_axis_tdata};
  reg [`DATA_BITS+`STATUS_BITS:0] held;
  reg stalled = 0;
  always @(posedge aclk) begin
    stalled <= started && aresetn && m_axis_tvalid && !m_axis_tready;
    held <= payload;
  end
  always @* if (stalled && aresetn) assert (m_axis_tvalid && payload == held);
  always @* if (!aresetn) assert (!s_axis_tready && !m_axis_tvalid);

  // The level is the distance between the two addresses, and nothing is written to a full RAM.
`define QUEUE(BITS, WORDS, LESS_ONE, HAS_ROOM, PUSH, WRITE, READ) \
  (* hierconn *) wire [BITS:0] LESS_ONE ; \
  (* hierconn *) wire HAS_ROOM , PUSH ; \
  (* hierconn *) wire [BITS-1:0] WRITE , READ ; \
  always @* if (started) begin \
    assert (( LESS_ONE < WORDS || &LESS_ONE ) && READ < WORDS && WRITE < WORDS); \
    assert (&LESS_ONE ? READ == WRITE : READ + LESS_ONE + 1 == WRITE + (READ < WRITE ? 0 : WORDS)); \
    assert ( HAS_ROOM == ( LESS_ONE != WORDS - 1)); \
    assert (!( PUSH && LESS_ONE == WORDS - 1)); \
  end
`include "queues.svh"
`endif

`ifdef FRAMES
  always @* if (started) assume (aresetn);
  wire taken = s_axis_tvalid && s_axis_tready, given = m_axis_tvalid && m_axis_tready;
  reg in_frame = 0;
  reg [5:0] pending = 0, left = 0, beat = 0;
  reg [7:0] quiet = 0;
  always @(posedge aclk) if (started) begin
    if (taken) in_frame <= !s_axis_tlast;
    pending <= pending + (taken && !in_frame) - (given && m_axis_tlast);
    if (given) beat <= m_axis_tlast ? 0 : beat + 1;
    if (given && m_axis_tlast) left <= left + 1;
    // Clocks for which a whole frame has been inside with no beat on offer.
    quiet <= m_axis_tvalid || pending <= in_frame ? 0 : quiet + 1;
  end
  always @* if (started) begin
    if (m_axis_tvalid) assert (pending != 0 && m_axis_tlast == (beat == `OUTPUT_BEATS - 1));
    assert (quiet <= `DRAIN);
    cover (left == 2);
  end
`endif
endmodule
