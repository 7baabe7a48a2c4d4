// Drives one core from vector files, and checks all that it does. Verilog-2005.
//
// Inputs change while aclk is low and outputs are sampled just before it rises, so there is no
// race in any simulator. The files are read a frame at a time, so a set may have any size.

`timescale 1ns / 1ps

module irsfec_checker #(
    parameter CORE = "",
    // The bundle, and its vector set with the number of frames in it.
    parameter FOLDER = ".",
    parameter VECTORS = "",
    parameter FRAMES = 0,
    // The set's files. Where there is none, its port is 0.
    parameter IN_FILE = "",
    parameter IN_USER_FILE = "",
    parameter OUT_FILE = "",
    parameter OUT_USER_FILE = "",
    parameter COUNTS_FILE = "",
    parameter CODES_FILE = "",
    parameter FRAMING_FILE = "",
    // The widths of the ports, and the parts of m_axis_tdata that a message names. s_beside is
    // {s_frame_parity, s_frame_n, s_axis_tkeep, s_axis_tuser}, any of which may have no bits.
    parameter IN_BITS = 8,
    parameter IN_USER_BITS = 0,
    parameter IN_KEEP_BITS = 0,
    parameter IN_N_BITS = 0,
    parameter IN_PARITY_BITS = 0,
    parameter BESIDE_BITS = 1,
    parameter OUT_BITS = 8,
    parameter OUT_USER_BITS = 1,
    parameter OUT_KEEP_BITS = 1,
    parameter SYMBOLS_WIDTH = 1,
    parameter BITS_WIDTH = 1,
    parameter BEAT = "",
    parameter LANE = "",
    parameter LANES = 1,
    parameter LANE_BITS = 1,
    // The flags of rows in a word of OUT_USER_FILE, from bit 16. A beat has those of its own rows.
    parameter ROWS = 0,
    // The codes that a frame may name. Each side has so many bits in a frame of N and PARITY, and
    // in a beat. Another frame differs by its n, or by its k if that side has a message.
    parameter MIN_N = 2,
    parameter N = 2,
    parameter MIN_PARITY = 1,
    parameter PARITY = 1,
    parameter COLUMN_BITS = 1,
    parameter IN_FRAME_BITS = 1,
    parameter IN_BEAT_BITS = 1,
    parameter IN_IS_MESSAGE = 0,
    parameter OUT_FRAME_BITS = 1,
    parameter OUT_BEAT_BITS = 1,
    parameter OUT_IS_MESSAGE = 0,
    // The most that any frame has.
    parameter INPUT_BEATS = 1,
    parameter OUTPUT_BEATS = 1,
    parameter LATENCY = 1,
    parameter FRAME_INTERVAL = 1,
    parameter BEAT_INTERVAL = 1,
    // More frames than the core can hold.
    parameter SLOTS = 1,
    // The passes about control take about this many clocks, or what they need to make their point.
    parameter CLOCKS = 1,
    // The framing file has each fault this many times.
    parameter FRAMING_ROUNDS = 1
) (
    output reg                      aclk,
    output reg                      aresetn,
    output reg  [IN_BITS-1:0]       s_axis_tdata,
    output reg                      s_axis_tvalid,
    input  wire                     s_axis_tready,
    output reg                      s_axis_tlast,
    output reg  [BESIDE_BITS-1:0]   s_beside,
    input  wire [OUT_BITS-1:0]      m_axis_tdata,
    input  wire                     m_axis_tvalid,
    output reg                      m_axis_tready,
    input  wire                     m_axis_tlast,
    input  wire [OUT_USER_BITS-1:0] m_axis_tuser,
    input  wire [OUT_KEEP_BITS-1:0] m_axis_tkeep,
    input  wire [SYMBOLS_WIDTH-1:0] m_frame_symbols,
    input  wire [BITS_WIDTH-1:0]    m_frame_bits,
    output reg                      done,
    output reg  [31:0]              compared  // frames; 0 if +core names another core
);
  localparam LINE_RATE = 0, GAPS = 1, STALLS = 2, FULL_BUFFERS = 3, WRONG_TLAST = 4, RESET = 5;
  localparam PASSES = 6;
  localparam IN = 0, IN_USER = 1, OUT = 2, OUT_USER = 3, COUNTS = 4, CODES = 5, FRAMING = 6;
  localparam IN_BEAT = BESIDE_BITS + IN_BITS, OUT_BEAT = OUT_KEEP_BITS + OUT_USER_BITS + OUT_BITS;
  localparam KEEP_LOW = IN_BITS + IN_USER_BITS, N_LOW = KEEP_LOW + IN_KEEP_BITS;
  localparam COUNTS_BITS = 36, WORD = COUNTS_BITS + (IN_BEAT > OUT_BEAT ? IN_BEAT : OUT_BEAT);
  localparam STATUS_BITS = ROWS != 0 ? 16 + ROWS : OUT_USER_BITS;
  localparam LONGEST_INPUT = 3 * INPUT_BEATS;
  localparam TEXT = 8 * 256;
  // A frame that meets no stall has left after THROUGH clocks.
  localparam THROUGH = LATENCY + FRAME_INTERVAL + 4, PATIENCE = THROUGH + 100;
  localparam RESETS = 6 + CLOCKS / (THROUGH + FRAME_INTERVAL), STOPS = 3 + CLOCKS / PATIENCE;
  localparam AFTER_VALID = -1;

  // ---- Reporting ----

  reg [8*12-1:0] pass_name;
  integer dump, status_dump, counts_dump;

  task start_failure;
    $write("FAIL %0s, %0s, at %0d ns", CORE, pass_name, $time);
  endtask

  // Verilog-2005 has no exit status. Each simulator gets the task that makes it non-zero.
  task stop;
    begin
      $fflush;
`ifdef __ICARUS__
      $fatal(1);
`else
      $stop;
`endif
      $finish;
    end
  endtask

  task fail(input [8*64-1:0] why);
    begin
      start_failure;
      $display(": %0s", why);
      stop;
    end
  endtask

  // ---- Files ----

  reg [TEXT-1:0] folder, vectors, text;
  reg [TEXT-1:0] path[IN:FRAMING];
  integer file[IN:FRAMING];
  integer frames, next_frame, framing_frames;
  reg [WORD-1:0] word;
  reg found;

  task fail_file(input integer which, input [8*64-1:0] why);
    begin
      start_failure;
      $display(": %0s %0s", path[which], why);
      stop;
    end
  endtask

  task open(input integer which);
    integer handle;
    begin
      handle = file[which];
      if (handle != 0) $fclose(handle);
      text = path[which];
      // Strict SystemVerilog takes a vector as a name only if it is joined to a string.
      file[which] = $fopen({"", text[TEXT-9:0]}, "r");
      if (file[which] == 0) fail_file(which, "cannot be opened");
    end
  endtask

  // Sets `found`, and `word` to the next hex word. $readmemh would only warn of a short file, and
  // a two-valued simulator would read an x as 0.
  task scan(input integer which, input integer bits);
    integer handle, c, digit;
    reg ended;
    begin
      handle = file[which];
      {word, found, ended} = 0;
      while (!ended) begin
        c = $fgetc(handle);
        if (c == "/") while (c != "\n" && c != -1) c = $fgetc(handle);
        if (c <= 32) ended = found || c == -1;
        else begin
          digit = c >= "0" && c <= "9" ? c - "0" : (c | 32) >= "a" ? (c | 32) - "a" + 10 : 16;
          word = {word[WORD-5:0], digit[3:0]};
          found = 1;
          if (digit > 15 || word >> bits != 0)
            fail_file(which, "has a word that is no hex or too wide");
        end
      end
    end
  endtask

  task read(input integer which, input integer bits);
    begin
      scan(which, bits);
      if (!found) fail_file(which, "is too short");
    end
  endtask

  function used(input integer which);
    used = which == IN_USER ? |IN_USER_FILE : which == OUT_USER ? |OUT_USER_FILE
        : which == COUNTS ? |COUNTS_FILE : which == CODES ? |CODES_FILE : 1'b1;
  endfunction

  // ---- Frames ----

  // The frame that is going in, and the bits of each beat that the core must ignore.
  reg [IN_BEAT-1:0] stimulus[0:LONGEST_INPUT-1];
  reg [IN_BITS-1:0] ignored[0:INPUT_BEATS-1], past_end;
  integer length;
  // For each frame under way: its beats and counts due, how many beats those are, its number in the
  // set, its n, and the clock at which it came in.
  reg [OUT_BEAT-1:0] due[0:SLOTS*OUTPUT_BEATS-1];
  reg [COUNTS_BITS-1:0] counts_due[0:SLOTS-1];
  integer beats_due[0:SLOTS-1], number[0:SLOTS-1], n_of[0:SLOTS-1], entered[0:SLOTS-1];
  integer latency[MIN_N:N], interval[MIN_N:N];

  // Which bit of a frame's status this bit of m_axis_tuser is, on this beat.
  function integer status_bit(input integer beat_number, input integer user_bit);
    status_bit = user_bit < 16 ? user_bit
        : 16 + (beat_number * LANES + user_bit - 16) % (ROWS != 0 ? ROWS : 1);
  endfunction

  // The set's next frame. After the last comes the first. A shorter one is filled up in the files.
  task load_frame(input integer slot);
    integer i, j, n, parity, in_bits, out_bits;
    reg [STATUS_BITS-1:0] status;
    reg [OUT_USER_BITS-1:0] user;
    reg [OUT_KEEP_BITS-1:0] keep;
    begin
      for (i = IN; i <= CODES; i = i + 1) if (next_frame == 0 && used(i)) open(i);
      n = N;
      parity = PARITY;
      if (used(CODES)) begin
        read(CODES, 24);
        {parity, n} = {24'd0, word[23:16], 16'd0, word[15:0]};
        if (n < MIN_N || n > N || parity < MIN_PARITY || parity > PARITY || parity >= n)
          fail_file(CODES, "has a code that is out of range");
      end
      in_bits = IN_FRAME_BITS - COLUMN_BITS * (N - n - IN_IS_MESSAGE * (PARITY - parity));
      out_bits = OUT_FRAME_BITS - COLUMN_BITS * (N - n - OUT_IS_MESSAGE * (PARITY - parity));
      length = (in_bits - 1) / IN_BEAT_BITS + 1;
      past_end = {IN_BITS{1'b1}} << in_bits - (length - 1) * IN_BEAT_BITS;
      for (i = 0; i < INPUT_BEATS; i = i + 1) begin
        read(IN, IN_BITS);
        stimulus[i] = word[IN_BEAT-1:0];
        if (used(IN_USER)) begin
          read(IN_USER, IN_USER_BITS);
          stimulus[i] = stimulus[i] | word[IN_BEAT-1:0] << IN_BITS;
        end
        for (j = 0; j < IN_KEEP_BITS; j = j + 1)
          stimulus[i][KEEP_LOW+j] = i * IN_BEAT_BITS + 8 * j < in_bits;
      end
      for (j = 0; j < IN_N_BITS; j = j + 1) stimulus[0][N_LOW+j] = n[j];
      for (j = 0; j < IN_PARITY_BITS; j = j + 1) stimulus[0][N_LOW+IN_N_BITS+j] = parity[j];
      word = 0;
      if (used(COUNTS)) read(COUNTS, COUNTS_BITS);
      counts_due[slot] = word[COUNTS_BITS-1:0];
      word = 0;
      if (used(OUT_USER)) read(OUT_USER, STATUS_BITS);
      status = word[STATUS_BITS-1:0];
      user = status[OUT_USER_BITS-1:0];
      keep = 0;
      for (i = 0; i < OUTPUT_BEATS; i = i + 1) begin
        read(OUT, OUT_BITS);
        for (j = 16; j < OUT_USER_BITS; j = j + 1) user[j] = status[status_bit(i, j)];
        for (j = 0; j < OUT_KEEP_BITS && IN_KEEP_BITS != 0; j = j + 1)
          keep[j] = i * OUT_BEAT_BITS + 8 * j < out_bits;
        due[slot*OUTPUT_BEATS+i] = {keep, user, word[OUT_BITS-1:0]};
      end
      beats_due[slot] = (out_bits - 1) / OUT_BEAT_BITS + 1;
      number[slot] = next_frame;
      n_of[slot] = n;
      next_frame = (next_frame + 1) % frames;
      for (i = IN; i <= CODES; i = i + 1)
        if (next_frame == 0 && used(i)) begin
          scan(i, WORD - 4);
          if (found) fail_file(i, "has more frames than expected; see +frames");
        end
    end
  endtask

  task read_number(output integer value);
    begin
      read(FRAMING, 24);
      value = {8'd0, word[23:0]};
    end
  endtask

  // The head of the framing file.
  task open_framing;
    integer i;
    begin
      open(FRAMING);
      for (i = 0; i < INPUT_BEATS; i = i + 1) begin
        read(FRAMING, IN_BITS);
        ignored[i] = word[IN_BITS-1:0];
      end
      for (i = MIN_N; i <= N; i = i + 1) begin
        read_number(latency[i]);
        read_number(interval[i]);
      end
      read_number(framing_frames);
    end
  endtask

  // The framing file's next frame, which may have a fault. It goes round too.
  task load_misframed(input integer slot, input integer index);
    integer i;
    begin
      if (index == 0) open_framing;
      number[slot] = index;
      n_of[slot] = N;
      read_number(length);
      read_number(beats_due[slot]);
      if (length < 1 || length > LONGEST_INPUT || beats_due[slot] < 1
          || beats_due[slot] > OUTPUT_BEATS)
        fail_file(FRAMING, "has a frame of a wrong length");
      read(FRAMING, COUNTS_BITS);
      counts_due[slot] = word[COUNTS_BITS-1:0];
      for (i = 0; i < length + beats_due[slot]; i = i + 1) begin
        read(FRAMING, i < length ? IN_BEAT : OUT_BEAT);
        if (i < length) stimulus[i] = word[IN_BEAT-1:0];
        else due[slot*OUTPUT_BEATS+i-length] = word[OUT_BEAT-1:0];
      end
    end
  endtask

  // ---- Traffic ----

  // Xorshift, since $random differs between simulators.
  reg [31:0] state;
  integer drawn;
  reg [IN_BEAT+31:0] noise;

  task draw(input integer bound);
    begin
      state = state ^ state << 13;
      state = state ^ state >> 17;
      state = state ^ state << 5;
      drawn = (state >> 1) % bound;
    end
  endtask

  task drive_noise;
    begin
      repeat (IN_BEAT / 32 + 1) begin
        draw(1);
        noise = {noise[IN_BEAT-1:0], state};
      end
      {s_axis_tlast, s_beside, s_axis_tdata} = noise[IN_BEAT:0];
    end
  endtask

  // An episode runs from one reset to the next: `count` frames, or `cut` clocks if that is not 0.
  integer round, rounds, pass, episode, episodes, count, cut;
  reg brief;
  // The kinds of traffic: changing at random; more than the sink takes; stalled at frames' ends.
  reg timed, jittery, flooding, hesitant;
  // For `phase_left` more clocks: the percentages of clocks with no tvalid, and with no tready.
  integer phase, phase_left, idle, backpressure;
  // The clocks for which the next frame is still held back.
  integer gap;
  // Clocks since the reset and since a beat moved; frames begun and delivered; beats of a frame.
  integer clock, silence, loaded, delivered, in_beat, out_beat, last_in;
  // When the frame that is leaving is due to start, and the earliest for the next.
  integer leaves, free;
  reg taken, held, filled;
  reg [OUT_BEAT:0] held_beat;

  task plan_episode;
    begin
      {episodes, cut, jittery, flooding, hesitant} = {32'd1, 32'd0, 3'b0};
      case (pass)
        LINE_RATE: begin
          pass_name = "line-rate";
          count = brief ? SLOTS : frames;
        end
        GAPS: begin
          pass_name = "gaps";
          episodes = 2;
          hesitant = episode == 1;
          count = 3 + CLOCKS / (hesitant ? 2 * FRAME_INTERVAL : THROUGH);
        end
        STALLS: begin
          pass_name = "stalls";
          count = SLOTS + CLOCKS / FRAME_INTERVAL / 2;
          jittery = 1;
        end
        FULL_BUFFERS: begin
          pass_name = "full-buffers";
          count = SLOTS + STOPS + CLOCKS / FRAME_INTERVAL;
          flooding = 1;
        end
        WRONG_TLAST: begin
          pass_name = "wrong-tlast";
          episodes = 3;
          count = episode == 0 ? framing_frames / FRAMING_ROUNDS : SLOTS + CLOCKS / FRAME_INTERVAL / 2;
          jittery = episode == 1;
          flooding = episode == 2;
        end
        default: begin
          // Each reset meets a full pipeline, at another point of a frame. Every third meets a
          // stalled one. The episode after it shows that the core has recovered.
          pass_name = "reset";
          episodes = RESETS + 1;
          count = episode < RESETS ? SLOTS + 2 : 2;
          draw(FRAME_INTERVAL);
          if (episode < RESETS)
            cut = THROUGH * (episode % 3 == 1 ? 2 : 1)
                + (episode * FRAME_INTERVAL + drawn) / RESETS;
        end
      endcase
      timed = pass == LINE_RATE || pass == GAPS && !hesitant || pass == RESET && episode % 3 != 1;
    end
  endtask

  task next_phase;
    begin
      {idle, backpressure, phase_left} = {32'd0, 32'd0, 32'h7fffffff};
      if (jittery) begin
        draw(12);
        idle = drawn % 3 == 0 ? 0 : drawn % 3 == 1 ? 10 : 60;
        backpressure = drawn < 3 ? 0 : drawn < 6 ? 10 : drawn < 9 ? 60 : AFTER_VALID;
        draw(FRAME_INTERVAL);
        phase_left = 8 + drawn;
        // Now and then one side stops, for long enough that stages drain or fill.
        draw(16);
        if (drawn < 2) begin
          {idle, backpressure} = drawn == 0 ? {32'd100, 32'd0} : {32'd0, 32'd100};
          draw(THROUGH);
          phase_left = 1 + drawn;
        end
      end else if (flooding && phase < (pass == FULL_BUFFERS ? 2 * STOPS : 2)) begin
        // The output stops until nothing moves any more, moves a little, and stops again.
        draw(OUTPUT_BEATS);
        if (phase % 2 == 0) backpressure = 100;
        else phase_left = 1 + drawn;
      end else if (flooding) begin
        // Then it mostly takes beats more slowly than they come, so that every stage stutters.
        draw(90 * OUTPUT_BEATS / FRAME_INTERVAL + 1);
        backpressure = 95 - drawn;
        draw(2);
        idle = 30 * drawn;
        draw(2 * FRAME_INTERVAL);
        phase_left = 1 + drawn;
      end else if (pass == RESET && cut != 0 && !timed) begin
        if (phase == 0) phase_left = THROUGH;
        else backpressure = 100;
      end
      phase = phase + 1;
    end
  endtask

  task drive;
    begin
      if (phase_left == 0) next_phase;
      phase_left = phase_left - 1;
      if (taken || !s_axis_tvalid) begin
        if (in_beat == length && gap != 0) gap = gap - 1;
        else if (in_beat == length && loaded < count && loaded - delivered < SLOTS) begin
          if (pass == WRONG_TLAST) load_misframed(loaded % SLOTS, loaded % framing_frames);
          else load_frame(loaded % SLOTS);
          loaded  = loaded + 1;
          in_beat = 0;
          draw(hesitant ? 32 : THROUGH);
          if (pass == GAPS) gap = 1 + drawn;
        end
        drive_noise;
        draw(100);
        // AXI4-Stream lets tvalid rise only after an edge at which aresetn is high.
        s_axis_tvalid = clock != 0 && in_beat < length && drawn >= idle;
        if (s_axis_tvalid) begin
          {s_axis_tlast, s_beside, s_axis_tdata} = {in_beat == length - 1, stimulus[in_beat]};
          if (pass == STALLS)
            s_axis_tdata = s_axis_tdata
                | noise[IN_BITS-1:0] & (ignored[in_beat] | (s_axis_tlast ? past_end : 0));
          // Only the first beat names the code.
          if (in_beat != 0) s_beside = s_beside | noise[BESIDE_BITS-1:0] << N_LOW - IN_BITS;
        end
      end
      if (hesitant) backpressure = out_beat < 2 || delivered < loaded
          && out_beat >= beats_due[delivered%SLOTS] - 6 ? 50 : 0;
      draw(100);
      m_axis_tready = backpressure == AFTER_VALID ? held : drawn >= backpressure;
    end
  endtask

  // ---- Checks ----

  wire [OUT_BEAT:0] beat = {m_axis_tlast, m_axis_tkeep, m_axis_tuser, m_axis_tdata};
  wire [SYMBOLS_WIDTH+15:0] symbols_seen = {16'd0, m_frame_symbols};
  wire [BITS_WIDTH+19:0] bits_seen = {20'd0, m_frame_bits};

  // Starts a message about the beat that is due at the output.
  task start_mismatch;
    begin
      start_failure;
      $write(", frame %0d, %0s %0d", number[delivered%SLOTS], BEAT, out_beat);
    end
  endtask

  task fail_beat(input [8*64-1:0] why);
    begin
      start_mismatch;
      $display(": %0s", why);
      stop;
    end
  endtask

  task check_clocks(input integer frame, input [8*32-1:0] what, input integer seen, expected);
    if (timed && seen != expected) begin
      start_failure;
      $display(", frame %0d: %0s is %0d clocks, expected %0d", number[frame%SLOTS], what, seen,
               expected);
      stop;
    end
  endtask

  task compare;
    reg [OUT_BITS-1:0] data;
    reg [OUT_USER_BITS-1:0] user;
    reg [OUT_KEEP_BITS-1:0] keep;
    reg [15:0] symbols_due;
    reg [19:0] bits_due;
    reg last;
    integer lane;
    begin
      last = out_beat == beats_due[delivered%SLOTS] - 1;
      {keep, user, data} = due[delivered%SLOTS*OUTPUT_BEATS+out_beat];
      if (beat !== {last, keep, user, data}) begin
        start_mismatch;
        lane = 0;
        while (lane < LANES
               && m_axis_tdata[lane*LANE_BITS+:LANE_BITS] === data[lane*LANE_BITS+:LANE_BITS])
          lane = lane + 1;
        if (lane < LANES)
          $display(", %0s %0d: m_axis_tdata is 0x%h, expected 0x%h", LANE, lane,
                   m_axis_tdata[lane*LANE_BITS+:LANE_BITS], data[lane*LANE_BITS+:LANE_BITS]);
        else if (m_axis_tdata !== data)
          $display(": m_axis_tdata with its padding is 0x%h, expected 0x%h", m_axis_tdata, data);
        else if (m_axis_tuser !== user)
          $display(": m_axis_tuser is 0x%h, expected 0x%h", m_axis_tuser, user);
        else if (m_axis_tkeep !== keep)
          $display(": m_axis_tkeep is 0x%h, expected 0x%h", m_axis_tkeep, keep);
        else $display(": m_axis_tlast is %b, expected %b", m_axis_tlast, last);
        stop;
      end
      {bits_due, symbols_due} = counts_due[delivered%SLOTS];
      if (symbols_seen[15:0] !== symbols_due || bits_seen[19:0] !== bits_due) begin
        start_mismatch;
        $display(": m_frame_symbols and m_frame_bits are %0d and %0d, expected %0d and %0d",
                 m_frame_symbols, m_frame_bits, symbols_due, bits_due);
        stop;
      end
    end
  endtask

  task sample_input;
    begin
      if (^s_axis_tready === 1'bx) fail("s_axis_tready is x or z");
      taken = s_axis_tvalid && s_axis_tready;
      if (taken) begin
        if (in_beat == 0) begin
          entered[(loaded-1)%SLOTS] = clock;
          if (loaded > 1 && pass != GAPS)
            check_clocks(loaded - 1, "the frame interval", clock - entered[(loaded-2)%SLOTS],
                         interval[n_of[(loaded-2)%SLOTS]]);
        end else check_clocks(loaded - 1, "the beat interval", clock - last_in, BEAT_INTERVAL);
        last_in = clock;
        in_beat = in_beat + 1;
        silence = 0;
      end
    end
  endtask

  // Writes a frame's status at the first beat by which the flags of all rows have come.
  reg [STATUS_BITS-1:0] status_seen;
  task dump_status;
    integer i;
    begin
      for (i = 0; i < OUT_USER_BITS; i = i + 1)
        status_seen[status_bit(out_beat, i)] = m_axis_tuser[i];
      if (out_beat == (ROWS != 0 ? (ROWS - 1) / LANES : 0))
        $fdisplay(status_dump, "%h", status_seen);
      if (out_beat == 0 && counts_dump != 0)
        $fdisplay(counts_dump, "%h", {bits_seen[19:0], symbols_seen[15:0]});
    end
  endtask

  task sample_output;
    begin
      if (^m_axis_tvalid === 1'bx) fail("m_axis_tvalid is x or z");
      if (held && !m_axis_tvalid) fail_beat("m_axis_tvalid fell before its beat was taken");
      if (held && beat !== held_beat) fail_beat("the output changed while it was stalled");
      if (m_axis_tvalid) begin
        if (delivered == loaded || delivered == loaded - 1 && in_beat == 0)
          fail("a surplus beat: no frame is under way");
        if (pass == LINE_RATE && dump != 0) begin
          $fdisplay(dump, "%h", m_axis_tdata);
          if (status_dump != 0) dump_status;
        end
        compare;
      end
      held = m_axis_tvalid && !m_axis_tready;
      held_beat = beat;
      if (m_axis_tvalid && m_axis_tready) begin
        // A short frame waits for a long one that came just before it.
        if (out_beat == 0) begin
          leaves = entered[delivered%SLOTS] + latency[n_of[delivered%SLOTS]];
          if (leaves < free) leaves = free;
          free = leaves + interval[n_of[delivered%SLOTS]];
        end
        check_clocks(delivered, out_beat == 0 ? "the latency" : "the latency of a later beat",
                     clock - entered[delivered%SLOTS] - out_beat, leaves - entered[delivered%SLOTS]);
        silence  = 0;
        out_beat = (out_beat + 1) % beats_due[delivered%SLOTS];
        if (out_beat == 0) begin
          delivered = delivered + 1;
          compared  = compared + 1;
        end
      end
    end
  endtask

  task check_reset;
    begin
      if (s_axis_tready !== 1'b0) fail("s_axis_tready is not low in reset");
      if (m_axis_tvalid !== 1'b0) fail("m_axis_tvalid is not low in reset");
    end
  endtask

  // One clock, checked before its edge and after it.
  task reset;
    begin
      {aresetn, s_axis_tvalid} = 0;
      drive_noise;
      #4 check_reset;
      #1 aclk = 1;
      #5 aclk = 0;
      check_reset;
      aresetn = 1;
    end
  endtask

  task play_episode;
    reg [OUT_BEAT+2:0] settled;
    reg over;
    begin
      reset;
      {clock, silence, loaded, delivered, in_beat, out_beat, length, phase, phase_left, gap} = 0;
      {taken, held, filled, over, free} = 0;
      while (!over) begin
        settled = {s_axis_tready, m_axis_tvalid, beat};
        drive;
        #4;
        // The end of the reset may raise s_axis_tready.
        if (clock != 0 && settled !== {s_axis_tready, m_axis_tvalid, beat})
          fail("an output changed between clock edges");
        // Clocks that the bench may be wasting itself do not count towards a timeout.
        if (idle != 100 && !(held && (jittery || backpressure != 100))) silence = silence + 1;
        sample_input;
        sample_output;
        #1 aclk = 1;
        #5 aclk = 0;
        clock = clock + 1;
        over  = clock == cut;
        // The same wait ends a good episode: it leaves time for a surplus beat to show.
        if (silence > PATIENCE) begin
          if (backpressure == 100 && held) begin
            filled = filled || s_axis_tvalid;
            {silence, phase_left} = 0;
          end else if (delivered == count && in_beat == length) over = 1;
          else if (backpressure == 100) fail_beat("m_axis_tvalid waits for m_axis_tready");
          else fail_beat("timeout: no beat moves");
        end
      end
      if (pass == FULL_BUFFERS && !filled) fail("the input never had to wait");
    end
  endtask

  // ---- The run ----

  task open_dump(input [8*16-1:0] ending, output integer handle);
    reg [TEXT-1:0] stem;
    begin
      handle = 0;
      if ($value$plusargs("dump=%s", stem)) begin
        $sformat(text, "%0s_%0s%0s", stem, CORE, ending);
        handle = $fopen({"", text[TEXT-9:0]}, "w");
        if (handle == 0) fail("the file of +dump cannot be written");
      end
    end
  endtask

  task set_up;
    integer i;
    begin
      pass_name = "set-up";
      if (!$value$plusargs("bundle=%s", folder)) $sformat(folder, "%0s", FOLDER);
      if (!$value$plusargs("vectors=%s", vectors)) $sformat(vectors, "%0s/%0s", folder, VECTORS);
      if (!$value$plusargs("frames=%d", frames)) frames = FRAMES;
      if ((frames > 0) !== 1'b1) fail("there is no frame to compare; see +frames");
      brief = $test$plusargs("brief") != 0;
      if (!$value$plusargs("rounds=%d", rounds)) rounds = 1;
      if ((rounds > 0) !== 1'b1) fail("+rounds must be 1 or more");
      if (!$value$plusargs("seed=%d", state)) state = 0;
      if (^state === 1'bx) fail("+seed is no number");
      state = (2 * state + 1) * 32'h9e3779b1;  // odd, so never the 0 at which xorshift sticks
      for (i = IN; i <= FRAMING; i = i + 1) begin
        case (i)
          IN: $sformat(text, "%0s/%0s", vectors, IN_FILE);
          IN_USER: $sformat(text, "%0s/%0s", vectors, IN_USER_FILE);
          OUT: $sformat(text, "%0s/%0s", vectors, OUT_FILE);
          OUT_USER: $sformat(text, "%0s/%0s", vectors, OUT_USER_FILE);
          COUNTS: $sformat(text, "%0s/%0s", vectors, COUNTS_FILE);
          CODES: $sformat(text, "%0s/%0s", vectors, CODES_FILE);
          default: $sformat(text, "%0s/%0s", folder, FRAMING_FILE);
        endcase
        path[i] = text;
        file[i] = 0;
      end
      {next_frame, noise, status_dump, counts_dump} = 0;
      open_framing;
      open_dump(".hex", dump);
      if (used(OUT_USER)) open_dump("_status.hex", status_dump);
      if (used(COUNTS)) open_dump("_counts.hex", counts_dump);
    end
  endtask

  reg [TEXT-1:0] chosen;
  initial begin
    {aclk, aresetn, s_axis_tdata, s_axis_tvalid, s_axis_tlast, s_beside, m_axis_tready} = 0;
    {done, compared} = 0;
    $sformat(text, "%0s", CORE);
    if (!$value$plusargs("core=%s", chosen)) chosen = text;
    if (chosen == text) begin
      set_up;
      // A further round has new traffic, and goes on through the set.
      for (round = 0; round < (brief ? 1 : rounds); round = round + 1)
        for (pass = round == 0 ? 0 : GAPS; pass < (brief ? 1 : PASSES); pass = pass + 1) begin
          episodes = 1;
          for (episode = 0; episode < episodes; episode = episode + 1) begin
            plan_episode;
            play_episode;
          end
        end
      if (dump != 0) $fclose(dump);
      if (status_dump != 0) $fclose(status_dump);
      if (counts_dump != 0) $fclose(counts_dump);
      $display("%0s: %0d frames compared in %0d clocks", CORE, compared, $time / 10);
    end
    #1 done = 1;
  end
endmodule
