"""Starts the tools that come from PyPI as WebAssembly, also where address space is limited.

By default the runtime reserves over 4 GB for each, which a compute farm's ``ulimit -v`` refuses.
"""

from __future__ import annotations

import os
import resource
import sys

#: Below this limit on the address space, a tool's memory is reserved as it grows. That is slower.
_AMPLE_BYTES, _STEP_BYTES = 16 << 30, 1 << 28


class ToolError(ValueError):
    """A tool is missing, or it failed."""


def command(statement: str) -> list[str]:
    """The command that runs a Python ``statement``, which starts such a tool."""
    if address_limit():
        statement = f"import {__name__}; {__name__}.economize(); {statement}"
    return [sys.executable, "-c", statement]


def failure(tool: str, log: str) -> ToolError:
    """The one line that tells why a tool with this output failed."""
    lines = log.strip().splitlines() or ["no output"]
    cause = next((line for line in lines if line.startswith("ERROR")), lines[-1]).strip()
    if limit := address_limit():
        cause += f"; the address space is limited to {limit >> 20:,} MB, as by ulimit -v"
    return ToolError(f"{tool} failed: {cause}")


def address_limit() -> int | None:
    """This process's limit in bytes, if that is too low for the runtime's defaults."""
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return limit if limit != resource.RLIM_INFINITY and limit < _AMPLE_BYTES else None


def economize() -> None:
    """Change the runtime's defaults in this process. The tools have no option for that."""
    import wasmtime

    class Config(wasmtime.Config):
        def __init__(self) -> None:
            super().__init__()
            self.memory_reservation = self.memory_reservation_for_growth = _STEP_BYTES
            self.parallel_compilation = False  # Each thread would reserve a heap of its own.

    vars(wasmtime)["Config"] = Config
    # YoWASP keeps one compiled copy of a tool, which would not fit the other settings.
    caches = os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))
    usual = os.environ.get("YOWASP_CACHE_DIR", os.path.join(caches, "YoWASP"))
    os.environ["YOWASP_CACHE_DIR"] = os.path.join(usual, "limited")
