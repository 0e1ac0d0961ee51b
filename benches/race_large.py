"""Pictures that do not fit in memory, and thumbnails. It needs 7 GB of disk."""

import filecmp
import os
import time
from statistics import median

from harness import Bench, Row, Table, Word, peak_bytes, process, shown

MIB = 1 << 20


def cost(command: list[Word]) -> tuple[float, int]:
    # So that no run waits for the disk to take the output of the one before.
    os.sync()
    start = time.perf_counter()
    peak = peak_bytes(command)
    return time.perf_counter() - start, peak


def table(bench: Bench) -> Table:
    scan, whole, spilled = (bench.scratch / f"{name}.tif" for name in ("scan", "whole", "spilled"))
    process(["vips", "resize", bench.pictures.large, scan, "3.95", "--kernel", "linear"])()
    rows = []
    for recipe, limit, more in (
        ("convert", 256, []),
        ("resize", 256, ["--set=scale=0.5"]),
        ("enhance", 1024, []),
    ):
        commands = (
            bench.command(recipe, scan, whole, *more),
            bench.command(recipe, scan, spilled, f"--memory={limit}M", *more),
        )
        runs = [[cost(command) for command in commands] for _ in range(min(bench.rounds, 3))]
        in_memory, seconds = (median(run[side][0] for run in runs) for side in (0, 1))
        peak = max(run[1][1] for run in runs)
        is_same = filecmp.cmp(whole, spilled, shallow=False)
        figures = (
            f"{peak / MIB:.0f} MiB, {shown(seconds)}, {'the same' if is_same else 'other'} bytes"
        )
        rows.append(
            Row(
                (f"`{recipe}`, 190 MP TIFF", figures, f"{limit} MiB"),
                is_same and peak <= limit * MIB,
            )
        )
    rows.append(
        Row(
            (
                f"its time over the {shown(in_memory)} in memory",
                f"{seconds / in_memory:.1f}x",
                "2.5x",
            ),
            seconds <= 2.5 * in_memory,
        )
    )

    photo, small = bench.pictures.large, bench.scratch / "small.jpg"
    thumbnail = bench.command("resize", photo, small, "--set=fit=512")
    ours, theirs = bench.medians(
        process(thumbnail), process(["vipsthumbnail", photo, "-s", "512", "-o", small])
    )
    peak = peak_bytes(thumbnail)
    rows.append(
        Row(
            (
                "a 512-pixel thumbnail of 12 MP",
                f"{peak / 1e6:.0f} MB, {shown(ours)}",
                f"80 MB; `vipsthumbnail`'s {shown(theirs)}",
            ),
            peak <= 80e6 and ours <= theirs,
        )
    )
    return Table(("what", "measured", "bound"), rows)
