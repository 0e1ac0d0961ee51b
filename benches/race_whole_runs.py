"""The headline jobs against the tools that people use today. All but the last are whole
processes, from start to exit."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np

from harness import RACE_HEADING, Bench, Row, Table, Timer, Word, process, timed

BATCH = 24


def two_at_a_time(commands: Sequence[Sequence[Word]]) -> Timer:
    def work() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda command: subprocess.run(command, check=True), commands))

    return timed(work)


def batches(bench: Bench, photo: Path) -> list[Row]:
    inputs, theirs = bench.scratch / "in", bench.scratch / "theirs"
    inputs.mkdir()
    theirs.mkdir()
    files = [Path(shutil.copy(photo, inputs / f"{index}.jpg")) for index in range(BATCH)]
    enhance, convert = (
        process(bench.command(recipe, inputs, f"{bench.scratch}/ours/", "--force"))
        for recipe in ("enhance", "convert")
    )
    script = Path(__file__).with_name("opencv_enhance.py")
    opencv = {
        f"OpenCV, two processes, Lab in {words}": two_at_a_time(
            [[sys.executable, script, depth, theirs, *files[half::2]] for half in (0, 1)]
        )
        for depth, words in (("float", "floats"), ("8", "8 bits"))
    }
    copies: list[list[Word]] = [
        ["vips", "copy", file, f"{theirs / file.name}[Q=92]"] for file in files
    ]
    vips = ("`vips copy`, two processes", two_at_a_time(copies))
    rounds = min(bench.rounds, 3)
    return [
        *(bench.race("`enhance`, 24 of them", enhance, peer, 2, rounds) for peer in opencv.items()),
        bench.race("`convert`, 24 of them", convert, vips, 0.8, rounds),
    ]


def chain(bench: Bench, photo: Path, length: int) -> Timer:
    steps = ["* 0.9", "+ 0.02", "** 1.1", ".sigmoid(3, 0.5)", ".max(0.01)"] * 2
    expression = 'input("image")'
    for step in steps[:length]:
        expression = f"({expression} {step})"
    script = bench.scratch / f"chain{length}.rhai"
    script.write_text(f'output("image", {expression});')
    return process(bench.command(script, photo, bench.scratch / "chain.jpg"))


def fast_wls(bench: Bench) -> Row:
    photo = bench.photo()
    levels = np.rint(photo * 255).astype(np.uint8)
    ours = bench.node("fast_wls", bench.store("photo", photo), "sigma=0.03", "iterations=5")
    peer = timed(lambda: cv2.ximgproc.fastGlobalSmootherFilter(levels, levels, 400, 8, num_iter=5))
    return bench.race("`fast_wls`, 12 MP RGB", ours, ("OpenCV `fastGlobalSmootherFilter`", peer), 2)


def table(bench: Bench) -> Table:
    photo, scene = bench.corpus / "photos/camera_12mp.jpg", bench.corpus / "hdr/GoldenGate.exr"
    jpeg, png = bench.scratch / "out.jpg", bench.scratch / "out.png"
    sharpen = process(["vips", "sharpen", photo, f"{jpeg}[Q=92]", "--sigma", "2"])
    pipeline = 'pfsin "$0" | pfstmo_durand02 | pfsgamma -g 2.2 | pfsout "$1"'
    durand = process(["bash", "-o", "pipefail", "-c", pipeline, scene, png])
    enhance = process(bench.command("enhance", photo, jpeg))
    tonemap = process(bench.command("tonemap", scene, png))
    ten, one = chain(bench, photo, 10), chain(bench, photo, 1)
    rows = [
        bench.race("`enhance`, one 12 MP JPEG", enhance, ("`vips sharpen --sigma 2`", sharpen), 1),
        *batches(bench, photo),
        bench.race("`tonemap`, 1 MP EXR", tonemap, ("`pfstmo_durand02` pipeline", durand), 5),
        bench.race("ten per-pixel nodes, 12 MP JPEG", ten, ("one such node", one), 0.5),
        fast_wls(bench),
    ]
    return Table(RACE_HEADING, rows)
