"""The golden model in C, and its SystemVerilog package. See docs/systemverilog.md."""

from .sources import example, model_files, write_model

__all__ = ["example", "model_files", "write_model"]
