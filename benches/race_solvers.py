"""`wls` against SciPy, and `fast_wtv` and `bilateral_solver` against the reference methods.
With `--baseline`, the iterative solvers race that build too."""

import importlib
import sys
from dataclasses import replace
from types import ModuleType

import cv2
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from harness import RACE_HEADING, Bench, Row, Table, skipped, timed
from pictures import Pixels, floats, folder_from, read


def reference_methods() -> ModuleType | None:
    """methods.py, from the folder that SELVEDGE_REFERENCE names."""
    folder = folder_from("SELVEDGE_REFERENCE")
    if folder is None:
        return None
    sys.dont_write_bytecode = True
    sys.path.append(str(folder))
    return importlib.import_module("methods")


def direct_wls(grey: Pixels) -> Pixels:
    """Solves (I + D' W D) u = f with the node's default weights."""
    height, width = grey.shape
    down, across = (sparse.eye(n - 1, n, 1) - sparse.eye(n - 1, n) for n in grey.shape)
    steps = sparse.vstack(
        [sparse.kron(down, sparse.eye(width)), sparse.kron(sparse.eye(height), across)], "csr"
    )
    values = grey.ravel().astype(float)
    weights = 1 / (np.abs(steps @ np.log(values + 1e-4)) ** 1.2 + 1e-4)
    system = sparse.eye(grey.size) + steps.T @ sparse.diags(weights) @ steps
    return floats(spsolve(system.tocsc(), values).reshape(grey.shape))


def wls(bench: Bench) -> Row:
    grey = floats(cv2.cvtColor(bench.pictures.small, cv2.COLOR_RGB2GRAY))
    ours = bench.node("wls", bench.store("grey", grey), "lambda=1")
    peer = timed(lambda: direct_wls(grey))
    return bench.race("`wls`, 768x512 grey", ours, ("SciPy's direct solve", peer), 10)


def fast_wtv(bench: Bench) -> Row:
    job, reference = "`fast_wtv`, 768x512 RGB", reference_methods()
    if reference is None:
        return skipped(job, "SELVEDGE_REFERENCE")
    wide = bench.pictures.small.astype(float)
    reference.fast_wtv(wide[:16, :16])  # Numba compiles on the first call.
    ours = bench.node("fast_wtv", bench.store("photo", bench.pictures.small))
    return bench.race(job, ours, ("the reference", timed(lambda: reference.fast_wtv(wide))), 3)


def bilateral_solver(bench: Bench) -> Row:
    job, reference = "`bilateral_solver`, `art_superres`", reference_methods()
    if reference is None or bench.pictures.corpus is None:
        return skipped(job, "SELVEDGE_REFERENCE and SELVEDGE_CORPUS")
    folder = bench.pictures.corpus / "stereo/art_superres"
    target, guide, confidence = (
        read(folder / f"{n}.png") for n in ("target", "reference", "confidence")
    )
    inputs = {"guide": bench.store("guide", guide), "confidence": bench.store("trust", confidence)}
    ours = bench.node("bilateral_solver", bench.store("target", target), **inputs)
    wide = [pixels.astype(float) for pixels in (target[..., None], guide, confidence)]
    peer = timed(lambda: reference.bilateral_solver(*wide))
    return bench.race(job, ours, ("the reference", peer), 10)


def against_baseline(bench: Bench) -> list[Row]:
    if bench.baseline is None:
        return []
    source, baseline = bench.store("large", bench.photo()), replace(bench, binary=bench.baseline)
    rows = []
    for op, target in (("wls", 2), ("tv", 3), ("irl1", 3)):
        ours, peer = bench.node(op, source), ("the baseline", baseline.node(op, source))
        rows.append(bench.race(f"`{op}`, 12 MP RGB", ours, peer, target, rounds=3))
    return rows


def table(bench: Bench) -> Table:
    rows = [wls(bench), fast_wtv(bench), bilateral_solver(bench)]
    return Table(RACE_HEADING, rows + against_baseline(bench))
