// Plays a script of pin values into a user's core, and writes down its outputs at every clock.
// It judges nothing. Each input's role is a wire of that name, so that it can be found in a waveform.
//
// Inputs change at `drive`, just after a rising edge, and outputs are read at `sample`, just before
// the next. So there is no race, whichever edge the core works on.

`timescale 1ns / 1ps

module irsfec_adapter (
    input wire clock, drive, sample,
    output reg done = 0
);
  // What the receiver does at a clock. With FROZEN the core's clock enable is low.
  localparam STOPPED = "0", READY = "1", AFTER_VALID = "2", FROZEN = "3";

  reg in_reset = 1, enable = 1, out_ready = 0;
  // One line of the script. A slot that is `offered` stays until the core takes it.
  reg offered = 0;
  reg [@SCRIPTED@-1:0] slot = 0, pins = 0;
  // Plusargs. The outputs count at a clock if the enable was high `enable_lag` clocks before.
  integer active_low = 0, enable_lag = 0, start_alone = 0;
  reg [64:0] enables;

@CORE@

  // An episode runs from one reset to the next. Its head in the script gives these.
  integer resetting, slots = 0, levels = 0, due, limit, timeout, patience, cut;
  integer script, traffic, trace, got, level, given, silence, age;
  reg ended = 1, loaded, advances, live, leaves, held;
  reg [8*1024-1:0] path;

  task read_slot;
    begin
      got = $fscanf(script, "%b", offered);
@READ@
      slots = slots - 1;
    end
  endtask

  task read_level;
    begin
      level = $fgetc(traffic);
      levels = levels - 1;
    end
  endtask

  always @(posedge drive or posedge sample)
    if (drive) begin
      if (ended) begin
        while (slots > 0) read_slot;
        while (levels > 0) read_level;
        got = $fscanf(script, "%d %d %d %d %d %d %d %d",
                      resetting, slots, levels, due, limit, timeout, patience, cut);
        if (got != 8) begin
          $fwrite(trace, "end\n");
          $fclose(trace);
          done = 1;
        end
        {ended, loaded, held, offered} = 0;
        {given, silence, age} = 0;
        level = READY;
      end
      if (done || resetting > 0) begin
        {in_reset, enable, out_ready} <= 3'b110;
        pins <= 0;
      end else begin
        // The last slot and the last level go on for good.
        if (levels > 0) read_level;
        if (!loaded && slots > 0) begin
          read_slot;
          loaded = 1;
        end
        in_reset <= 0;
        enable <= level != FROZEN;
        out_ready <= level == READY || level == AFTER_VALID && held || level == FROZEN && enable_lag > 0;
        pins <= level == FROZEN ? ~slot : slot;
      end
    end else if (!done) begin
      advances = loaded && enable && (!offered || taking === 1'b1);
      enables = {age == 0 ? ~64'd0 : enables[63:0], enable};
      live = enables[enable_lag];
      leaves = !in_reset && live && out_ready && giving === 1'b1;
      $fwrite(trace, "%b%b%b%b%b%b", in_reset, enable, live, out_ready, advances, loaded && offered);
@WRITE@
      $fwrite(trace, "\n");
      if (in_reset) resetting = resetting - 1;
      else begin
        if (advances) loaded = 0;
        if (live) held = giving === 1'b1 && !out_ready;
        if (leaves) given = given + 1;
        if (advances || leaves && given <= limit) silence = 0;
        else if (level == READY || level == AFTER_VALID) silence = silence + 1;
        age = age + 1;
        if (loaded || slots > 0 || given < due) ended = silence > timeout;
        else ended = silence > patience || given > limit;
        if (age == cut) ended = 1;
      end
    end

  initial begin
    got = $value$plusargs("active_low=%d", active_low) + $value$plusargs("enable_lag=%d", enable_lag)
        + $value$plusargs("start_alone=%d", start_alone);
    if (got != 3) $finish;
    if ($value$plusargs("script=%s", path)) script = $fopen(path, "r");
    if ($value$plusargs("traffic=%s", path)) traffic = $fopen(path, "r");
    if ($value$plusargs("trace=%s", path)) trace = $fopen(path, "w");
  end
endmodule
