"""Runs the benchmarks and prints their tables as Markdown. Exits 1 if a target is missed.

Each module named race_*.py has a function `table(bench)`. The pictures are made here, unless
SELVEDGE_CORPUS names the folder of test pictures. A row that needs more says what.
"""

import argparse
import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Bench, Table
from pictures import Pictures, folder_from

HERE = Path(__file__).resolve().parent


def show(table: Table) -> None:
    print("| " + " | ".join(table.heading) + " |\n|" + " --- |" * len(table.heading))
    for row in table.rows:
        cells = [*row.cells, *[""] * (len(table.heading) - len(row.cells))]
        print("| " + " | ".join(cells) + (" **missed** |" if row.met is False else " |"))
    print(flush=True)


def existing_file(name: str) -> Path:
    if not Path(name).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {name}")
    return Path(name).resolve()


def built_binary() -> Path:
    target = HERE.parent / "target"
    build = ["cargo", "build", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(build, cwd=HERE.parent, check=True)
    return target / "release/selvedge"


def main() -> int:
    known = sorted(path.stem.removeprefix("race_") for path in HERE.glob("race_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=known, help=f"of: {', '.join(known)}")
    parser.add_argument("--binary", type=existing_file, help="measure this one, and build none")
    parser.add_argument(
        "--baseline", type=existing_file, help="another build, for whole_runs, solvers, quality"
    )
    parser.add_argument("--rounds", type=int, default=7, help="runs behind each median")
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(known):
        parser.error(f"no table {', '.join(unknown)}; there are: {', '.join(known)}")
    corpus, camera = folder_from("SELVEDGE_CORPUS"), folder_from("SELVEDGE_CAMERA")
    binary, missed = arguments.binary or built_binary(), False
    print(f"Pictures: {corpus or 'stand-ins, as SELVEDGE_CORPUS is not set'}\n", file=sys.stderr)
    with tempfile.TemporaryDirectory() as made:
        pictures = Pictures(corpus, camera, Path(made))
        for name in arguments.tables:
            with tempfile.TemporaryDirectory() as scratch:
                options = (arguments.rounds, arguments.device, arguments.baseline)
                bench = Bench(binary, pictures, Path(scratch), *options)
                table = importlib.import_module(f"race_{name}").table(bench)
            show(table)
            missed |= any(row.met is False for row in table.rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
