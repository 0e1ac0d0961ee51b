"""`fast_wls` against OpenCV's separable smoother."""

import cv2
import numpy as np

from harness import RACE_HEADING, Bench, Table, timed


def table(bench: Bench) -> Table:
    photo = bench.photo()
    levels = np.rint(photo * 255).astype(np.uint8)
    ours = bench.node("fast_wls", bench.store("photo", photo), "sigma=0.03", "iterations=5")
    peer = timed(lambda: cv2.ximgproc.fastGlobalSmootherFilter(levels, levels, 400, 8, num_iter=5))
    row = bench.race("`fast_wls`, 12 MP RGB", ours, ("OpenCV `fastGlobalSmootherFilter`", peer), 2)
    return Table(RACE_HEADING, [row])
