"""The layout of the decoder's status and counts. This module does not import Amaranth."""

from __future__ import annotations

from collections.abc import Sequence

from irsfec import IRSCode, Reason

#: Each field's lowest bit and width. ``count`` is the number of columns changed.
FIELDS = {"failed": (0, 1), "reason": (1, 3), "count": (4, 12)}
#: In independent and hybrid mode, bit ``ROW_FAILED + r`` says that row r failed.
ROW_FAILED = 16


def count_widths(code: IRSCode) -> dict[str, int]:
    """Those of ``m_frame_symbols`` and ``m_frame_bits``. No row has over n - k changes."""
    most = sum(code.parity)
    return {"symbols": most.bit_length(), "bits": (most * code.m).bit_length()}


def pack(reason: Reason, count: int, row_failed: Sequence[bool] = ()) -> int:
    """The status of a frame. ``row_failed`` is empty in collaborative mode."""
    values = {"failed": int(reason != Reason.NONE), "reason": int(reason), "count": count}
    status = sum(values[name] << low for name, (low, _) in FIELDS.items())
    return status | sum(failed << ROW_FAILED + row for row, failed in enumerate(row_failed))


def unpack(status: int) -> dict[str, int]:
    """The value of each of :data:`FIELDS`."""
    return {name: status >> low & (1 << width) - 1 for name, (low, width) in FIELDS.items()}


def describe(status: int) -> str:
    """A status in words, for reports."""
    field = unpack(status)
    names = {reason.value: reason.name for reason in Reason}
    words = [
        "failed" if field["failed"] else "ok",
        f"reason {names.get(field['reason'], field['reason'])}",
        f"{field['count']} columns corrected",
    ]
    if rows := status >> ROW_FAILED:
        words.append(f"failed rows {[r for r in range(rows.bit_length()) if rows >> r & 1]}")
    return ", ".join(words)
