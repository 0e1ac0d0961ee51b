"""Reading each camera format against its usual reader, and `fuse` against enfuse."""

import shutil
from collections.abc import Callable
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import rawpy
from PIL import Image

from harness import RACE_HEADING, Bench, Row, Table, node_seconds, process, skipped, timed
from pictures import to_levels


def developed(file: Path) -> object:
    with rawpy.imread(str(file)) as raw:
        return raw.postprocess(use_camera_wb=True, output_bps=16)


def reading(bench: Bench, file: Path, peer: str, read: Callable[[Path], object]) -> Row:
    def ours() -> float:
        return node_seconds(bench.run("mean", file, bench.scratch / "mean.pfm"), "read")

    return bench.race(f"reading `{file.name}`", ours, (peer, timed(lambda: read(file))), 0.67, 5)


def fusing(bench: Bench) -> Row:
    if not shutil.which("enfuse"):
        return skipped("`fuse`", "enfuse")
    folder = bench.bracket()
    files = sorted(folder.iterdir())
    ours = process(bench.command("fuse", folder, bench.scratch / "ours.jpg"))
    theirs = process(["enfuse", "-o", bench.scratch / "theirs.jpg", *files])
    return bench.race("`fuse`, 3 frames, aligning included", ours, ("enfuse", theirs), 3, 3)


def table(bench: Bench) -> Table:
    levels, made = to_levels(bench.photo()), bench.scratch
    imagecodecs.imwrite(made / "12mp.avif", levels, codec="avif", level=70, speed=9)
    imagecodecs.imwrite(made / "12mp.jxl", levels, codec="jpegxl", distance=1.0)
    Image.fromarray(levels).save(made / "12mp.gif")
    cases: list[tuple[Path, str, Callable[[Path], object]]] = [
        (
            made / "12mp.avif",
            "libavif",
            lambda it: imagecodecs.avif_decode(it.read_bytes(), numthreads=0),
        ),
        (
            made / "12mp.jxl",
            "libjxl",
            lambda it: imagecodecs.jpegxl_decode(it.read_bytes(), numthreads=0),
        ),
        (made / "12mp.gif", "Pillow", lambda it: Image.open(it).convert("RGB")),
    ]
    camera = bench.pictures.camera or made
    cases += [
        (file, "libheif", lambda it: np.asarray(pillow_heif.open_heif(it, False)))
        for file in sorted(camera.glob("heic/*"))
        if file.stat().st_size > 200_000
    ]
    cases += [(file, "LibRaw", developed) for file in sorted(camera.glob("raw/*"))]
    rows = [reading(bench, *case) for case in cases] + [fusing(bench)]
    return Table(
        RACE_HEADING,
        rows + ([] if len(cases) > 3 else [skipped("HEIC and raw", "the camera files")]),
    )
