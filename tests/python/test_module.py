"""The module, as people call it."""

import inspect
import multiprocessing
import os
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pytest

import selvedge


@pytest.fixture
def photo(coffee):
    return np.asarray(selvedge.read(coffee))


def test_results_equal_the_commands(photo, coffee, call, tmp_path):
    call("selvedge", "run", "enhance", coffee, "-o", "a.png", "--set", "fine=3")
    expected = cv2.imread(str(tmp_path / "a.png"))
    assert np.array_equal(selvedge.run("enhance", photo, fine=3), expected[..., ::-1])
    assert np.array_equal(selvedge.enhance(cv2.imread(str(coffee)), fine=3, bgr=True), expected)

    depth = photo[..., 1].astype(np.float32) * 10
    cv2.imwrite(str(tmp_path / "depth.pfm"), depth)
    call(
        "selvedge",
        "run",
        "fast_wls",
        "depth.pfm",
        "-o",
        "a.pfm",
        "--input",
        f"guide={coffee}",
        "--set",
        "lambda=300",
    )
    expected = cv2.imread(str(tmp_path / "a.pfm"), cv2.IMREAD_UNCHANGED)
    assert np.array_equal(selvedge.fast_wls(depth, guide=photo, lambda_=300), expected)


@pytest.mark.filterwarnings("ignore::selvedge.SelvedgeWarning")
def test_a_phones_picture_keeps_what_the_command_keeps(camera, call, tmp_path):
    source = camera / "heic" / "iphone_xr_grid_p3.heic"
    call("selvedge", "run", "resize+denoise+enhance", source, "-o", "a.jpg", "--set", "fit=600")
    selvedge.run("resize+denoise+enhance", selvedge.read(source), resize__fit=600).save(
        tmp_path / "b.jpg"
    )
    assert (tmp_path / "a.jpg").read_bytes() == (tmp_path / "b.jpg").read_bytes()


@pytest.mark.filterwarnings("ignore:rounded")
@pytest.mark.parametrize("kind", ["u1", "u2", ">u2", "f2", "f4", "f8"])
@pytest.mark.parametrize("shape", [(1, 1), (7, 13), (7, 13, 1), (7, 13, 2), (7, 13, 3), (7, 13, 4)])
def test_arrays_of_any_type_and_strides_come_back_as_they_were(kind, shape):
    top = np.iinfo(kind).max if "u" in kind else 1
    array = (np.random.default_rng(1).uniform(0.1, 1, shape) * top).astype(kind)
    for view in (array, array[::-1, ::2], array.swapaxes(0, 1)):
        flipped, copied = selvedge.flip(view, axis="y"), selvedge.convert(view)
        assert flipped.dtype == array.dtype.newbyteorder("=")
        np.testing.assert_allclose(flipped, view[::-1], rtol=1e-6)
        assert np.array_equal(copied, view)
        assert copied.flags.writeable and not np.shares_memory(copied, array)


def test_numpy_copies_nothing(photo):
    large = np.tile(photo, (3, 3, 1))
    selvedge.gaussian(photo)
    tracemalloc.start()
    selvedge.gaussian(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 10


def test_space_says_what_the_numbers_mean():
    grey = np.full((2, 2, 3), 0.25, np.float32)
    assert selvedge.exposure(grey, stops=1, space="linear")[0, 0, 0] == pytest.approx(0.5)
    assert selvedge.exposure(grey, stops=1)[0, 0, 0] == pytest.approx(0.3525, abs=1e-3)
    assert selvedge.exposure(grey[..., 0], stops=1)[0, 0] == pytest.approx(0.5)


def test_statistics_lists_and_several_outputs(photo):
    assert selvedge.mean(photo) == pytest.approx(photo.mean() / 255)
    assert np.array_equal(selvedge.convolve(photo, kernel=np.array([[0, 1, 0]])), photo)
    assert np.array_equal(selvedge.subtract(photo, photo), np.zeros_like(photo))
    assert selvedge.fuse([photo // 3, photo, photo // 2]).shape == photo.shape
    assert selvedge.web(photo, small=60)["small"].shape == (40, 60, 3)


@pytest.mark.parametrize(
    "array, error, words",
    [
        (np.zeros((4, 4), np.int64), TypeError, "int64"),
        (np.zeros((3, 40, 40), np.uint8), ValueError, "HxWxC"),
        (np.zeros(9, np.uint8), ValueError, "shape"),
        (np.zeros((0, 4), np.uint8), ValueError, "shape"),
        ("photo.jpg", TypeError, "selvedge.read"),
    ],
)
def test_a_wrong_array_is_explained(array, error, words):
    with pytest.raises(error, match=words):
        selvedge.enhance(array)


def test_errors_are_typed_and_warnings_are_warnings(photo, tmp_path):
    with pytest.raises(selvedge.RecipeError, match="fine"):
        selvedge.enhance(photo, fien=2)
    recipe = tmp_path / "r.yaml"
    recipe.write_text(
        "inputs: {image: }\nnodes:\n  a: {op: gausian, image: image}\noutputs: {image: a}\n"
    )
    with pytest.raises(selvedge.RecipeError) as caught:
        selvedge.run(recipe, photo)
    assert caught.value.line == 3
    with pytest.raises(FileNotFoundError):
        selvedge.read(tmp_path / "missing.png")
    damaged = np.array([[1, np.nan]], np.float32)
    with pytest.warns(selvedge.SelvedgeWarning, match="NaN") as warned:
        selvedge.gaussian(damaged)
    assert warned[0].filename == __file__ and np.isnan(damaged[0, 1])


def test_a_batch_reports_and_resumes(coffee, call, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.png").write_bytes(coffee.read_bytes())
    (tmp_path / "in/b.png").write_bytes(coffee.read_bytes()[:999])

    def jobs():
        return sorted(
            selvedge.batch("web", tmp_path / "in", f"{tmp_path}/site/", small=99),
            key=lambda it: it.input,
        )

    done, failed = jobs()
    assert (done.status, len(done.outputs), failed.error.kind) == ("done", 3, "Truncated")
    assert [job.status for job in jobs()] == ["skipped", "failed"]
    assert "1 skipped" in call(
        "selvedge", "run", "web", "in/a.png", "-o", "site/", "--set", "small=99"
    )
    with pytest.raises(selvedge.RecipeError):
        list(selvedge.batch("web", tmp_path / "nowhere", f"{tmp_path}/site/"))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_it_works_in_threads_and_workers(method, photo):
    expected = selvedge.enhance(photo)
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(selvedge.enhance, [photo] * 3))
    with multiprocessing.get_context(method).Pool(2) as workers:
        results += workers.map_async(selvedge.enhance, [photo] * 2).get(120)
    assert all(np.array_equal(result, expected) for result in results)


def test_ctrl_c_interrupts(photo):
    # A shell starts its background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can run only if the GIL is free.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        selvedge.run("+".join(["irl1"] * 32), np.tile(photo, (2, 2, 1)))
    assert selvedge.flip(photo).shape == photo.shape


def test_functions_and_stubs_follow_the_registry():
    from selvedge._functions import stubs

    assert Path(selvedge.__file__).with_suffix(".pyi").read_text() == stubs()
    assert all(getattr(selvedge, name) is not None for name in dir(selvedge))
    assert inspect.signature(selvedge.fast_wls).parameters["lambda_"].default == 400
    assert "Kim, Min, Ham and Sohn" in selvedge.fast_wls.__doc__


def test_a_picture_shows_itself_in_a_notebook(coffee, photo):
    png = np.frombuffer(selvedge.read(coffee)._repr_png_(), np.uint8)
    assert np.array_equal(cv2.imdecode(png, cv2.IMREAD_COLOR_RGB), photo)
