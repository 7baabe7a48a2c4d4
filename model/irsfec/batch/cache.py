"""Numba's cache of compiled code, made safe against damaged files.

Only this file uses Numba's private classes. If they change, :mod:`.kernel` does without it.
"""

from __future__ import annotations

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _CheckedCode(FunctionCache._impl_class):
    """Compiled code with a checksum. Numba would run damaged machine code, and crash or err."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        data = dumps(super().reduce(compiled))
        return zlib.crc32(data), data

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, data = payload
        if zlib.crc32(data) != checksum:
            raise ValueError("the compiled code is damaged")
        return super().rebuild(target_context, pickle.loads(data))

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        """Names of their own, as Numba's plain cache could not read these files."""
        return f"{super().get_filename_base(fullname, abiflags)}.crc"


class Cache(FunctionCache):
    """Numba's cache on disk, but no fault in it is more than a miss."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, target_context)
            # A damaged index can name the sound file of another signature.
            if compiled is None or compiled.signature.args == tuple(signature):
                return compiled
        except Exception:  # Damaged pickles raise almost anything.
            pass
        with suppress(OSError):
            self.flush()  # Saving reads the index first, so only an empty one lets it heal.
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
