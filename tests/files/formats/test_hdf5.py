import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.driver import noise, shell
from tests.files.formats.signal_of import refusal, samples

X = noise(400)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    with h5py.File("data/source.h5", "w") as file:
        file.create_dataset("x", data=X).attrs["fs"] = 30


@pytest.mark.parametrize(
    ("own", "rate"),
    [
        ({}, 200),
        ({"fs": 100}, 100),
        ({"SamplingRate": "2.5 kHz"}, 2500),
        ({"rate": [8, 8]}, 8),
        ({"Xspacing": 1 / 4096, "Xunits": "second"}, 4096),
        ({"dt": np.float32(0.001)}, 1000),
        ({"dt": 1 / 44100}, 44100),
        ({"sample_interval": 4, "sample_interval_units": "ms"}, 250),
        ({"dx": 0.5, "xunit": "m"}, 200),
        ({"fs": np.array([np.ones(2), np.ones(3)], h5py.vlen_dtype(float))}, 200),
        ({"fs": h5py.Empty("f8"), "note": np.array(b"Ger\xe4t", h5py.string_dtype("ascii")), b"\xe4": 1}, 200),
    ],
)
def test_the_nearest_rate_wins(own, rate):
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("a/b/x", data=X).attrs.update(own)
        file["a/sr"] = 200
        file.attrs["sample_rate"] = 48000
    assert samples("x.h5")[1] == rate


@pytest.mark.parametrize("block", [512, 8192, 1 << 20])
def test_odd_names_and_neighbours(gabor, block):
    with h5py.File("x.h5", "w", userblock_size=block) as file:
        file[b"Ger\xe4t/x"] = X
        file["gone"] = h5py.ExternalLink("gone.h5", "/x")
        file["loop"] = h5py.SoftLink("/loop")
        file["again"] = file["/"]
        h5py.h5d.create(file.id, b"clock", h5py.h5t.UNIX_D32LE, h5py.h5s.create_simple((9,)))
    for name in ("x.h5", "x.h5:/Gerät/x", "x.h5:Ger\udce4t/x"):
        assert np.array_equal(samples(name)[0][:, 0], X)
    assert "/gone" in samples("x.h5")[2]
    assert "gone.h5, which is missing" in refusal("x.h5:/gone")
    assert "does not exist" in refusal("x.h5:/loop")
    assert gabor.json("info x.h5")["signal_length"] == 400


def linking(kind):
    """A file in `data` whose values lie in another; the name of that one."""
    with h5py.File("data/x.h5", "w") as file:
        if kind == "link":
            file["x"] = h5py.ExternalLink("source.h5", "/x")
        elif kind == "virtual":
            layout = h5py.VirtualLayout((400,), "f8")
            layout[:] = h5py.VirtualSource("source.h5", "x", (400,))
            file.create_virtual_dataset("x", layout)
        else:
            X.tofile("data/source.npy")
            file.create_dataset("x", (400,), "f8", external=[("source.npy", 0, h5py.h5f.UNLIMITED)])
    return "data/source.npy" if kind == "storage" else "data/source.h5"


@pytest.mark.parametrize("kind", ["link", "virtual", "storage"])
def test_values_in_another_file(gabor, kind):
    other = linking(kind)
    for name in ("data/x.h5", "data/x.h5:/x"):
        assert np.array_equal(samples(name)[0][:, 0], X)
        gabor.fails(f"dgt {name} -o {other}", "never overwritten")
    assert b"instead of piping" in shell("cd data; cat x.h5 | gabor info -", status=1).stderr
    os.truncate(other, 800)
    gabor.fails("dgt data/x.h5 -o c.h5", other)
    os.remove(other)
    gabor.fails("dgt data/x.h5 -o c.h5", Path(other).name, "missing")


def test_a_virtual_dataset_needs_all_that_it_maps():
    linking("virtual")
    with h5py.File("data/source.h5", "w") as file:
        file["x"] = X[:300]
    assert "shorter" in refusal("data/x.h5")
    with h5py.File("data/source.h5", "w") as file:
        file["y"] = X
        layout = h5py.VirtualLayout((500,), "f8")
        layout[:400] = h5py.VirtualSource(file["y"])
        file.create_virtual_dataset("part", layout)
    assert "no such dataset" in refusal("data/x.h5")
    assert "no source for 100 of its 500" in samples("data/source.h5:/part")[2]


def test_a_file_that_is_being_written():
    script = (
        "import h5py; f = h5py.File('x.h5', 'w', libver='latest'); d = f.create_dataset('x', data=[1., 2, 3], "
        "maxshape=(None,)); f.flush(); print(flush=True); input(); f.swmr_mode = True; print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        assert "has not closed" in refusal("x.h5")
        os.write(writer.stdin.fileno(), b"\n")
        writer.stdout.readline()
        shutil.copy("x.h5", "abandoned.h5")
        assert samples("x.h5")[0].tolist() == samples("abandoned.h5")[0].tolist() == [[1], [2], [3]]
        writer.communicate(b"\n")


def test_a_missing_filter_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    with h5py.File("x.h5", "w") as file:
        dataset = file.create_dataset("x", (9,), "f8", chunks=(9,), compression=32008, allow_unknown_filter=True)
        dataset.id.write_direct_chunk((0,), b"not inflated")
    assert "Bitshuffle" in refusal("x.h5")
    assert "pip install hdf5plugin" in refusal("x.h5")


@pytest.mark.parametrize(
    ("shape", "chunks"), [((999,), (400,)), ((999, 5), (999, 1)), ((999, 5), (170, 2)), ((5, 999), (2, 300))]
)
def test_large_chunks_are_inflated_once(monkeypatch, blocks, shape, chunks):
    values = noise(*shape)
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", data=values, chunks=chunks, compression="gzip", dtype=">f8")
    monkeypatch.setattr("gabor_cli.files.formats.hdf5.chunks.CACHE_BYTES", 100)
    inflated = []
    original = h5py.Dataset.__getitem__
    monkeypatch.setattr(h5py.Dataset, "__getitem__", lambda *given: inflated.append(given[1]) or original(*given))
    right = values.T if shape[0] == 5 else values.reshape(999, -1)
    assert np.array_equal(samples("x.h5")[0], right)
    assert len(inflated) == np.prod(np.ceil(np.divide(shape, chunks)))
    monkeypatch.setattr("gabor_cli.files.formats.hdf5.chunks._SCRATCH_BYTES", 0)
    assert np.array_equal(samples("x.h5")[0], right)


def test_the_limit_on_objects(monkeypatch):
    monkeypatch.setattr("gabor_cli.files.formats.hdf5.links.MOST_OBJECTS", 0)
    assert "name the dataset" in refusal("data/source.h5")
    assert samples("data/source.h5:x")[1] == 30
