"""Run the benchmarks: ``python tests/bench/run.py [name...]``. Exits with 1 if a target is missed.

Each ``bench_<name>.py`` in this folder has a docstring, whose first line is its table's title, and
a function ``run()`` that yields :class:`support.measure.Figure` objects.
"""

import argparse
import importlib
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

HERE = Path(__file__).resolve().parent


def main():
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description="Run the benchmarks.")
    parser.add_argument("names", nargs="*", metavar="name", help=f"from: {', '.join(known)}")
    names = parser.parse_args().names or known
    for name in names:
        if name not in known:
            parser.error(f"there is no benchmark {name!r}; try {', '.join(known)}")

    sys.path[:0] = str(HERE.parent), str(HERE.parents[1] / "docs/figures")  # as for pytest
    console = Console(markup=False, width=None if sys.stdout.isatty() else 120)
    missed = False
    for name in names:
        module = importlib.import_module(f"bench_{name}")
        table = Table("Case", "Measured", "Figure", "Target", "")
        table.title = f"{name}: {module.__doc__.splitlines()[0]}"
        for figure in module.run():
            table.add_row(*figure.cells())
            missed |= not figure.met
        console.print(table)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
