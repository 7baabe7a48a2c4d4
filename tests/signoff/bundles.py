"""Running a bundle's own Verilog bench on a core that was put through Yosys."""

from irsfec_hdl.synthesis import tools
from support.shell import shell


def yosys(folder, script, log="yosys.log"):
    """Run a script of any length, and return its log."""
    (folder / "script.ys").write_text(script)
    tools.run("yosys", ["script.ys"], folder, log)
    return (folder / log).read_text()


def build(manifest, simulator, folder):
    """Compile the bench, and return the command that runs it."""
    compile_command, run_command = manifest["bench"]["commands"][simulator].split(" && ")
    failed, log = shell(compile_command, folder)
    if failed:
        raise RuntimeError(f"{simulator} could not build the bench:\n{log[-2000:]}")
    return run_command


def passes(run):
    """Whether a run of the bench compared frames and found nothing wrong."""
    failed, log = run
    return not failed and "PASS" in log


def fails(run):
    """Whether the bench itself found a fault. A crash does not count."""
    failed, log = run
    return failed and "FAIL" in log
