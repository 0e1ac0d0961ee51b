"""Runs a recipe over files."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Literal

from . import _native
from ._engine import FilePath, engine, in_background
from ._errors import Error, warn
from ._running import name_of, text_of


@dataclass(frozen=True)
class Job:
    """One input of a batch, and what became of it. A failure does not stop the others."""

    input: Path
    outputs: list[Path]
    status: Literal["done", "skipped", "failed"]
    error: Error | None
    warnings: list[str]
    seconds: float


def batch(
    recipe: FilePath,
    source: FilePath | Iterable[FilePath],
    output: FilePath,
    /,
    *,
    inputs: Mapping[str, FilePath] | None = None,
    recursive: bool = False,
    force: bool = False,
    **settings: object,
) -> Iterator[Job]:
    """Does what `selvedge run` does, and yields each job as it ends. Current outputs are skipped.

    `source` is files, folders or globs, and `output` a file, a template, or a folder, which ends in
    `/` unless it exists. `inputs` feeds the recipe's further inputs, and other keywords are its
    parameters. Work starts with the first step of the loop, and stops if the loop is left.
    """
    texts = [(name_of(key), text_of(value)) for key, value in settings.items() if value is not None]
    opened, stop = _native.Recipe(recipe).with_settings(texts), _native.Stop()
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    paths = (sources, list((inputs or {}).items()), output)
    events: SimpleQueue[Any] = SimpleQueue()
    running = in_background(
        lambda: engine().batch(opened, paths, (recursive, force), stop, events.put)
    )
    running.add_done_callback(lambda _: events.put(None))
    try:
        for event in iter(events.get, None):
            if isinstance(event, str):
                warn([event])
                continue
            job = Job(*event)
            warn(f"{job.input}: {warning}" for warning in job.warnings)
            yield job
    finally:
        stop.set()
        # Nothing is written after the loop has ended.
        running.exception()
    running.result()
