"""Writing the cores out as Verilog."""
