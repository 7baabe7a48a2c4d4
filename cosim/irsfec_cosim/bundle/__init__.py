"""A folder that stands alone: RTL, data sheet, vectors and a Verilog bench. See docs/bundle.md."""

from .write import write_bundle

__all__ = ["write_bundle"]
