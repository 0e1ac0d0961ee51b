"""Edge-preserving image operations on NumPy arrays and over many files.

`run` runs a recipe, and every node and built-in recipe is also a function, such as `fast_wls`.
"""

from importlib import import_module

from ._native import VERSION as __version__
from ._native import names as _names

# Imported at first use, so that the command starts without NumPy.
_HOMES = {
    "_batches": ("Job", "batch"),
    "_engine": ("configure",),
    "_errors": (
        "Error",
        "FileError",
        "MissingFileError",
        "RecipeError",
        "SelvedgeWarning",
        "TooLargeError",
    ),
    "_pictures": ("Picture", "read"),
    "_running": ("run",),
}
# Nodes such as `min` and `abs` would hide Python's own.
__all__ = ["__version__", *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> object:
    home = next((home for home, names in _HOMES.items() if name in names), None)
    if home:
        found = getattr(import_module(f".{home}", __name__), name)
    elif name in _names():
        found = import_module("._functions", __name__).function(name)
    else:
        raise AttributeError(f"module 'selvedge' has no node, recipe or attribute '{name}'")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return sorted([*__all__, *_names()])
