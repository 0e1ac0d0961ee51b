"""Makes a function, and its type stub, of each node and built-in recipe.

`python -m selvedge._functions > python/selvedge/__init__.pyi` renews the stubs.
"""

import keyword
from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from . import _native
from ._running import run_opened

TYPES = {
    "Number": "float",
    "Integer": "int",
    "Length": "float | str",
    "Flag": "bool",
    "Text": "str",
    "File": "FilePath",
}
HEAD = """# Made by `python -m selvedge._functions`.
from typing import Any, Literal, TypeVar

from ._batches import Job as Job, batch as batch
from ._engine import FilePath, configure as configure
from ._errors import Error as Error, FileError as FileError, MissingFileError as MissingFileError
from ._errors import RecipeError as RecipeError, SelvedgeWarning as SelvedgeWarning
from ._errors import TooLargeError as TooLargeError
from ._pictures import Array, Picture as Picture, read as read
from ._running import run as run

__version__: str
_T = TypeVar("_T", Array, Picture)
"""


def keyword_of(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) or name in ("space", "bgr") else name


def default_of(kind: str, text: str | None) -> object:
    if text is None or kind not in ("Number", "Integer", "Length", "Flag") or text.endswith("%"):
        return text
    return text == "true" if kind == "Flag" else int(text) if kind == "Integer" else float(text)


def function(name: str) -> Callable[..., object]:
    recipe = _native.Recipe(name)
    _, text, inputs, parameters = recipe.declaration()
    ports = [keyword_of(port[0]) for port in inputs]

    def call(*pictures: object, space: Any = None, bgr: bool = False, **settings: object) -> object:  # noqa: ANN401
        given = dict(zip(ports, pictures, strict=False))
        if (
            len(pictures) > len(ports)
            or given.keys() & settings.keys()
            or ports[0] not in given | settings
        ):
            raise TypeError(f"{name}() takes {', '.join(ports)} once each, and the rest by keyword")
        given |= settings
        return run_opened(recipe, given.pop(ports[0]), (space, bgr), given)

    declared = [
        Parameter(port, Parameter.POSITIONAL_OR_KEYWORD, default=None if index else Parameter.empty)
        for index, port in enumerate(ports)
    ]
    declared += [
        Parameter(keyword_of(key), Parameter.KEYWORD_ONLY, default=default_of(kind, default))
        for key, kind, _, default in parameters
    ]
    vars(call)["__signature__"] = Signature([*declared, Parameter("more", Parameter.VAR_KEYWORD)])
    call.__name__ = call.__qualname__ = name
    call.__module__, call.__doc__ = "selvedge", text.split("\n\n", 1)[1]
    return call


def stub(name: str) -> str:
    summary, _, inputs, parameters = _native.Recipe(name).declaration()
    (main, _, is_list), *others = inputs
    words = [f"{keyword_of(main)}: {'list[_T]' if is_list else '_T'}"]
    words += [f"{keyword_of(port)}: Array | Picture | float | None = ..." for port, _, _ in others]
    words += ["*"] if parameters else []
    for key, kind, choices, _ in parameters:
        allowed = (
            f"Literal{choices}"
            if 0 < len(choices) < 10 and kind == "Text"
            else TYPES.get(kind, "Any")
        )
        words.append(f"{keyword_of(key)}: {allowed} = ...")
    # The declarations do not say whether a result is a picture, a number or several pictures.
    head = f"def {name}({', '.join(words)}, **more: Any) -> _T | Any:"
    return f'{head}\n    """{summary.rstrip(".")}."""\n'


def stubs() -> str:
    return "\n".join([HEAD, "".join(stub(name) for name in _native.names())])


if __name__ == "__main__":
    print(stubs(), end="")
