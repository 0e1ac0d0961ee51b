import os
import shutil
import subprocess
from pathlib import Path

import pytest


def missing(what):
    (pytest.fail if os.environ.get("SELVEDGE_REQUIRE_ALL") == "1" else pytest.skip)(what)


@pytest.fixture
def camera():
    folder = Path(os.environ.get("SELVEDGE_CAMERA", "no such folder"))
    if not folder.is_dir():
        missing("SELVEDGE_CAMERA names no folder")
    return folder.resolve()


@pytest.fixture
def coffee():
    return Path(__file__).resolve().parents[2] / "samples" / "coffee.png"


@pytest.fixture
def call(tmp_path):
    def run(program, *arguments):
        if not shutil.which(program):
            missing(f"{program} is not installed")
        done = subprocess.run(
            [program, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run
