"""The process's engine, and calls that Ctrl-C can interrupt."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Literal, TypeVar

from . import _native

T = TypeVar("T")
FilePath = str | os.PathLike[str]

_settings: tuple[int | None, int | None, str, FilePath | None] = (None, None, "cpu", None)
# By process, since a forked child has none of its parent's threads. It keeps the parent's engine
# untouched, as dropping that would wait on locks that those threads may have held.
_engines: dict[int, _native.Engine] = {}


def configure(
    *,
    threads: int | None = None,
    memory: int | None = None,
    device: Literal["cpu", "gpu", "auto"] = "cpu",
    scratch: FilePath | None = None,
) -> None:
    """Sets the threads, the bytes of memory, the device and the scratch folder of later calls."""
    global _settings
    _engines[os.getpid()] = _native.Engine(threads, memory, device, scratch)
    _settings = (threads, memory, device, scratch)


def engine() -> _native.Engine:
    if os.getpid() not in _engines:
        _engines[os.getpid()] = _native.Engine(*_settings)
    return _engines[os.getpid()]


def in_background(work: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def settle() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=settle, daemon=True).start()
    return future


def interruptibly(work: Callable[[_native.Stop], T]) -> T:
    """Ctrl-C returns at once, while the step that is running ends by itself."""
    stop = _native.Stop()
    if threading.current_thread() is not threading.main_thread():
        return work(stop)
    try:
        return in_background(lambda: work(stop)).result()
    finally:
        stop.set()
