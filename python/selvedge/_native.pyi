from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

VERSION: str
_Path = str | PathLike[str]

def command_line(words: list[str], program: _Path | None) -> int: ...
def names() -> list[str]: ...

class Stop:
    def set(self) -> None: ...

class Samples:
    __array_interface__: dict[str, Any]

class Image:
    def shape(self) -> tuple[int, int, int]: ...
    def space(self) -> str: ...
    def warnings(self) -> list[str]: ...
    def samples(self, take: bool) -> Samples: ...

class Recipe:
    def __init__(self, name: _Path) -> None: ...
    def with_settings(self, settings: list[tuple[str, str]]) -> Recipe: ...
    def declaration(
        self,
    ) -> tuple[
        str, str, list[tuple[str, bool, bool]], list[tuple[str, str, list[str], str | None]]
    ]: ...

class Engine:
    def __init__(
        self, threads: int | None, memory: int | None, device: str, scratch: _Path | None
    ) -> None: ...
    def read(self, path: _Path) -> Image: ...
    def write(self, image: Image, path: _Path, quality: int | None) -> list[str]: ...
    def run(
        self, recipe: Recipe, inputs: list[tuple[str, object]], stop: Stop
    ) -> list[tuple[str, Image]]: ...
    def batch(
        self,
        recipe: Recipe,
        paths: tuple[list[_Path], list[tuple[str, _Path]], _Path],
        flags: tuple[bool, bool],
        stop: Stop,
        report: Callable[
            [str | tuple[Path, list[Path], str, Exception | None, list[str], float]], None
        ],
    ) -> None: ...
