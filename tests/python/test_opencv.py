"""The manual's table of OpenCV's smoothers: each pair that it calls the same must be."""

import re
from pathlib import Path

import cv2
import numpy as np
import pytest

import selvedge

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "opencv.md").read_text()
PAIRS = re.findall(r"^\| `(.*?)` \| `(.*?)` \| within ([\d.]+)", PAGE, re.MULTILINE)
SETTINGS = {
    "lam": 100.0,
    "color": 20.0,
    "space": 4.0,
    "n": 3,
    "r": 6,
    "eps": 500.0,
    "kappa": 2.0,
    "price": 0.02,
}


def test_the_table_is_found():
    assert len(PAIRS) >= 5


@pytest.mark.parametrize(
    "theirs, ours, levels", PAIRS, ids=[pair[0].split("(")[0] for pair in PAIRS]
)
def test_the_pair_is_close(theirs, ours, levels, coffee):
    image = cv2.imread(str(coffee))
    names = {
        **vars(cv2.ximgproc),
        **SETTINGS,
        "selvedge": selvedge,
        "src": image,
        "guide": image,
        "c": 3,
    }
    expected, found = (eval(call, names).astype(float) for call in (theirs, ours))
    # The libraries treat borders differently.
    error, change = (np.abs(it - expected)[24:-24, 24:-24].mean() for it in (found, image))
    print(ours, error, change)
    assert error <= float(levels) and error < change / 2
