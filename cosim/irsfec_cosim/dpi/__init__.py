"""The golden model in C, and its SystemVerilog package. See docs/systemverilog.md."""

from .sources import MAKE_FLAGS, VERILATOR_FLAGS, example, model_files, write_model

__all__ = ["MAKE_FLAGS", "VERILATOR_FLAGS", "example", "model_files", "write_model"]
