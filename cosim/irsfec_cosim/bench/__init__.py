"""The one cocotb harness, and the plan and records that pass between it and the scoreboard."""
