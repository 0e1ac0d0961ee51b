"""How the solvers and filters grow with the picture, and what prime sides cost."""

import math
from pathlib import Path
from statistics import median

import numpy as np

from harness import Bench, Pixels, Row, Table, measured, node_seconds, shown, timed

NODES = """wls fast_wls fast_wtv tv irls irl1 bilateral_solver shrinkage l0 l1_l0 gaussian bilateral
guided domain_transform median rolling_guidance local_laplacian""".split()
SIZES = {"small": (1350, 900), "prime": (1361, 907), "large": (4272, 2848)}


def ramp(width: int, height: int) -> Pixels:
    plane = (np.arange(width) / width + np.arange(height)[:, None] / height) / 2
    return np.repeat(plane[..., None], 3, axis=2).astype(np.float32)


def cost(bench: Bench, op: str, source: Path, rounds: int) -> tuple[float, int]:
    """The median of the node's seconds, and the process's peak memory in bytes."""
    command = bench.command(op, source, bench.scratch / "out.pfm", "--json")
    runs = [measured(command) for _ in range(rounds)]
    return median(node_seconds(job, op) for job, _ in runs), max(peak for _, peak in runs)


def copy_seconds(bench: Bench) -> float:
    """One thread copying the large picture's floats into memory that it has touched before."""
    source, target = bench.photo(), bench.photo()
    return bench.medians(timed(lambda: np.copyto(target, source)), rounds=15)[0]


def table(bench: Bench) -> Table:
    rows, copy = [], copy_seconds(bench)
    for picture, make in (("photograph", bench.photo), ("ramp", ramp)):
        files = [bench.store(name, make(*size)) for name, size in SIZES.items()]
        for op in NODES:
            (small, least), (prime, _) = (cost(bench, op, f, bench.rounds) for f in files[:2])
            # The slow solvers run long enough at 12 megapixels for one run to do.
            large, most = cost(bench, op, files[2], bench.rounds if small < 0.2 else 1)
            ratios = [f"{ratio:.1f}x" for ratio in (large / small, most / least, prime / small)]
            met = max(large / small, most / least) <= 15 and prime / small <= 2
            each = f"{most / math.prod(SIZES['large']):.0f}"
            times = (shown(small), shown(large), f"{large / copy:.1f}")
            rows.append(Row((f"`{op}`, {picture}", *times, each, *ratios), met))
    costs = ("1.2 MP", "12 MP", f"in copies of {shown(copy)}", "peak B/pixel")
    return Table(("job, in RGB", *costs, "time", "memory", "prime sides"), rows)
