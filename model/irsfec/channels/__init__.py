"""Channels: BPSK over AWGN for code bits, and patterns of errors for the outer code's frames.

A pattern has the shape ``(frames, depth, n)``; add it to codewords with ``^``. Where a function
takes ``count`` and ``probability``, give one: exactly that many places in each frame, or each place
independently. ``count`` may also hold one number for each frame.

The module ``links`` builds on them the links that a sweep or a vector set can name.
"""

from .patterns import awgn, bursts, column_errors, erasures, noise_sigma, symbol_errors

__all__ = ["awgn", "bursts", "column_errors", "erasures", "noise_sigma", "symbol_errors"]
