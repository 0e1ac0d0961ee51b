"""The Python module, with every conversion counted."""

from importlib import import_module
from importlib.util import find_spec

import cv2

from harness import RACE_HEADING, Bench, Row, Table, shown, skipped, timed
from pictures import to_levels


def table(bench: Bench) -> Table:
    if not find_spec("selvedge"):
        return Table(RACE_HEADING, [skipped("the module", "`pip install .`")])
    selvedge, photo, small = import_module("selvedge"), bench.photo(), bench.photo(64, 64)
    # OpenCV takes only an 8-bit guide, which it is given ready-made.
    guide = to_levels(photo)
    theirs = timed(lambda: cv2.ximgproc.fastGlobalSmootherFilter(guide, photo, 400, 8, num_iter=5))
    ours = timed(lambda: selvedge.fast_wls(photo, sigma=0.03, iterations=5))
    large = bench.race(
        "`fast_wls`, 12 MP of float32", ours, ("`fastGlobalSmootherFilter`", theirs), 2
    )
    [seconds] = bench.medians(timed(lambda: selvedge.fast_wls(small)), rounds=1001)
    return Table(
        RACE_HEADING,
        [large, Row(("the same on 64x64", shown(seconds), "", "", "", "1 ms"), seconds < 1e-3)],
    )
