"""The steps of the recipe `enhance` in OpenCV: opencv_enhance.py float|8 OUTPUT_FOLDER FILE...

`float` converts to Lab and back in floats, as the recipe does. `8` does so in 8 bits, which is
quicker and coarser.
"""

import sys
from pathlib import Path

import cv2
import numpy as np


def enhance(source: str, target: Path, in_floats: bool) -> None:
    photo = cv2.imread(source)
    if photo is None:
        raise FileNotFoundError(source)
    scaled = np.multiply(photo, 1 / 255, dtype=np.float32) if in_floats else photo
    lab = cv2.cvtColor(scaled, cv2.COLOR_BGR2Lab)
    channel = cv2.extractChannel(lab, 0)
    # The smoother takes only 8-bit guides.
    guide = cv2.convertScaleAbs(channel, alpha=2.55) if in_floats else channel
    light = channel.astype(np.float32, copy=False)
    fine, coarse = (
        cv2.ximgproc.fastGlobalSmootherFilter(guide, light, strength, 5, num_iter=5)
        for strength in (16, 256)
    )
    # coarse + 1.5 (fine - coarse) + 2 (light - fine)
    bases = cv2.addWeighted(fine, 0.5, coarse, 0.5, 0)
    depth = cv2.CV_32F if in_floats else cv2.CV_8U
    cv2.insertChannel(cv2.addWeighted(light, 2, bases, -1, 0, dtype=depth), lab, 0)
    result = cv2.cvtColor(lab, cv2.COLOR_Lab2BGR)
    levels = cv2.convertScaleAbs(result, alpha=255) if in_floats else result
    cv2.imwrite(str(target), levels, [cv2.IMWRITE_JPEG_QUALITY, 92])


if __name__ == "__main__":
    for name in sys.argv[3:]:
        enhance(name, Path(sys.argv[2]) / Path(name).name, sys.argv[1] == "float")
