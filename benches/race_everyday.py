"""`web` against pyvips, and the geometry and neighbourhood nodes against libvips and OpenCV on 12
megapixels of floats. A node's peer is the faster of the two, and must give the same picture."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import pyvips

from harness import RACE_HEADING, Bench, Row, Table, process, timed
from pictures import Pixels, read, to_levels
from race_whole_runs import BATCH, two_at_a_time

Work = Callable[[], object]


def web(bench: Bench) -> Row:
    inputs, logo = bench.scratch / "in", bench.scratch / "logo.png"
    inputs.mkdir()
    files = [shutil.copyfile(bench.pictures.large, inputs / f"{at}.jpg") for at in range(BATCH)]
    cv2.imwrite(
        str(logo), cv2.circle(np.zeros((300, 600, 4), np.uint8), (300, 150), 140, (255,) * 4, -1)
    )
    ours = bench.command("web", inputs, f"{bench.scratch}/site/", "--force", f"--input=logo={logo}")
    script = Path(__file__).with_name("pyvips_web.py")
    theirs = two_at_a_time(
        [[sys.executable, script, bench.scratch, logo, *files[at::2]] for at in (0, 1)]
    )
    return bench.race(
        f"`web`, {BATCH} photographs", process(ours), ("pyvips, two processes", theirs), 1.5, 3
    )


def scratches(shape: tuple[int, ...]) -> Pixels:
    """Dust and thin lines, over about 1% of the picture."""
    mask, random = np.zeros(shape, np.float32), np.random.default_rng(1)
    points = [(int(x), int(y)) for y, x in random.integers(0, shape, (320, 2))]
    for point in points[:300]:
        cv2.circle(mask, point, int(random.integers(3, 14)), (1,), -1)
    for start, end in zip(points[300::2], points[301::2], strict=True):
        cv2.line(mask, start, end, (1,), 3)
    return mask


def table(bench: Bench) -> Table:
    pyvips.cache_set_max(0)
    photo = bench.photo()
    (height, width), vips = photo.shape[:2], pyvips.Image.new_from_array(photo)
    bright, mask = (photo[..., 1] > 0.3).astype(np.float32), scratches(photo.shape[:2])
    files = {"photo": bench.store("photo", photo), "bright": bench.store("bright", bright)}
    holes = bench.store("mask", mask)
    levels, mask_levels, bright_levels = to_levels(photo), to_levels(mask), to_levels(bright)
    turn = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), -3, 1)
    kernel = np.random.default_rng(2).integers(1, 9, (7, 7))
    weights = (kernel / kernel.sum()).astype(np.float32)

    def disc(radius: int) -> Pixels:
        y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
        return np.asarray(x * x + y * y <= radius * radius, np.uint8)

    def square(radius: int) -> Work:
        return lambda: cv2.dilate(photo, np.ones((2 * radius + 1,) * 2, np.uint8))

    # The node, its input, OpenCV's call, the mean difference allowed, and libvips's call.
    cases: list[tuple[str, str, Work, float, Work | None]] = [
        (
            "rotate angle=90",
            "photo",
            lambda: cv2.rotate(photo, cv2.ROTATE_90_CLOCKWISE),
            0,
            lambda: vips.rot90().copy_memory(),
        ),
        (
            "rotate angle=3 canvas=same",
            "photo",
            lambda: cv2.warpAffine(photo, turn, (width, height), flags=cv2.INTER_CUBIC),
            3e-3,
            lambda: vips.rotate(3, interpolate=pyvips.Interpolate.new("bicubic")).copy_memory(),
        ),
        (
            "flip axis=x",
            "photo",
            lambda: cv2.flip(photo, 1),
            0,
            lambda: vips.fliphor().copy_memory(),
        ),
        (
            "pad margin=200",
            "photo",
            lambda: cv2.copyMakeBorder(photo, 200, 200, 200, 200, cv2.BORDER_CONSTANT),
            0,
            lambda: vips.embed(200, 200, width + 400, height + 400).copy_memory(),
        ),
        (
            f"convolve kernel={kernel.tolist()}".replace(", ", ","),
            "photo",
            lambda: cv2.filter2D(photo, -1, weights, borderType=cv2.BORDER_REFLECT),
            1e-6,
            lambda: vips.conv(pyvips.Image.new_from_array(weights.tolist())).copy_memory(),
        ),
        *[
            (f"dilate shape=square radius={it}", "photo", square(it), 0, None)
            for it in (1, 10, 100)
        ],
        ("erode radius=8", "photo", lambda: cv2.erode(photo, disc(8)), 0, None),
        (
            "distance",
            "bright",
            lambda: cv2.distanceTransform(bright_levels, cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
            1e-3,
            None,
        ),
        (
            "inpaint",
            "photo",
            lambda: cv2.inpaint(levels, mask_levels, 3, cv2.INPAINT_TELEA),
            2e-3,
            None,
        ),
    ]
    rows = [web(bench)]
    for call, source, opencv, allowed, libvips in cases:
        op, *settings = call.split()
        ours = bench.node(
            op, files[source], *settings, **({"mask": holes} if op == "inpaint" else {})
        )
        peers = [
            (name, timed(work)) for name, work in (("OpenCV", opencv), ("libvips", libvips)) if work
        ]
        row = bench.race(
            f"`{call.split(' kernel')[0]}`", ours, min(peers, key=lambda it: it[1]()), 1, 5
        )
        theirs = np.asarray(opencv())
        theirs = theirs / 255 if theirs.dtype == np.uint8 else theirs
        error = np.abs(read(bench.scratch / "node.pfm").squeeze() - theirs).mean()
        rows.append(
            row if error <= allowed else Row((row.cells[0], f"differs by {error:.2g}"), False)
        )
    return Table(RACE_HEADING, rows)
