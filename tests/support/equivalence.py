"""A proof that the exported Verilog of a whole design does what Amaranth's own netlist does.

Both start with every register and RAM at 0, and get the same inputs, the reset among them. ABC's
`scorr` finds by induction the signals that stay equal for ever, and merges them. If no logic is
left that compares the outputs, they are equal on every clock, for all inputs.
"""

import json

from amaranth.back import rtlil

from irsfec_hdl.export.verilog import convert
from irsfec_hdl.synthesis import tools

_SCRIPT = (
    "read_verilog ours.v; read_rtlil theirs.il; proc -norom; "
    "miter -equiv -flatten theirs ours both; hierarchy -top both; flatten; "
    "memory_collect; memory_map; setattr -unset init; setundef -undriven -zero -init; "
    "dffunmap; techmap; opt_clean; abc -dff -script +strash;scorr;strash;map; opt_expr; opt_clean; "
    "write_json both.json"
)


def is_equivalent(build, folder, edit=lambda text: text):
    """Whether that is proved of what ``build`` returns. ``edit`` may put a fault into the text."""
    (folder / "ours.v").write_text(edit(convert(build(), "ours")))
    (folder / "theirs.il").write_text(rtlil.convert(build(), name="theirs", emit_src=False))
    tools.run("yosys", ["-p", _SCRIPT], folder, "yosys.log")
    both = json.loads((folder / "both.json").read_text())["modules"]["both"]
    return both["ports"]["trigger"]["bits"] == ["0"]
