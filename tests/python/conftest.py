"""Cross-checks of the executable against real files and other programs."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
PROGRAM = os.environ.get("ATMSCAL", str(ROOT / "target/debug/atmscal"))

# A shell's background job inherits an ignored SIGINT, and would hand it on to what the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def need(found, what):
    """Skips a test that lacks something, or under CI fails it."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")
    return found


def tool(name):
    return need(shutil.which(name), name)


class Work:
    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *arguments, status=0):
        done = subprocess.run([PROGRAM, *map(str, arguments)], cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def run(self, *arguments):
        """`atmscal run`, into a file of its own."""
        path = self.folder / f"out-{len(list(self.folder.iterdir()))}.nc"
        self("run", *arguments, "-o", path)
        return xr.load_dataset(path)


@pytest.fixture
def atmscal(tmp_path):
    return Work(tmp_path)


@pytest.fixture
def package():
    """The Python package, which `pip install .` gives."""
    need(importlib.util.find_spec("atmscal"), "the package atmscal")
    return importlib.import_module("atmscal")


@pytest.fixture
def work(atmscal, monkeypatch):
    """With 40 scans in `in.pkt`, and this interpreter for Python stages."""
    monkeypatch.setenv("ATMSCAL_PYTHON", sys.executable)
    atmscal("simulate", "j01", "--scans", 40, "--striping", 2, "-o", "in.pkt")
    return atmscal


@pytest.fixture
def data():
    need((SHARED / "data").is_dir(), "../shared/data")
    return SHARED / "data"


def passes(script, *arguments):
    """Whether one of the shared checks passes."""
    done = subprocess.run([sys.executable, "-B", SHARED / "tools" / script, *arguments], capture_output=True, text=True)
    print(done.stdout.strip())
    assert done.stdout and "Traceback" not in done.stderr, done.stderr
    return done.returncode == 0


def one(folder, pattern="*"):
    (path,) = folder.glob(pattern)
    return path
