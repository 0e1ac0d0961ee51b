"""Runs a recipe on arrays and pictures."""

import json
import os
from typing import Any, Literal, cast, overload

import numpy as np

from . import _native
from ._engine import FilePath, engine, interruptibly
from ._errors import warn
from ._pictures import Array, Picture

Space = Literal["srgb", "linear", "data"]
TYPES = {np.dtype(name): name for name in ("uint8", "uint16", "float16", "float32", "float64")}
# A picture with fewer pixels is done before anyone could interrupt it.
BRIEF = 256 * 256


def name_of(keyword: str) -> str:
    """`lambda_` is `lambda`, and `enhance__fine` is `enhance.fine`."""
    return keyword.removesuffix("_").replace("__", ".")


def text_of(value: object) -> str:
    """As `--set` would take it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = (json.dumps(it) if isinstance(it, str) else text_of(it) for it in value)
        return f"[{', '.join(items)}]"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def swapped(array: Array) -> Array:
    """Between RGB and BGR."""
    if array.ndim < 3 or array.shape[2] < 3:
        return array
    result = np.array(array, order="C")
    result[..., 0], result[..., 2] = array[..., 2], array[..., 0]
    return result


def lent(name: str, picture: object, space: Space | None, bgr: bool) -> object:
    if isinstance(picture, Picture):
        return picture._image
    if not isinstance(picture, np.ndarray):
        way_out = (
            "; open a file with selvedge.read" if isinstance(picture, str | os.PathLike) else ""
        )
        raise TypeError(
            f"`{name}` must be a NumPy array or a Picture, not {type(picture).__name__}{way_out}"
        )
    kind = picture.dtype if picture.dtype.isnative else picture.dtype.newbyteorder()
    if kind not in TYPES:
        raise TypeError(
            f"`{name}` holds {picture.dtype}; convert it to one of {', '.join(TYPES.values())}"
        )
    shape = (*picture.shape, 1) if picture.ndim == 2 else picture.shape
    if len(shape) != 3 or shape[2] > 4 or picture.size == 0:
        raise ValueError(
            f"`{name}` has the shape {picture.shape}; a picture is HxW, or HxWxC with C up to 4"
        )
    samples = np.require(swapped(picture) if bgr else picture, kind, ["C", "A", "E"])
    usual = "data" if shape[2] == 1 and kind.kind == "f" else "srgb"
    return samples.reshape(-1).view(np.uint8), shape, TYPES[kind], space or usual


def returned(image: _native.Image, like: Array | Picture, bgr: bool) -> Array | Picture | float:
    shape = image.shape()
    if shape == (1, 1, 1) and like.shape[:2] != (1, 1) and image.space() == "plain data":
        return float(np.asarray(image.samples(True)).item())
    if isinstance(like, Picture):
        return Picture(image)
    array = np.asarray(image.samples(True))
    if shape[2] == 1 and like.shape[2:] != (1,):
        return array[..., 0]
    return swapped(array) if bgr else array


@overload
def run(recipe: FilePath, image: Picture, /, **settings: object) -> Picture: ...
@overload
def run(
    recipe: FilePath,
    image: Array,
    /,
    *,
    space: Space | None = None,
    bgr: bool = False,
    **settings: object,
) -> Array: ...
@overload
def run(recipe: FilePath, image: list[Any], /, **settings: object) -> Any: ...  # noqa: ANN401
def run(
    recipe: FilePath, image: Any, /, *, space: Any = None, bgr: Any = False, **settings: object
) -> Any:
    """Runs a node, a built-in recipe, a recipe's file or a chain such as `denoise+enhance`.

    Keywords are its parameters and its further inputs. An array comes back in its own type, and a
    `Picture` as a `Picture`. A statistic is a float, and several outputs are a dict.

    Arrays are sRGB, but one channel of floats is plain data. `space` says otherwise for `image`,
    and `bgr=True` takes and gives OpenCV's order of channels.
    """
    return run_opened(_native.Recipe(recipe), image, (space, bgr), settings)


def run_opened(
    recipe: _native.Recipe,
    image: object,
    meaning: tuple[Space | None, bool],
    settings: dict[str, object],
) -> object:
    (space, bgr), (_, _, ports, parameters) = meaning, recipe.declaration()
    main, is_list = ports[0][0], ports[0][2]
    frames = list(image) if is_list and isinstance(image, list | tuple) and image else [image]
    inputs, texts = [(main, lent(main, frame, space, bgr)) for frame in frames], []
    for keyword, value in settings.items():
        name = name_of(keyword)
        # An array can be a parameter too, such as the kernel of `convolve`.
        if isinstance(value, np.ndarray | Picture) and not any(
            name in (it[0], it[0].split(".")[-1]) for it in parameters
        ):
            inputs.append((name, lent(name, value, None, bgr)))
        elif value is not None:
            texts.append((name, text_of(value)))
    recipe, like = recipe.with_settings(texts), cast("Array | Picture", frames[0])
    if like.shape[0] * like.shape[1] < BRIEF:
        outputs = engine().run(recipe, inputs, _native.Stop())
    else:
        outputs = interruptibly(lambda stop: engine().run(recipe, inputs, stop))
    warn(outputs[0][1].warnings())
    results = {name: returned(output, like, bgr) for name, output in outputs}
    return results if len(results) > 1 else results.popitem()[1]
