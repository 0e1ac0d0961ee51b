"""How the solvers and filters grow with the picture, and what prime sides cost."""

import math
from pathlib import Path
from statistics import median

import numpy as np

from harness import Bench, Pixels, Row, Table, measured, node_seconds, shown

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


def table(bench: Bench) -> Table:
    rows = []
    for picture, make in (("photograph", bench.photo), ("ramp", ramp)):
        files = [bench.store(name, make(*size)) for name, size in SIZES.items()]
        for op in NODES:
            (small, least), (prime, _) = (cost(bench, op, f, bench.rounds) for f in files[:2])
            # The slow solvers run long enough at 12 megapixels for one run to do.
            large, most = cost(bench, op, files[2], bench.rounds if small < 0.2 else 1)
            ratios = [f"{ratio:.1f}x" for ratio in (large / small, most / least, prime / small)]
            met = max(large / small, most / least) <= 15 and prime / small <= 2
            each = f"{most / math.prod(SIZES['large']):.0f}"
            rows.append(Row((f"`{op}`, {picture}", shown(small), shown(large), each, *ratios), met))
    heading = ("job, in RGB", "1.2 MP", "12 MP", "peak B/pixel", "time", "memory", "prime sides")
    return Table(heading, rows)
