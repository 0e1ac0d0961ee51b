"""The steps of the recipe `enhance` in OpenCV: opencv_enhance.py OUTPUT_FOLDER FILE..."""

import sys
from pathlib import Path

import cv2
import numpy as np


def enhance(source: str, target: Path) -> None:
    photo = cv2.imread(source)
    if photo is None:
        raise FileNotFoundError(source)
    lab = cv2.cvtColor(photo, cv2.COLOR_BGR2Lab)
    guide = cv2.extractChannel(lab, 0)
    light = guide.astype(np.float32)
    fine, coarse = (
        cv2.ximgproc.fastGlobalSmootherFilter(guide, light, strength, 5, num_iter=5)
        for strength in (16, 256)
    )
    # coarse + 1.5 (fine - coarse) + 2 (light - fine)
    bases = cv2.addWeighted(fine, 0.5, coarse, 0.5, 0)
    cv2.insertChannel(cv2.addWeighted(light, 2, bases, -1, 0, dtype=cv2.CV_8U), lab, 0)
    cv2.imwrite(str(target), cv2.cvtColor(lab, cv2.COLOR_Lab2BGR), [cv2.IMWRITE_JPEG_QUALITY, 92])


if __name__ == "__main__":
    for name in sys.argv[2:]:
        enhance(name, Path(sys.argv[1]) / Path(name).name)
