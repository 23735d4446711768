import h5py
import numpy as np
import pytest
import soundfile
from scipy import signal as scipy_signal

from tests.driver import attrs, error, noise, read
from tests.reference import gabor as reference


def samples(path):
    return soundfile.read(path, dtype="int32", always_2d=True)[0]


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--precision single",
        "--two-sided --phase timeinv",
        "-a 100 -M 441 -w hann:400 --boundary zero --phase frame",
        "-a 96 -M 128 --boundary zero",
        "-a 48 -M 64 --algorithm factorized",
        "-a 48 -M 64 --tight -L 9600",
        "-a 64 -M 64 -w gauss -w hermite:order=1 -w hann:200",
        "-a 16 -M 64 -w sech --compress --matlab",
        *(f"-a 32 -M 65 --type {n} --boundary {boundary}" for n in range(2, 9) for boundary in ("periodic", "zero")),
    ],
)
def test_idgt_restores_the_file_with_no_flags(gabor, flags):
    assert gabor(f"dgt stereo.wav {flags} -o c.h5").err == ""
    assert gabor("idgt c.h5 -o back.wav").err == ""
    assert np.array_equal(samples("back.wav"), samples("stereo.wav"))
    assert (soundfile.info("back.wav").subtype, soundfile.info("back.wav").samplerate) == ("PCM_16", 8000)


@pytest.mark.parametrize("length", [*range(1, 14), 47, 48, 49])
@pytest.mark.parametrize("flags", ["-a 4 -M 6", "-a 3 -M 8 -w hann:11 --boundary zero", "-a 5 -M 7 -w hann:30"])
def test_every_short_length_returns(gabor, length, flags):
    np.save("x.npy", x := noise(length, complex=length % 2))
    gabor(f"dgt x.npy {flags} -o c.h5")("idgt c.h5 -o y.npy")
    assert np.load("y.npy").dtype == x.dtype
    assert error(np.load("y.npy"), x) < 1e-12


def test_a_complex_window_returns_a_real_signal_as_real(gabor):
    np.save("x.npy", x := noise(120, 2))
    np.save("w.npy", noise(30, complex=True))
    gabor("dgt x.npy -a 4 -M 12 -w w.npy --window-origin first -o c.h5")("idgt c.h5 -o y.npy")
    assert read("c.h5").shape == (2, 30, 12)
    assert np.load("y.npy").dtype == np.float64
    assert error(np.load("y.npy"), x) < 1e-12


def test_the_file_explains_itself(gabor):
    gabor("dgt stereo.wav -a 100 -M 400 -w hann -w gauss -o c.h5")
    expected = {"gabor_format": 1, "kind": "dgt", "a": 100, "M": 400, "b": 20, "N": 80, "L": 8000, "onesided": True}
    expected |= {
        "signal_length": 8000,
        "sample_rate": 8000,
        "phase": "freqinv",
        "boundary": "periodic",
        "first_frame": 0,
    }
    assert attrs("c.h5").items() >= expected.items()
    with h5py.File("c.h5") as file:
        assert file["coefficients"].shape == (2, 2, 80, 201)
        time, frequency = (file["coefficients"].dims[axis][0] for axis in (2, 3))
        assert (time[1], time.attrs["units"], frequency[-1], frequency.attrs["units"]) == (0.0125, "s", 4000, "Hz")
        both = file["coefficients"][()]
    gabor("dgt stereo.wav -a 100 -M 400 -w hann -o c.npy")
    assert error(both[:, 0], np.load("c.npy")) < 1e-14


def test_the_default_is_the_matched_gaussian(gabor):
    np.save("x.npy", x := noise(90))
    gabor("dgt x.npy -M 16 -o c.h5")
    window = np.exp(-np.pi * (np.arange(96) + 96 * np.arange(-3, 3)[:, None]) ** 2 / (4 * 16)).sum(axis=0)
    atoms = reference.atoms(window / np.linalg.norm(window), 4, 16, 96)
    assert error(read("c.h5")[0], atoms[:, :9, :90].conj() @ x) < 1e-13


def test_scipy_gives_the_same_numbers(gabor):
    np.save("x.npy", x := noise(1000))
    gabor("dgt x.npy -a 27 -M 128 -w hamming:110,norm=peak --boundary zero --phase timeinv -o c.h5")
    stft = scipy_signal.ShortTimeFFT(scipy_signal.get_window("hamming", 110), 27, 1, mfft=128)
    assert attrs("c.h5")["first_frame"] == stft.p_min
    assert error(read("c.h5")[0], stft.stft(x).T) < 1e-13


@pytest.mark.parametrize("flags", ["-w hann", "--algorithm factorized -a 192", "--type 4 --compress"])
def test_threads_never_change_the_bytes(gabor, blocks, flags, tmp_path):
    for threads in (1, 3):
        gabor(f"dgt stereo.wav {flags} --threads {threads} -o c{threads}.h5")
        gabor(f"idgt c{threads}.h5 --threads {threads} --subtype DOUBLE -o {threads}.wav")
    assert (tmp_path / "c1.h5").read_bytes() == (tmp_path / "c3.h5").read_bytes()
    assert (tmp_path / "1.wav").read_bytes() == (tmp_path / "3.wav").read_bytes()


def test_a_window_that_is_not_dual_is_used_with_a_true_bound(gabor):
    np.save("x.npy", x := noise(640))
    gabor("dgt x.npy -a 8 -M 32 -o c.h5")("dual gauss -a 8 -M 32 -o d.h5")
    assert gabor("idgt c.h5 -w d.h5 -o y.npy").err == ""
    np.save("near.npy", read("d.h5", "window") * 1.01)
    assert "may reach 0.01" in gabor("idgt c.h5 -w near.npy -o y.npy").err
    assert error(np.load("y.npy"), 1.01 * x) < 1e-12


def test_a_dual_that_does_not_decay_still_inverts_the_zero_boundary(gabor, monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.frames.canonical._LONGEST_TRIAL", 1)
    np.save("x.npy", x := noise(300))
    gabor("dgt x.npy -a 15 -M 16 --boundary zero -o c.h5")("idgt c.h5 -o y.npy")
    assert error(np.load("y.npy"), x) < 1e-12
    gabor.fails("dual gauss -a 15 -M 16 -o d.h5", "does not decay", "-L")


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("-a 64 -M 32", "cannot be inverted"),
        ("-a 40 -M 64 -w hann:32", "uncovered"),
        ("-a 40 -M 40", "critical sampling"),
        ("-a 20 -M 40 -w gauss:width=6 --precision single", "badly conditioned"),
        ("-a 127 -M 256 -w hann", "--boundary zero"),
        ("-a 400 -M 800 -w hann:9000 -L 8000", "periodised"),
    ],
)
def test_dgt_warns(gabor, flags, phrase):
    assert phrase in gabor(f"dgt stereo.wav {flags} -o c.h5").err
    assert gabor(f"-q dgt stereo.wav {flags} -o c.h5").err == ""


def test_a_designed_window_on_another_lattice_is_noticed(gabor):
    gabor("tight gauss -a 16 -M 64 -o t.h5")("tight gauss -a 48 -M 64 -L 192 -o short.h5")
    assert gabor("dgt stereo.wav -a 16 -M 64 -w t.h5 -o c.h5").err == ""
    assert "-a 16 -M 64" in gabor("dgt stereo.wav -M 128 -w t.h5 -o c.h5").err
    assert "L = 192 only" in gabor("dgt stereo.wav -a 48 -M 64 -w short.h5 -o c.h5").err


@pytest.mark.parametrize(
    ("line", "phrases", "status"),
    [
        ("dgt sound.wav -w han", ["'hann'"], 2),
        ("dgt sound.wav -w hann:0", ["positive", "'0'"], 2),
        ("dgt sound.wav -w gauss:tfr=x", ["tfr", "'x'"], 2),
        ("dgt sound.wav -w gauss:512", ["width="], 2),
        ("dgt sound.wav -w missing.npy", ["missing.npy"], 1),
        ("dgt sound.wav -a 0", ["--hop", "at least 1, not 0"], 2),
        ("dgt sound.wav -L 48001", ["-L 47104 or -L 48128"], 1),
        ("dgt sound.wav -L 1024", ["cut", "-L 48128"], 1),
        ("dgt sound.wav -L 48128 --boundary zero", ["-L"], 2),
        ("dgt sound.wav --phase frame", ["finite window"], 2),
        ("dgt sound.wav -a 2048 --tight", ["not a frame"], 1),
        ("dgt sound.wav -a 1 -M 1000000", ["TB", "larger hop"], 1),
        ("dgt sound.wav -M 1000000000000", ["memory"], 1),
        ("dgt", ["no input"], 2),
        ("dtg sound.wav", ["'dgt'"], 2),
    ],
)
def test_bad_requests(gabor, line, phrases, status):
    gabor.fails(f"{line} -o c.h5", *phrases, status=status)


def test_idgt_refuses_a_system_that_is_no_frame(gabor):
    gabor("dgt sound.wav -a 600 -M 1200 -w hann:512 -o c.h5").fails(
        "idgt c.h5 -o back.wav", "not a frame", "smaller hop"
    )


@pytest.mark.parametrize("flags", ["-a 4 -M 6", "-a 3 -M 5 -w hann:7 --boundary zero", "-a 2 -M 4 --type 8"])
@pytest.mark.parametrize("is_complex", [False, True])
def test_images_return(gabor, flags, is_complex):
    np.save("x.npy", x := noise(13, 22, 3, complex=is_complex))
    gabor(f"dgt x.npy --dims 2 {flags} -o c.h5")("idgt c.h5 -o y.npy")
    assert error(np.load("y.npy"), x) < 1e-12


def test_the_2d_transform_is_separable(gabor):
    np.save("x.npy", x := noise(12, 24))
    np.save("w.npy", window := noise(9, seed=1))
    gabor("dgt x.npy --dims 2 -a 4 -M 6 -w w.npy --window-origin first --two-sided -o c.h5")
    down, across = (reference.atoms(window, 4, 6, size).conj() for size in x.shape)
    assert error(read("c.h5")[0], np.einsum("nmy,kjx,yx->nmkj", down, across, x)) < 1e-13


@pytest.mark.parametrize("is_complex", [False, True])
def test_zak(gabor, is_complex):
    np.save("x.npy", x := noise(58, complex=is_complex))
    gabor("zak x.npy -a 5 -o z.h5")("zak --inverse z.h5 -o y.npy")
    assert error(read("z.h5")[0], reference.zak(np.pad(x, (0, 2)), 5)) < 1e-13
    assert np.load("y.npy").dtype == x.dtype
    assert error(np.load("y.npy"), x) < 1e-14


def test_the_gaussians_zak_transform_has_its_zero_in_the_middle(gabor):
    gabor("window gauss -a 16 -M 16 -o g.h5")("zak g.h5 -L 256 -o z.h5")
    sizes = np.abs(read("z.h5")[0])
    assert np.argwhere(sizes < 1e-14).tolist() == [[8, 8]]
