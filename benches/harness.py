"""Times Selvedge and a peer side by side, turn and turn about."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from pictures import HEIGHT, WIDTH, Pictures, Pixels, read, resized, to_linear, to_srgb, write

Timer = Callable[[], float]
Word = str | Path


@dataclass(frozen=True)
class Row:
    """One line of a table. `met` is None where there is no target."""

    cells: Sequence[str]
    met: bool | None = None


@dataclass(frozen=True)
class Table:
    heading: Sequence[str]
    rows: Sequence[Row]


RACE_HEADING = ("job", "Selvedge", "peer", "its time", "ratio", "target")
# It takes the absolute paths of an HDR file and of the result. The file is opened by its bare name,
# since pfstmo 2.1 aborts on a path of 28 to 30 characters.
PIPELINE = 'cd "${0%/*}" && pfsin "${0##*/}" | pfstmo_durand02 | pfsgamma -g 2.2 | pfsout "$1"'
DURAND: Sequence[Word] = ("bash", "-o", "pipefail", "-c", PIPELINE)


@dataclass(frozen=True)
class Bench:
    binary: Path
    pictures: Pictures
    scratch: Path
    rounds: int
    device: str
    baseline: Path | None

    def command(self, recipe: Word, source: Word, output: Word, *more: Word) -> list[Word]:
        return [self.binary, "run", recipe, source, "-o", output, "--device", self.device, *more]

    def run(self, recipe: Word, source: Word, output: Word, *settings: str, **inputs: Path) -> str:
        """Runs one job, and returns its line of JSON."""
        flags = [word for setting in settings for word in ("--set", setting)]
        flags += [word for name, path in inputs.items() for word in ("--input", f"{name}={path}")]
        command = self.command(recipe, source, output, "--json", "--quiet", "--force", *flags)
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def node(self, op: str, source: Path, *settings: str, **inputs: Path) -> Timer:
        """Times one node in a new process, first touch of its memory included."""
        output = self.scratch / "node.pfm"
        return lambda: node_seconds(self.run(op, source, output, *settings, **inputs), op)

    def photo(self, width: int = WIDTH, height: int = HEIGHT) -> Pixels:
        """The 12-megapixel photograph as RGB in 0..1, scaled to the size asked for."""
        return resized(read(self.pictures.large), width, height, cv2.INTER_AREA)

    def store(self, name: str, pixels: Pixels) -> Path:
        """Saves the numbers as they are, in a PFM file."""
        return write(self.scratch / f"{name}.pfm", pixels)

    def bracket(self) -> Path:
        """A folder with the photograph at three exposures, each moved a little."""
        folder = self.scratch / "bracket"
        if not folder.exists():
            folder.mkdir()
            light = to_linear(self.photo())
            for index, gain in enumerate((0.25, 1, 4)):
                moved = np.roll(light, (5 * index, -3 * index), (0, 1))
                write(folder / f"{index}.jpg", to_srgb(np.minimum(gain * moved, 1)))
        return folder

    def medians(self, *timers: Timer, rounds: int | None = None) -> list[float]:
        times = [[timer() for timer in timers] for _ in range(rounds or self.rounds)]
        return [statistics.median(column) for column in zip(*times, strict=True)]

    def race(
        self,
        job: str,
        ours: Timer,
        peer: tuple[str, Timer],
        target: float,
        rounds: int | None = None,
    ) -> Row:
        """A row under RACE_HEADING. `target` is the least ratio of the peer's time to ours."""
        mine, theirs = self.medians(ours, peer[1], rounds=rounds)
        ratio = theirs / mine
        cells = (job, shown(mine), peer[0], shown(theirs), f"{ratio:.2f}x", f"{target:g}x")
        return Row(cells, ratio >= target)


def skipped(job: str, needs: str) -> Row:
    return Row((job, f"skipped: it needs {needs}"))


def timed(work: Callable[[], object]) -> Timer:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return seconds


def process(command: Sequence[Word]) -> Timer:
    """Times a whole process, from start to exit."""
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))


def node_seconds(job: str, op: str) -> float:
    return float(sum(node["seconds"] for node in json.loads(job)["nodes"] if node["op"] == op))


def measured(command: Sequence[Word]) -> tuple[str, int]:
    """What a process prints, and its peak resident memory in bytes by GNU time."""
    done = subprocess.run(["time", "-f", "%M", *command], check=True, capture_output=True)
    return done.stdout.decode(), int(done.stderr.split()[-1]) * 1024


def peak_bytes(command: Sequence[Word]) -> int:
    return measured(command)[1]


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"
