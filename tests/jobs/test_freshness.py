"""--update remakes an output whenever anything that it was made from has changed."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from gabor_cli.system import stamps
from tests.driver import noise, read


@pytest.fixture(params=["stamps", "no stamps"])
def update(request, gabor, monkeypatch):
    """Runs a command with --update, checks its output against a fresh one, and says whether it was made."""
    if request.param == "no stamps":
        monkeypatch.setattr(stamps, "are_kept_in", lambda folder: False)
    for seed, name in enumerate("xy"):
        np.save(f"{name}.npy", noise(512, seed=seed))

    def run(line):
        before = Path("c.h5").exists() and Path("c.h5").stat().st_ino
        gabor(f"{line} -o c.h5 --update")(f"{line} -o fresh.h5")
        assert np.array_equal(read("c.h5"), read("fresh.h5"))
        return Path("c.h5").stat().st_ino != before

    return run


def test_another_input(update):
    assert [update(f"dgt {name}.npy -M 32") for name in "xxyyx"] == [True, False, True, False, True]


def test_another_dataset_channel_or_excerpt(update):
    with h5py.File("two.h5", "w") as file:
        file["a"] = noise(512, 2)
        file["b"] = noise(512, 2, seed=1)
    for choice in (":/a", ":/b", ":/b --channel 1", ":/b --channel 1 --time 0:256"):
        assert [update(f"dgt two.h5{choice} -M 32") for _ in range(2)] == [True, False]


def replace_by_older(old, new):
    shutil.copy(new, old)
    os.utime(old, (1000, 1000))


def test_a_file_replaced_by_an_older_one(update):
    update("dgt x.npy -M 32")
    replace_by_older("x.npy", "y.npy")
    assert update("dgt x.npy -M 32")


def test_a_mask(gabor, update):
    gabor("dgt x.npy -M 32 -o x.h5")
    for name in "mn":
        np.save(f"{name}.npy", noise(*read("x.h5").shape, seed=ord(name)))
    assert [update("multiply x.h5 --mask m.npy") for _ in range(2)] == [True, False]
    replace_by_older("m.npy", "n.npy")
    assert update("multiply x.h5 --mask m.npy")


def test_a_linked_file(update):
    for seed, name in enumerate(["data.h5", "other.h5"]):
        with h5py.File(name, "w") as file:
            file["x"] = noise(512, seed=seed)
    with h5py.File("link.h5", "w") as file:
        file["x"] = h5py.ExternalLink("data.h5", "x")
    assert [update("dgt link.h5:/x -M 32") for _ in range(2)] == [True, False]
    replace_by_older("data.h5", "other.h5")
    assert update("dgt link.h5:/x -M 32")


def test_the_bytes_do_not_depend_on_the_inputs_times(gabor, update):
    update("dgt x.npy -M 32")
    first = Path("c.h5").read_bytes()
    os.utime("x.npy", (1000, 1000))
    os.unlink("c.h5")
    update("dgt x.npy -M 32")
    assert Path("c.h5").read_bytes() == first
