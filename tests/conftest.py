import compileall
import gc
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as gabor sets it, before NumPy loads

from tests.driver import ROOT, Driver

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=1500)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as gabor sets it
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def pytest_configure(config):
    """Hundreds of processes start gabor, so it is compiled once even where Python is told to keep no bytecode."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(ROOT / "gabor_cli", quiet=2)


def pytest_collection_modifyitems(items):
    """The folders with the longest tests come first, so that the workers end on short ones, and together."""
    slowest = [ROOT / "tests" / name for name in ("system", "project", "plots", "jobs")]
    items.sort(key=lambda item: slowest.index(item.path.parent) if item.path.parent in slowest else len(slowest))
    gc.freeze()  # what has been imported need not be searched for garbage again


@pytest.fixture
def tmp_path(tmp_path_factory):
    """An empty folder. To number a new one, pytest's own fixture lists the thousands that it has made."""
    return Path(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp()))


@pytest.fixture
def gabor(tmp_path, monkeypatch, capsys):
    """Runs commands in a folder that holds the sample data."""
    for sample in (ROOT / "sample_data").iterdir():
        if sample.suffix in (".wav", ".npy", ".h5"):
            shutil.copy(sample, tmp_path)
    monkeypatch.chdir(tmp_path)
    return Driver(capsys)


@pytest.fixture
def little_work(monkeypatch):
    """The searches for a finite tight window and for pulses must make do with a fiftieth of their work."""
    from gabor_cli.engine.channel.pulses import design
    from gabor_cli.engine.design import fir

    for stage in ("_GROWING_WORK", "_ANGLES_WORK", "_TAPS_WORK"):
        monkeypatch.setattr(fir, stage, getattr(fir, stage) / 50)
    monkeypatch.setattr(design, "_ROUNDS", design._ROUNDS // 50)


@pytest.fixture(params=["numpy", "ducc0"])
def backend(request, monkeypatch):
    """NumPy alone, or with all that can speed it up: ducc0, and the kernels if they were built."""
    from gabor_cli.engine.numerics import fft
    from gabor_cli.engine.numerics.kernels import calls

    if request.param == "numpy":
        monkeypatch.setattr(fft, "_ducc", lambda: None)
        monkeypatch.setattr(calls, "path", lambda: "numpy")
    assert fft.backend() == request.param


@pytest.fixture(params=[1 << 20, 1 << 9], ids=["large-blocks", "small-blocks"])
def blocks(request, monkeypatch):
    """Small blocks put many seams, spans and threads into a small signal."""
    monkeypatch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", request.param)
    monkeypatch.setattr("gabor_cli.files.contents.times._BLOCK", request.param // 32)
