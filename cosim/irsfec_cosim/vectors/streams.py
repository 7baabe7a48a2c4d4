"""Which of a vector set's tables are on each core's ports."""

from __future__ import annotations

from typing import NamedTuple

from .vectorset import VectorSet


class Streams(NamedTuple):
    """The names of the tables. A ``tuser`` with no table is 0, or not there."""

    input: str
    #: ``s_axis_tuser``, a word for each beat.
    flags: str | None
    output: str
    #: ``m_axis_tuser``, a word for each frame.
    status: str | None
    #: The ``m_frame_`` outputs, a word for each frame.
    counts: str | None = None
    #: The ``s_frame_`` inputs, a word for each frame.
    codes: str | None = None


def streams(vectors: VectorSet) -> dict[str, Streams]:
    """For each core that the set has frames for."""
    flags = "erasures" if vectors.options.erasures else None
    counts = "counts" if vectors.options.counts else None
    codes = "codes" if "codes" in vectors.tables else None
    cores = {
        "encoder": Streams("encoder_in", None, "encoder_out", None, None, codes),
        "decoder": Streams("decoder_in", flags, "decoder_out", "status", counts, codes),
        "transmitter": Streams("encoder_in", None, "transmitter_out", None),
        "receiver": Streams("receiver_in", None, "decoder_out", "status", counts),
    }
    return {
        name: core for name, core in cores.items() if {core.input, core.output} <= {*vectors.tables}
    }
