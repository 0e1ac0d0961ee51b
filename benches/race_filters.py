"""The Poisson smoothers and the local filters against OpenCV, at 1080p."""

import cv2
import numpy as np

from harness import RACE_HEADING, Bench, Table, timed


def table(bench: Bench) -> Table:
    photo = bench.photo(1920, 1080)
    source, peers = bench.store("photo", photo), cv2.ximgproc
    levels = np.rint(photo * 255).astype(np.uint8)
    l0_smooth = "OpenCV `l0Smooth`", timed(lambda: peers.l0Smooth(levels, None, 0.02, 2.0))
    guided = "OpenCV `guidedFilter`", timed(lambda: peers.guidedFilter(photo, photo, 8, 0.01))
    recursive = (
        "OpenCV `dtFilter`",
        timed(lambda: peers.dtFilter(photo, photo, 60, 0.4, mode=peers.DTF_RF, numIters=3)),
    )
    l0 = bench.node("l0", source, "lambda=0.02", "kappa=2")
    shrinkage = bench.node("shrinkage", source, "iterations=2")
    fit = bench.node("guided", source, "radius=8", "epsilon=0.01")
    transform = bench.node("domain_transform", source, "sigma_spatial=60", "sigma_range=0.4")
    rows = [
        bench.race("`l0`, 1080p RGB", l0, l0_smooth, 10, rounds=min(bench.rounds, 3)),
        bench.race("`shrinkage`, 2 iterations, 1080p RGB", shrinkage, recursive, 1),
        bench.race("`guided`, radius 8, 1080p RGB", fit, guided, 2),
        bench.race("`domain_transform`, 1080p RGB", transform, recursive, 1.5),
    ]
    return Table(RACE_HEADING, rows)
