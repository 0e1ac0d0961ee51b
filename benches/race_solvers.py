"""`wls`, `fast_wtv` and `bilateral_solver` against SciPy and the reference methods."""

import cv2
import numpy as np

from harness import RACE_HEADING, Bench, Row, Table, read, timed
from solver_reference import methods


def wls(bench: Bench) -> Row:
    reference = methods()
    levels = cv2.imread(str(bench.corpus / "photos/kodim23.png"), cv2.IMREAD_GRAYSCALE)
    grey = np.asarray(levels, np.float32) / np.float32(255)
    ours = bench.node("wls", bench.store("grey", grey), "lambda=1")
    peer = timed(lambda: reference.wls(grey[..., None].astype(float), 1.0))
    return bench.race("`wls`, 768x512 grey", ours, ("SciPy's direct solve", peer), 10)


def fast_wtv(bench: Bench) -> Row:
    reference, photo = methods(), read(bench.corpus / "photos/kodim23.png")
    wide = photo.astype(float)
    reference.fast_wtv(wide[:16, :16])  # Numba compiles on the first call.
    ours = bench.node("fast_wtv", bench.store("photo", photo))
    peer = timed(lambda: reference.fast_wtv(wide))
    return bench.race("`fast_wtv`, 768x512 RGB", ours, ("the reference", peer), 3)


def bilateral_solver(bench: Bench) -> Row:
    reference, folder = methods(), bench.corpus / "stereo/art_superres"
    target, guide, confidence = (
        read(folder / f"{n}.png") for n in ("target", "reference", "confidence")
    )
    inputs = {"guide": bench.store("guide", guide), "confidence": bench.store("trust", confidence)}
    ours = bench.node("bilateral_solver", bench.store("target", target), **inputs)
    wide = [pixels.astype(float) for pixels in (target[..., None], guide, confidence)]
    peer = timed(lambda: reference.bilateral_solver(*wide))
    return bench.race("`bilateral_solver`, `art_superres`", ours, ("the reference", peer), 10)


def table(bench: Bench) -> Table:
    return Table(RACE_HEADING, [wls(bench), fast_wtv(bench), bilateral_solver(bench)])
