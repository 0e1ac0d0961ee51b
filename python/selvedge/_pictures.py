"""Pictures that know their colour space and carry their file's metadata."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._engine import FilePath, engine, interruptibly
from ._errors import warn

Array = NDArray[Any]
NOTEBOOK_SIDE = 1200


class Picture:
    """What `read` gives, and what a recipe makes of that. `numpy.asarray` copies its samples."""

    def __init__(self, image: _native.Image) -> None:
        self._image = image

    @property
    def shape(self) -> tuple[int, ...]:
        """Height and width, and the channels if there are several."""
        shape = self._image.shape()
        return shape if shape[2] > 1 else shape[:2]

    @property
    def space(self) -> str:
        """What the samples mean, in words."""
        return self._image.space()

    def save(self, path: FilePath, *, quality: int | None = None) -> None:
        """Writes the format that the extension names, with the metadata that it holds."""
        if quality is not None and not 1 <= quality <= 100:
            raise ValueError(f"`quality` is from 1 to 100, not {quality}")
        warn(engine().write(self._image, path, quality))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("a picture's samples can only be copied")
        return np.asarray(self._image.samples(False), dtype).reshape(self.shape)

    def __repr__(self) -> str:
        return f"<selvedge.Picture {self.shape[1]}x{self.shape[0]}, {self.space}>"

    def _repr_png_(self) -> bytes:
        shrink = _native.Recipe("resize").with_settings([("fit", str(NOTEBOOK_SIDE))])
        [(_, small)] = engine().run(shrink, [("image", self._image)], _native.Stop())
        with tempfile.TemporaryDirectory() as folder:
            engine().write(small, Path(folder, "shown.png"), None)
            return Path(folder, "shown.png").read_bytes()


def read(path: FilePath) -> Picture:
    """Reads a file of any supported format, upright and in its own colour space."""
    image = interruptibly(lambda _: engine().read(path))
    warn(image.warnings())
    return Picture(image)
