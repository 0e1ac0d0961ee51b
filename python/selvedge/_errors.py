"""Exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path


class Error(Exception):
    """Its text names the file or the node, the cause and the way out."""

    kind: str = ""
    """The Rust library's `ErrorKind`, such as `Truncated`."""
    path: Path | None = None


class RecipeError(Error, ValueError):
    """A mistake in a recipe or its settings, or a picture that it does not suit."""

    recipe: str | None = None
    line: int | None = None


class FileError(Error, OSError):
    """A picture could not be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or a folder is not there."""


class TooLargeError(Error, MemoryError):
    """A picture is past a stated limit, or past the memory."""


class SelvedgeWarning(UserWarning):
    """Something was dropped, assumed or replaced."""


def of_failure(kind: str, message: str, path: Path | None, place: tuple[str, int] | None) -> Error:
    special = {"Invalid": RecipeError, "NotFound": MissingFileError, "TooLarge": TooLargeError}
    error = special.get(kind, FileError if path else Error)(message)
    error.kind, error.path = kind, path
    if isinstance(error, RecipeError) and place:
        error.recipe, error.line = place
    return error


def warn(messages: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    for message in messages:
        level, frame = 1, sys._getframe()
        while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(
            __file__
        ):
            level, frame = level + 1, frame.f_back
        warnings.warn(message, SelvedgeWarning, stacklevel=level)
