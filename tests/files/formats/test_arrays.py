import os
import shutil

import h5py
import numpy as np
import pytest
import soundfile
from scipy.signal import get_window

from tests.driver import attrs, error, noise, read


def through(gabor, name):
    """A file's signal, by way of a transform and its inverse."""
    gabor(f"dgt {name} -M 8 -o c.h5")("idgt c.h5 -o back.npy")
    return np.load("back.npy")


@pytest.mark.parametrize("dtype", ["u1", "i1", ">i2", "<u2", "i4", ">i8", "f2", ">f4", "f8", "g", ">c8", "c16", "G"])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(50,), (50, 3), (3, 50), (1, 50), (50, 1)])
def test_npy_comes_back_in_its_type_and_shape(gabor, dtype, order, shape):
    values = np.array(np.random.default_rng(0).integers(1, 100, shape), dtype, order=order)
    np.save("x.npy", values)
    back = through(gabor, "x.npy")
    assert back.dtype == np.dtype(dtype).newbyteorder("=")
    assert error(back.astype(complex), values.astype(complex)) < 1e-14


def test_integer_arrays_are_used_unscaled_and_fill_the_range_of_audio(gabor):
    np.save("integers.npy", values := np.arange(-300, 300, dtype=np.int16))
    np.save("floats.npy", values.astype(float))
    gabor("dgt integers.npy --rate 100 -o i.h5")("dgt floats.npy -o f.h5")("idgt i.h5 -o i.wav")
    assert np.array_equal(read("i.h5"), read("f.h5"))
    assert np.array_equal(soundfile.read("i.wav", dtype="int16")[0], values)


def test_an_unclear_time_axis_is_asked_for(gabor):
    np.save("x.npy", noise(20, 30))
    gabor.fails("dgt x.npy -o c.h5", "20×30", "--time-axis")
    for axis, channels in ((0, 30), (1, 20)):
        gabor(f"dgt x.npy -M 4 --time-axis {axis} -o c.h5")
        assert len(read("c.h5")) == channels


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(gabor, save):
    save("one.npz", x=(x := noise(40)), fs=250, label="text")
    assert error(through(gabor, "one.npz"), x) < 1e-14
    assert attrs("c.h5")["sample_rate"] == 250
    save("two.npz", x=x, y=2 * x)
    gabor.fails("dgt two.npz -o c.h5", "x 40, y 40", "two.npz:x")
    assert error(through(gabor, "two.npz:y"), 2 * x) < 1e-14


def test_nothing_is_unpickled(gabor):
    class Trap:
        def __reduce__(self):
            return os.mkdir, ("sprung",)

    np.save("x.npy", np.array([Trap(), 1], object))
    np.savez("x.npz", x=np.array([Trap(), 1], object))
    gabor.fails("dgt x.npy -o c.h5", "never unpickled")
    gabor.fails("dgt x.npz -o c.h5", "no numeric array")
    assert not os.path.exists("sprung")


@pytest.mark.parametrize("names", [("r", "i"), ("real", "imag")])
@pytest.mark.parametrize("settings", [{}, {"compression": "gzip", "chunks": (7, 1)}])
@pytest.mark.parametrize("part", ["<f8", ">f4", "<i2"])
def test_complex_hdf5(gabor, blocks, names, settings, part):
    values = np.zeros((60, 2), [(name, part) for name in names])
    values[names[0]], values[names[1]] = np.rint(50 * noise(2, 60, 2))
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("a/b", data=values, **settings)
        file["a/note"], file["a/empty"], file["a/rate"] = "text", np.zeros(0), 500
    assert error(through(gabor, "x.h5"), values[names[0]] + 1j * values[names[1]]) < 1e-14
    assert attrs("c.h5")["sample_rate"] == 500


def test_hdf5_candidates_are_listed_and_chosen(gabor):
    with h5py.File("x.h5", "w") as file:
        file["left"], file["deep/right"], file["name"] = np.ones(30), np.arange(40.0), "text"
        file["sparse/data"], file["sparse/indices"], file["sparse/indptr"] = np.ones((3, 9))
        file["gone"] = h5py.SoftLink("/nowhere")
    gabor.fails("dgt x.h5 -o c.h5", "(/deep/right 40, /left 30)")
    assert error(through(gabor, "x.h5:/deep/right"), np.arange(40)) < 1e-14
    gabor.fails("dgt x.h5:/absent -o c.h5", "does not exist", "/left")
    for member in ("name", "deep", "sparse/data"):
        gabor.fails(f"dgt x.h5:/{member} -o c.h5", "not a numeric array")


def test_matlab_files(gabor):
    values = noise(40, 3)
    with h5py.File("x.mat", "w", userblock_size=512) as file:
        for name, data, kind in (
            ("x", values.T, "double"),
            ("s", np.full((5, 1), 97, "u2"), "char"),
            ("e", [0, 0], "double"),
        ):
            file.create_dataset(name, data=data).attrs["MATLAB_class"] = np.bytes_(kind)
        file["e"].attrs["MATLAB_empty"] = 1
    with open("x.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert error(through(gabor, "x.mat"), values) < 1e-14


def test_the_matlab_flag_names_the_parts_as_octave_needs(gabor):
    gabor("dgt stereo.wav -o plain.h5")("dgt stereo.wav --matlab -o c.h5")("dgt stereo.wav --compress -o small.h5")
    parts = read("c.h5")
    assert np.array_equal(parts["real"] + 1j * parts["imag"], read("plain.h5"))
    assert np.array_equal(read("small.h5"), read("plain.h5"))
    assert os.path.getsize("small.h5") < os.path.getsize("plain.h5")


@pytest.mark.parametrize("window", ["hann", "hamming", ("tukey", 0.2), ("gaussian", 9), "flattop", "boxcar"])
@pytest.mark.parametrize("length", [64, 63])
@pytest.mark.parametrize("periodic", [False, True])
def test_a_window_from_scipy_and_its_ifftshift_agree(gabor, window, length, periodic):
    np.save("middle.npy", samples := get_window(window, length, periodic))
    np.save("first.npy", np.fft.ifftshift(samples))
    assert "at the middle sample" in gabor("dgt stereo.wav -M 64 -w middle.npy -o middle.h5").err
    gabor("dgt stereo.wav -M 64 -w first.npy -o first.h5")("compare middle.h5 first.h5 --tolerance 0")


def test_a_window_with_no_clear_centre_is_asked_about(gabor):
    np.save("w.npy", noise(64))
    gabor.fails("dgt stereo.wav -w w.npy -o c.h5", "--window-origin")
    np.save("w.npy", np.zeros(64))
    gabor.fails("dgt stereo.wav -w w.npy -o c.h5", "zero everywhere")
    gabor.fails("dgt sound.wav -w stereo.wav -o c.h5", "--window-origin")


@pytest.mark.parametrize(
    "name",
    ["A.WAV", "wrong.npy", "two words.wav", "12:30:00.wav", "[a]{b}.wav", "größe 音.wav", "caf\udce9.wav", "hann"],
)
def test_any_name(gabor, name):
    shutil.copy("stereo.wav", name)
    gabor(f"dgt '{name}' -o '{name}.H5'")(f"idgt '{name}.H5' -o '{name}.Wav'")(
        f"compare stereo.wav '{name}.Wav' --tolerance 0"
    )
    assert gabor.json(f"info '{name}.H5:/window'")["channels"] == 1


def test_inputs_that_cannot_be_used(gabor, tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("no audio here, only words" * 9)
    (tmp_path / "folder").mkdir()
    (tmp_path / "cut.npy").write_bytes((tmp_path / "radio.npy").read_bytes()[:-8])
    (tmp_path / "bad.npy").write_bytes(b"\x93NUMPY\x01\x00\x10\x00{'descr': (((((( ")
    (tmp_path / "bad.npz").write_bytes(b"PK\x03\x04 not a zip")
    os.symlink("loop.wav", "loop.wav")
    np.save("none.npy", np.zeros((0, 2)))
    np.save("cube.npy", np.zeros((9, 2, 2)))
    phrases = {"absent.wav": "No such file", "empty.wav": "is empty", "text.wav": "no format", "folder": "directory"}
    phrases |= {"cut.npy": "8 bytes", "bad.npy": "damaged", "bad.npz": "damaged", "loop.wav": "cannot read"}
    for name, phrase in (phrases | {"none.npy": "no samples", "cube.npy": "(9, 2, 2)"}).items():
        gabor.fails(f"dgt {name} -o c.h5", name, phrase)


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinite")])
@pytest.mark.parametrize("command", ["dgt", "wilson -M 8", "dgt --algorithm factorized", "zak", "peaks"])
def test_values_that_are_not_finite_are_located(gabor, blocks, value, word, command):
    values = noise(4000, 2)
    values[2500, 1] = value
    np.save("x.npy", values)
    gabor.fails(f"{command} x.npy --rate 1000 -o c.h5", word, "sample 2500 (2.5 s) of channel 1")


def test_values_too_large_for_the_precision_are_refused(gabor):
    np.save("x.npy", np.full(100, 1e39))
    gabor.fails("dgt x.npy -M 8 --precision single -o c.h5", "too large", "--precision double")
    np.save("x.npy", np.full(100, 1e308))
    gabor.fails("dgt x.npy -M 64 -o c.h5", "too large")


def test_results_of_the_wrong_kind_name_the_right_command(gabor):
    gabor("dgt stereo.wav -o c.h5")("mdct stereo.wav -o m.h5")("window hann -o w.h5")("dgt stereo.wav -o c.npy")
    gabor.fails("idgt m.h5 -o x.wav", "gabor mdct --inverse")
    gabor.fails("wilson --inverse c.h5 -o x.wav", "gabor idgt")
    gabor.fails("dgt c.h5 -o x.h5", "gabor idgt")
    gabor.fails("idgt w.h5 -o x.wav", "-w")
    gabor.fails("idgt c.npy -o x.wav", "NAME.h5")
    gabor.fails("idgt sensor.h5 -o x.wav", "not written by gabor")


@pytest.mark.parametrize(
    ("damage", "phrase"),
    [
        (lambda file: file.attrs.modify("gabor_format", 2), "upgrade"),
        (lambda file: file.attrs.pop("a"), "damaged"),
        (lambda file: file.attrs.modify("M", 512), "damaged"),
        (lambda file: file.attrs.modify("phase", "other"), "damaged"),
        (lambda file: file.attrs.modify("signal_length", 10**9), "damaged"),
        (lambda file: file.attrs.modify("dgt_type", 11), "damaged"),
        (lambda file: file.pop("window"), "damaged"),
        (lambda file: file["coefficients"].__setitem__((0, 3, 3), np.nan), "NaN"),
    ],
)
def test_damaged_results(gabor, damage, phrase):
    gabor("dgt stereo.wav -o c.h5")
    with h5py.File("c.h5", "r+") as file:
        damage(file)
    gabor.fails("idgt c.h5 -o x.wav", "c.h5", phrase)


@pytest.mark.parametrize("size", [100, 3000, 400_000])
def test_a_result_that_is_cut_short(gabor, size):
    gabor("dgt stereo.wav -o c.h5")
    os.truncate("c.h5", size)
    for line in ("idgt c.h5 -o x.wav", "info c.h5", "compare c.h5 c.h5", "plot c.h5 -o x.png"):
        gabor.fails(line, "c.h5", "damaged or incomplete")


def test_coefficients_that_a_user_rewrote_with_h5py_still_invert(gabor):
    gabor("dgt stereo.wav -o c.h5")
    with h5py.File("c.h5", "r+") as file:
        halved = file["coefficients"][()] / 2
        del file["coefficients"]
        file["coefficients"] = halved
    gabor("idgt c.h5 -o x.npy")
    assert error(np.load("x.npy"), soundfile.read("stereo.wav")[0] / 2) < 1e-14
