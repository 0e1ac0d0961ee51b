"""Runs the benchmarks and prints their tables as Markdown. Exits 1 if a target is missed.

Each module named race_*.py has a function `table(bench)`. SELVEDGE_CORPUS names the folder of
test pictures.
"""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

from harness import Bench, Table, folder_from

HERE = Path(__file__).resolve().parent


def show(table: Table) -> None:
    print("| " + " | ".join(table.heading) + " |\n|" + " --- |" * len(table.heading))
    for row in table.rows:
        print("| " + " | ".join(row.cells) + (" **missed** |" if row.met is False else " |"))
    print(flush=True)


def main() -> int:
    known = sorted(path.stem.removeprefix("race_") for path in HERE.glob("race_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=known, help=f"of: {', '.join(known)}")
    parser.add_argument("--binary", type=Path, default=HERE.parent / "target/release/selvedge")
    parser.add_argument("--rounds", type=int, default=7, help="runs behind each median")
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(known):
        parser.error(f"no table {', '.join(unknown)}; there are: {', '.join(known)}")
    corpus, missed = folder_from("SELVEDGE_CORPUS", "the test pictures"), False
    for name in arguments.tables:
        with tempfile.TemporaryDirectory() as scratch:
            bench = Bench(
                arguments.binary, corpus, Path(scratch), arguments.rounds, arguments.device
            )
            table = importlib.import_module(f"race_{name}").table(bench)
        show(table)
        missed |= any(row.met is False for row in table.rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
