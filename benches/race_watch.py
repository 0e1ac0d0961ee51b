"""`watch`: what a change of one gain costs, what idling costs, and whether memory stays level.

It reads the process's figures from /proc, so it needs Linux.
"""

import json
import os
import shutil
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from harness import Bench, Row, Table, Word, process, shown

RENDERS = 2000
IDLE_FILES = 1000
IDLE_SECONDS = 5


class Watch:
    def __init__(self, child: subprocess.Popen[str]) -> None:
        self.child = child

    def next(self, kind: str) -> dict[str, Any]:
        assert self.child.stdout is not None
        for line in self.child.stdout:
            event: dict[str, Any] = json.loads(line)
            if event.get("error"):
                raise RuntimeError(event["error"])
            if event["event"] == kind:
                return event
        raise RuntimeError("the watch has ended")

    def processor_seconds(self) -> float:
        threads = Path(f"/proc/{self.child.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def resident_megabytes(self) -> float:
        pages = int(Path(f"/proc/{self.child.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


@contextmanager
def watching(
    bench: Bench, recipe: Word, source: Word, output: Word, *more: Word
) -> Iterator[Watch]:
    command = bench.command(recipe, source, output, "--events", "--quiet", *more)
    command[1] = "watch"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            yield Watch(child)
        finally:
            child.terminate()


def save(path: Path, content: bytes) -> None:
    draft = path.with_name(".draft")
    draft.write_bytes(content)
    draft.replace(path)


def small_jpeg(bench: Bench, width: int) -> bytes:
    levels = np.rint(bench.photo(width, width * 2 // 3)[..., ::-1] * 255).astype(np.uint8)
    return cv2.imencode(".jpg", levels)[1].tobytes()


def change_of_gain(bench: Bench) -> list[Row]:
    """From saving the preset to the new output being in place, against a whole `run`."""
    photo, preset = bench.pictures.large, bench.scratch / "look.yaml"
    save(preset, b"fine: 2")
    cold = process(bench.command("enhance", photo, bench.scratch / "cold.jpg", "--params", preset))
    gains = count(201)
    cached: list[bool] = []
    flags: list[Word] = ["--params", preset, "--settle", "0"]
    with watching(bench, "enhance", photo, f"{bench.scratch}/warm/", *flags) as watch:
        watch.next("job")

        def warm() -> float:
            start = time.perf_counter()
            save(preset, f"fine: {next(gains) / 100}".encode())
            job = watch.next("job")
            seconds = time.perf_counter() - start
            cached.extend(n["cached"] for n in job["nodes"] if n["op"] in ("read", "fast_wls"))
            return seconds

        again, whole = bench.medians(warm, cold)
    share = f"{shown(again)}, {again / whole:.0%} of a cold run's {shown(whole)}"
    return [
        Row(("a change of `fine`, 12 MP JPEG", share, "under 50%"), again < whole / 2),
        Row(
            ("its decoding and smoothing", f"{sum(cached)} of {len(cached)} steps cached", "all"),
            bool(cached) and all(cached),
        ),
    ]


def first_picture(bench: Bench, recipe: str, parameter: str) -> Row:
    """From a slider's request to the page's state naming a new picture."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with watching(
        bench, recipe, bench.pictures.large, f"{bench.scratch}/{recipe}/", "--preview", "0"
    ) as watch:
        address, values = watch.next("watching")["preview"], count(1)
        watch.next("idle")

        def state() -> dict[str, Any]:
            time.sleep(0.005)
            with direct.open(f"{address}state") as reply:
                found: dict[str, Any] = json.load(reply)
            return found

        def change() -> float:
            while not (before := state()).get("picture") or before["view"]["busy"]:
                pass
            time.sleep(1.5)
            wish = json.dumps({"set": {parameter: str(next(values) / 50)}}).encode()
            start = time.perf_counter()
            direct.open(
                urllib.request.Request(f"{address}view", wish, {"Content-Type": "application/json"})
            ).close()
            while state()["picture"]["after"] == before["picture"]["after"]:
                pass
            return time.perf_counter() - start

        [seconds] = bench.medians(change, rounds=3)
    return Row(
        (
            f"the preview's first picture after a change of `{recipe}`'s `{parameter}`, 12 MP",
            shown(seconds),
            "under 150 ms",
        ),
        seconds < 0.15,
    )


def idling(bench: Bench) -> Iterator[Row]:
    folder, picture = bench.scratch / "idle", small_jpeg(bench, 24)
    folder.mkdir()
    for number in range(IDLE_FILES):
        (folder / f"{number}.jpg").write_bytes(picture)
    for how, flags in (("events and the preview", ["--preview", "0"]), ("`--poll`", ["--poll"])):
        with watching(bench, "convert", folder, f"{folder}-out/", "--settle", "0", *flags) as watch:
            address = watch.next("watching")["preview"]
            if address:
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                direct.open(f"{address}state").close()
            watch.next("idle")
            time.sleep(1)
            before = watch.processor_seconds()
            time.sleep(IDLE_SECONDS)
            share = (watch.processor_seconds() - before) / IDLE_SECONDS
        job = f"idle on {IDLE_FILES:,} pictures, with {how}"
        yield Row((job, f"{share:.2%} of a core", "under 1%"), share < 0.01)


def memory(bench: Bench) -> Row:
    """A hot folder in which every file has a new name and new bytes, and the recipe changes too."""
    folder, picture, batch = bench.scratch / "hot", small_jpeg(bench, 300), 20
    (folder / "in").mkdir(parents=True)
    preset, resident = folder / "look.yaml", []
    save(preset, b"fine: 1")
    flags: list[Word] = ["--params", preset, "--done", folder / "done", "--cache", "64M"]
    with watching(
        bench, "enhance", folder / "in", f"{folder}/out/", "--settle", "0", *flags
    ) as watch:
        watch.next("watching")
        for first in range(0, RENDERS, batch):
            save(preset, f"fine: {2 + first / RENDERS}".encode())
            watch.next("recipe")
            for number in range(first, first + batch):
                comment = b"\xff\xfe\x00\x0a" + b"%08d" % number
                save(folder / f"in/{number}.jpg", picture[:2] + comment + picture[2:])
            for _ in range(batch):
                watch.next("job")
            resident.append(watch.resident_megabytes())
    shutil.rmtree(folder)
    quarter = len(resident) // 4
    early, late = max(resident[:quarter]), max(resident[-quarter:])
    figures = f"{early:.0f} MB in the first {RENDERS // 4}, {late:.0f} MB in the last"
    return Row((f"memory over {RENDERS:,} renders", figures, "within 5%"), late < 1.05 * early)


def table(bench: Bench) -> Table:
    drafts = [first_picture(bench, "enhance", "edge"), first_picture(bench, "tone", "fine")]
    rows = [*change_of_gain(bench), *drafts, *idling(bench), memory(bench)]
    return Table(("`watch`", "measured", "target"), rows)
