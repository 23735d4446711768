"""NetCDF against netCDF4, MAT against SciPy and Octave, and the refusal of what is not read."""

import gzip
import shutil
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.files.access.source import open_source
from gabor_cli.files.reading import open_array
from tests.driver import attrs, noise, shell
from tests.files.formats.signal_of import refusal, samples

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
NETCDF = ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def netcdf(form, stored, length=None, beside=True, **own):
    """Write x.nc, and return what netCDF4 reads from it."""
    library = pytest.importorskip("netCDF4")
    with library.Dataset("x.nc", "w", format=form) as file:
        axes = [file.createDimension(name, size) for name, size in zip("tc", (length, *stored.shape[1:]), strict=False)]
        if beside:
            file.createVariable("t", "f8", "t")[:] = np.arange(len(stored))
        variable = file.createVariable("x", stored.dtype, axes, fill_value=own.pop("_FillValue", None))
        variable.set_auto_maskandscale(False)
        variable.setncatts(own)
        variable[:] = stored
        file.sample_rate = 20.0
    with library.Dataset("x.nc") as file:
        return file["x"][:]


@pytest.mark.parametrize("form", NETCDF)
@pytest.mark.parametrize(("length", "beside"), [(99, True), (None, True), (None, False)])
@pytest.mark.parametrize(
    ("dtype", "shape", "own"),
    [
        ("f4", (99,), {}),
        ("i2", (99, 3), {"scale_factor": 0.01, "add_offset": -7.0, "_FillValue": -999}),
        ("i1", (99,), {"_Unsigned": "true", "scale_factor": 0.5}),
        ("i4", (99, 2), {"add_offset": 0.25, "valid_range": np.array([-500, 500], "i4")}),
    ],
)
def test_netcdf_is_unpacked(form, length, beside, dtype, shape, own):
    right = netcdf(form, (30 * noise(*shape)).astype(dtype), length, beside, **own)
    values, rate, _ = samples("x.nc")
    assert np.array_equal(values, right.reshape(99, -1))
    assert rate == 20
    if len(shape) == 2:
        assert np.array_equal(samples("x.nc:x", time_axis=1)[0], right.T)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("dtype", "mark", "own"),
    [
        ("i2", -999, {"_FillValue": -999, "scale_factor": 0.1}),
        ("f4", 1e20, {"missing_value": np.float32([-1e9, 1e20])}),
        ("f4", 9.969209968386869e36, {}),
        ("i2", 501, {"valid_max": np.int16(500)}),
    ],
)
def test_a_gap_is_refused_with_its_place(gabor, blocks, form, dtype, mark, own):
    stored = (30 * noise(900, 2)).astype(dtype)
    stored[700, 1] = mark
    right = netcdf(form, stored, **own)
    assert np.argwhere(right.mask).tolist() == [[700, 1]]
    assert "gap at sample 700 of channel 1" in refusal("x.nc")
    assert np.array_equal(samples("x.nc", channel=0)[0], right[:, :1])
    assert np.array_equal(samples("x.nc", time=(0, 35))[0], right[:700])
    gabor.fails("compare x.nc x.nc", "gap at index (700, 1)")


@pytest.mark.parametrize("version", [{"format": "4"}, {}, {"do_compression": True}], ids=["v4", "v6", "v7"])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2", "u1", "c16", "c8"])
@pytest.mark.parametrize("shape", [(50, 1), (1, 50), (50, 3)])
def test_mat(version, dtype, shape):
    values = noise(*shape, complex=True)
    values = (values if dtype[0] == "c" else abs(30 * values)).astype(dtype)
    savemat("x.mat", {"note": "text", "y": values, "Fs": 8192.0, "none": np.zeros((0, 0))}, **version)
    found, rate, _ = samples("x.mat")
    assert np.array_equal(found, values.reshape(50, -1))
    assert rate == 8192


def test_mat_structs_and_cells(gabor):
    x = noise(40, 1)
    trials = np.array([(2 * x, 0.5), (3 * x, 0.25)], [("x", object), ("dt", object)])
    cell = np.array([4 * x, "text"], object)
    savemat("x.mat", {"s": {"inner": {"x": x[:30]}, "fs": 10}, "trials": trials, "c": cell, "fs": 99})
    for member, right, rate in (("s.inner.x", x[:30], 10), ("trials(2).x", 3 * x, 4), ("c{1}", 4 * x, 99)):
        assert np.array_equal(samples(f"x.mat:{member}")[0], right)
        assert samples(f"x.mat:{member}")[1] == rate
    assert "c{1} 40×1, s.inner.x 30×1)" in refusal("x.mat")
    assert "not a numeric array" in refusal("x.mat:s")
    assert "does not exist" in refusal("x.mat:s.y")
    assert gabor.json("info x.mat")["kind"] == "arrays"
    Path("x.mat").write_bytes(Path("x.mat").read_bytes()[:-9])
    assert "cut short by 9 bytes" in refusal("x.mat")


def test_the_parts_of_a_mat_file_are_counted_down_the_columns():
    cell = np.empty((2, 3), object)
    structs = np.empty((2, 3), [("x", object)])
    for row, column in np.ndindex(2, 3):
        cell[row, column] = structs[row, column]["x"] = noise(20, 2, seed=10 * row + column)
    savemat("x.mat", {"c": cell, "s": structs})
    for number, seed in enumerate([0, 10, 1, 11, 2, 12], 1):
        assert np.array_equal(samples(f"x.mat:c{{{number}}}")[0], noise(20, 2, seed=seed))
        assert np.array_equal(samples(f"x.mat:s({number}).x")[0], noise(20, 2, seed=seed))


def save_fortran_npy(name, variables):
    np.save(name, np.asfortranarray(variables["x"]))


def save_netcdf_records(name, variables):
    with pytest.importorskip("netCDF4").Dataset(name, "w", format="NETCDF3_CLASSIC") as file:
        axes = [file.createDimension(*axis) for axis in zip("abc", (None, *variables["x"].shape[1:]), strict=True)]
        file.createVariable("a", "i2", "a")[:] = np.arange(len(variables["x"]))
        file.createVariable("x", "f8", axes)[:] = variables["x"]


def save_mat_73(name, variables):
    with h5py.File(name, "w", userblock_size=512) as file:
        file.create_dataset("x", data=variables["x"].T, compression="gzip").attrs["MATLAB_class"] = b"double"


def save_external_hdf5(name, variables):
    with h5py.File(name, "w") as file:
        file.create_dataset("x", data=variables["x"], external=[("a.bin", 3, 100), ("b.bin", 0, h5py.h5f.UNLIMITED)])


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("x.mat", savemat),
        ("x.mat", save_mat_73),
        ("x.npy", save_fortran_npy),
        ("x.nc", save_netcdf_records),
        ("x.h5", save_external_hdf5),
    ],
)
def test_three_unequal_axes_keep_their_order(blocks, name, save):
    right = noise(7, 31, 3)
    save(name, {"x": right})
    with open_source(name) as source:
        array = open_array(source)
        assert np.array_equal(array.load(), right)
        for row_axis in range(3):
            stored = collect(array.stream(row_axis)).reshape(array.shape)
            assert np.array_equal(stored.T if array.reversed_axes else stored, right)


def test_doubles_that_matlab_stored_as_bytes_stay_doubles(gabor):
    savemat("x.mat", {"x": np.arange(40, dtype="u1")})
    data = bytearray(Path("x.mat").read_bytes())
    data[144] = 6  # the class, mxDOUBLE
    Path("x.mat").write_bytes(data)
    gabor("dgt x.mat -M 8 -o c.h5")
    assert attrs("c.h5")["sample_format"] == "float64"


def test_a_wrong_type_does_not_reach_scipy():
    savemat("x.mat", {"x": noise(40)})
    data = bytearray(Path("x.mat").read_bytes())
    data[176] = 200  # the type of the values
    Path("x.mat").write_bytes(data)
    assert "damaged near byte 184" in refusal("x.mat")


def test_mat_serves_wherever_an_array_does(gabor):
    arrays = {"w": np.hanning(64), "m": noise(1, 33), "p": np.array([[0, 0, 1, 0], [1e-3, 2, 0.5, 0.1]])}
    savemat("x.mat", arrays)
    np.savez("x.npz", **arrays)
    for name in ("x.mat", "x.npz"):
        gabor(f"multiply stereo.wav -M 64 -w {name}:w --mask {name}:m -o {name}.h5")
        gabor(f"channel-matrix --paths {name}:p --carriers 4 --symbols 3 -o {name}.paths.h5")
    for pair in ("x.mat.h5 x.npz.h5", "x.mat.paths.h5 x.npz.paths.h5", "x.mat:p x.npz:p"):
        gabor(f"compare {pair} --tolerance 0")
    shell("cat x.mat | gabor compare -- -:w x.npz:w")


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_what_octave_saves():
    forms = ("v4", "v6", "v7", "hdf5", "text", "binary")
    values = "y = reshape(1:60, 20, 3) * (1+2i); fs = 8; s.y = y;"
    saves = " ".join(f"save -{form} {form}.mat y fs;" for form in forms)
    shell(f"octave-cli --no-history -q --eval '{values} {saves} save -v7 s.mat s'")
    right = np.arange(1, 61).reshape(3, 20).T * (1 + 2j)
    for name in ("v4.mat", "v6.mat", "v7.mat", "hdf5.mat", "hdf5.mat:y"):
        assert np.array_equal(samples(name)[0], right)
        assert samples(name)[1] == 8
    assert np.array_equal(samples("s.mat:s.y")[0], right)
    assert all("save -v7" in refusal(f"{form}.mat") for form in forms[4:])


def test_a_healthy_file_that_is_not_read_is_named(gabor):
    Path("x.hdf").write_bytes(b"\x0e\x03\x13\x01" + bytes(99))
    Path("x.csv.gz").write_bytes(gzip.compress(b"1\n2\n"))
    for name, entry in (("x.xlsx", "xl/workbook.xml"), ("x.zip", "x.csv"), ("x.npz", "x.npy")):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(entry, "1")
            archive.getinfo(entry).flag_bits |= 1
    phrases = {"x.hdf": "HDF4", "x.csv.gz": "gzip", "x.xlsx": "as CSV", "x.zip": "unzip", "x.npz": "encrypted NPZ"}
    for name, phrase in phrases.items():
        gabor.fails(f"info {name}", phrase)
        assert "damaged" not in gabor.err
        assert refusal(name) in gabor.err
    gabor("info x.csv.gz --raw ru8")


@given(st.sampled_from(["x.npy", "x.npz", "x.nc", "x.mat"]), st.integers(4, 400), st.integers(0, 255), st.booleans())
def test_a_changed_file_is_read_or_refused(name, at, byte, is_cut):
    np.save("x.npy", noise(40))
    np.savez_compressed("x.npz", x=np.arange(9), fs=3)
    netcdf("NETCDF3_CLASSIC", np.arange(20, dtype="i2"), scale_factor=0.5)
    savemat("x.mat", {"s": {"x": np.arange(3.0), "fs": 2}})
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[:at] + bytes([byte]) + (b"" if is_cut else data[at + 1 :]))
    assert refusal(name) is None or name in refusal(name)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_the_dimension_named_time_is_the_time_axis(form):
    right = netcdf(form, noise(5, 50), 5)
    assert np.array_equal(samples("x.nc")[0], right)
    assert np.array_equal(samples("x.nc", time_axis=1)[0], right.T)


def save_hdf5(name, variables):
    with h5py.File(name, "w") as file:
        file.update(variables)


@pytest.mark.parametrize(
    ("name", "save"), [("x.mat", savemat), ("x.npz", lambda name, own: np.savez(name, **own)), ("x.h5", save_hdf5)]
)
def test_a_rate_and_its_unit_beside_the_signal(name, save):
    for beside in ({"dt": 2.0, "dt_units": "ms"}, {"dt": 2.0, "time_unit": "ms"}, {"fs": "0.5 kHz"}):
        save(name, {"x": noise(50), **beside})
        assert samples(name, rate=7.0)[1] == 500
    save(name, {"x": noise(50), "dt": 2.0})
    assert samples(name)[1] == 0.5
    assert samples(name, rate=500.0)[1] == 500


def test_chunks_that_were_never_written_are_warned_of():
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("part", (95,), "f8", chunks=(10,), compression="gzip")[:60] = 1
        file.create_dataset("whole", (95,), "f8", chunks=(10,), compression="gzip")[:] = 0
        file.create_dataset("none", (95,), "f8")
    assert "4 of its 10 chunks never written" in samples("x.h5:part")[2]
    assert "never written" in samples("x.h5:none")[2]
    assert not samples("x.h5:whole")[2]
