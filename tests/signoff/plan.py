"""The test plan: each feature, the tests that check it, and the functional bins that show it ran.

Bins are shell patterns. A feature needs one, each must match a bin, and each bin needs a feature.
"""

#: Features that the one design of the short run lacks.
OPTIONAL = {
    "A limit on the latency": (["hdl/test_latency.py", "signoff/volume.py"], ["quick_*"]),
    "Other beats": (
        ["cosim/test_beats.py", "signoff/volume.py", "signoff/exhaustive.py"],
        ["narrow_*", "wide_*", "gearbox_*"],
    ),
    "Frames that name their code": (
        ["cosim/test_code_ranges.py", "signoff/volume.py"],
        ["code_[0-9]*", "code_change_*", "code_outside_*", "reason_CODE_OUT_OF_RANGE"],
    ),
    "Counts": (["cosim/test_counts.py", "signoff/volume.py"], ["symbols_changed_*"]),
    "tkeep": (["cosim/test_bytes.py", "signoff/volume.py"], ["bytes_*"]),
}
PLAN = {
    "Correction up to t_max": (
        ["cosim/test_cores.py", "model/test_theorems.py", "signoff/exhaustive.py"],
        ["corrected_*"],
    ),
    "Failures, and their reasons": (
        ["cosim/test_cores.py", "model/test_decoding.py"],
        ["reason_NONE", "reason_TOO_MANY_ERRORS", "reason_INVALID_LOCATOR"],
    ),
    "Algorithm 1, on rows of unequal length": (
        ["cosim/test_blocks.py", "model/test_theorems.py"],
        ["branch_*"],
    ),
    "Erasures": (
        ["cosim/test_decoder_options.py", "signoff/exhaustive.py"],
        ["erasures_*", "reason_TOO_MANY_ERASURES"],
    ),
    "Independent and hybrid modes": (["cosim/test_decoder_options.py"], ["failed_rows_*"]),
    "Believing a shared result": (["model/test_belief.py", "signoff/volume.py"], ["belief_*"]),
    "Wrong tlast": (["hdl/test_streams.py", "signoff/formal.py"], ["reason_*_TLAST"]),
    "Backpressure": (["hdl/test_streams.py", "signoff/formal.py"], ["stall_*"]),
    "Reset at any clock": (["cosim/test_cores.py", "signoff/volume.py"], ["reset_*"]),
    **OPTIONAL,
}

#: Bins that one design cannot reach, and why. The same kind of bin is hit in another design.
NO_SKIP = "Without erasures, t never passes the index of the first longest row."
ROOM = "A job starts only once there is room for its results."
QUEUED = "The queues behind this stage hold more frames than the frame buffer lets in."
WAIVERS = {
    "everything": {
        "stall_*_synthesizer*": QUEUED,
        "stall_shortening_p*": QUEUED,
        "dropped_*": ROOM,
    },
    "plain": {"branch_*_row_1_skipped": NO_SKIP, "dropped_*": ROOM},
    "receiver": {
        "branch_*_row_0_skipped": NO_SKIP,
        "stall_shared_synthesizer*": QUEUED,
        "dropped_*": ROOM,
    },
    "narrow": {
        "branch_rows_*_engine_1_row_0_skipped": NO_SKIP,
        "stall_syndromes": QUEUED,
        "dropped_*": ROOM,
    },
    "named": {"stall_shortening*": QUEUED, "dropped_*": ROOM},
    "packets": {"branch_*_row_2_skipped": NO_SKIP, "dropped_*": ROOM},
    "wide": {"branch_*_row_1_skipped": NO_SKIP, "dropped_*": ROOM},
}
