"""Times Selvedge and a peer side by side, turn and turn about."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.float32]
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


@dataclass(frozen=True)
class Bench:
    binary: Path
    corpus: Path
    scratch: Path
    rounds: int
    device: str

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

    def photo(self, width: int = 4272, height: int = 2848) -> Pixels:
        """The 12-megapixel photograph as RGB in 0..1, scaled to the size asked for."""
        photo = read(self.corpus / "photos/camera_12mp.jpg")
        return np.asarray(cv2.resize(photo, (width, height), interpolation=cv2.INTER_AREA))

    def store(self, name: str, pixels: Pixels) -> Path:
        """Saves the numbers as they are, in a PFM file."""
        path = self.scratch / f"{name}.pfm"
        header = f"{'PF' if pixels.ndim == 3 else 'Pf'}\n{pixels.shape[1]} {pixels.shape[0]}\n-1\n"
        path.write_bytes(header.encode() + pixels[::-1].astype("<f4").tobytes())
        return path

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


def read(path: Path) -> Pixels:
    """A file's own numbers, with integers scaled to 0..1, as RGB or as one plane."""
    pixels = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        raise FileNotFoundError(f"cannot read {path}")
    top = np.iinfo(pixels.dtype.name).max if pixels.dtype.kind == "u" else 1
    channels = pixels[..., 2::-1] if pixels.ndim == 3 else pixels
    return np.ascontiguousarray(channels / top, np.float32)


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


def folder_from(variable: str, holds: str) -> Path:
    if variable not in os.environ:
        raise SystemExit(f"set {variable} to the folder that holds {holds}")
    return Path(os.environ[variable])
