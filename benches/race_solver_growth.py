"""How the solvers and filters grow with the picture, and what prime sides cost."""

import numpy as np

from harness import Bench, Pixels, Row, Table, peak_bytes, shown

NODES = ("wls", "fast_wtv", "tv", "irls", "irl1", "bilateral_solver")
NODES += ("shrinkage", "l0", "l1_l0", "guided", "domain_transform", "bilateral", "local_laplacian")
SIZES = {"small": (1350, 900), "prime": (1361, 907), "large": (4272, 2848)}


def ramp(width: int, height: int) -> Pixels:
    plane = (np.arange(width) / width + np.arange(height)[:, None] / height) / 2
    return np.repeat(plane[..., None], 3, axis=2).astype(np.float32)


def table(bench: Bench) -> Table:
    rows = []
    for picture, make in (("photograph", bench.photo), ("ramp", ramp)):
        files = [bench.store(name, make(*size)) for name, size in SIZES.items()]
        for op in NODES:
            small, prime, large = bench.medians(*(bench.node(op, file) for file in files))
            commands = [
                bench.command(op, file, bench.scratch / "peak.pfm", "--force") for file in files
            ]
            memory = peak_bytes(commands[2]) / peak_bytes(commands[0])
            ratios = [f"{ratio:.1f}x" for ratio in (large / small, memory, prime / small)]
            met = max(large / small, memory) <= 15 and prime / small <= 2
            rows.append(Row((f"`{op}`, {picture}", shown(small), shown(large), *ratios), met))
    return Table(("job, in RGB", "1.2 MP", "12 MP", "time", "memory", "prime sides"), rows)
