import numpy as np
import pytest
import soundfile
from scipy.signal import windows

from tests.driver import attrs, error, noise, read

TYPES = [f"{kind} --symmetry {symmetry}" for kind in ("wilson", "mdct") for symmetry in ("whole", "half")]


def inverse(command):
    return f"{command.split()[0]} --inverse"


@pytest.mark.parametrize("command", TYPES)
@pytest.mark.parametrize(
    "flags", ["", "-M 33 --precision single", "-M 64 -w gauss", "-M 50 -w hann:200 --boundary zero"]
)
def test_audio_returns(gabor, command, flags):
    assert gabor(f"{command} stereo.wav {flags} -o c.h5")(f"{inverse(command)} c.h5 -o back.wav").err == ""
    assert np.array_equal(soundfile.read("back.wav")[0], soundfile.read("stereo.wav")[0])
    assert read("c.h5").dtype == (np.float32 if "single" in flags else np.float64)


@pytest.mark.parametrize("command", TYPES)
@pytest.mark.parametrize(
    "flags", ["-M 16", "-M 7 -w sech --tight", "-M 5 --boundary zero", "-M 8 -w bspline:order=1.5 --tight"]
)
@pytest.mark.parametrize("is_complex", [False, True])
def test_orthonormal_windows_keep_energy(gabor, command, flags, is_complex):
    np.save("x.npy", x := noise(333, 2, complex=is_complex))
    gabor(f"{command} x.npy {flags} -o c.h5")(f"{inverse(command)} c.h5 -o y.npy")
    assert np.linalg.norm(read("c.h5")) == pytest.approx(np.linalg.norm(x), rel=1e-13)
    assert error(np.load("y.npy"), x) < 1e-12


@pytest.mark.parametrize("command", TYPES)
def test_images_keep_energy_and_return(gabor, command):
    image = np.load("image.npy")
    gabor(f"{command} image.npy --dims 2 -M 5 -o c.h5")(f"{inverse(command)} c.h5 -o back.npy")
    assert np.linalg.norm(read("c.h5")) == pytest.approx(np.linalg.norm(image.astype(float)), rel=1e-13)
    assert np.load("back.npy").dtype == np.uint8
    assert np.array_equal(np.load("back.npy"), image)


@pytest.mark.parametrize("M", [6, 7, 8])
def test_the_relation_to_the_codec_formula_is_as_documented(gabor, M):
    """The two statements of docs/transforms.md."""
    x, j, m, n = noise(8 * M), np.arange(2 * M), np.arange(M), np.arange(8)[:, None]
    blocks = np.sqrt(2 / M) * x[((n - 1) * M + j) % len(x)] * np.sin(np.pi * (j + 0.5) / (2 * M))
    angles, signs = np.pi / M * np.outer(j + 0.5 + M / 2, m + 0.5), (-1) ** (m * n + (m + n) // 2)
    np.save("x.npy", x)
    np.save("reversed.npy", x[::-1])
    gabor(f"mdct x.npy -M {M} -o c.h5")(f"mdct reversed.npy -M {M} -o reversed.h5")
    assert error(read("c.h5")[0], signs * (blocks @ np.sin(angles))) < 1e-13
    assert error(read("reversed.h5")[0], signs * (-1) ** (m + 1) * (blocks @ np.cos(angles))[-np.arange(8)]) < 1e-13


def test_a_window_from_scipy_just_works(gabor):
    np.save("kbd.npy", windows.kaiser_bessel_derived(128, 4 * np.pi))
    gabor("mdct stereo.wav -M 64 -w kbd.npy -o file.h5")("mdct stereo.wav -M 64 -w kbd -o named.h5")
    assert attrs("file.h5")["symmetry"] == "half"
    assert error(read("file.h5"), 8 * read("named.h5")) < 1e-13
    np.save("odd.npy", windows.hann(129))
    gabor("mdct stereo.wav -M 64 -w odd.npy -o odd.h5")
    assert attrs("odd.h5")["symmetry"] == "whole"


def test_an_asymmetric_window_is_refused_with_a_remedy_that_works(gabor):
    np.save("w.npy", window := windows.hann(32) * np.linspace(1, 1.2, 32))
    measured = f"off by {error(window[::-1], window):.2g}"
    gabor.fails("mdct stereo.wav -M 16 -w w.npy -o c.h5", measured, "gabor window w.npy --symmetrize half -o even.h5")
    gabor("window w.npy --symmetrize half -o even.h5")("mdct stereo.wav -M 16 -w even.h5 -o c.h5")
    gabor.fails("mdct stereo.wav -M 16 -w even.h5 --symmetry whole -o c.h5", "--symmetry half")
    gabor.fails("wilson stereo.wav -M 16 -w hamming -o c.h5", "0.08", "odd length")


@pytest.mark.parametrize(("command", "centre"), [("wilson", "whole"), ("mdct", "half")])
def test_windows_for_the_wilson_system(gabor, command, centre):
    window = f"gauss:center={centre} --system wilson -M 12"
    gabor(f"tight {window} -o t.h5")(f"dual {window} -o d.h5")
    report = gabor.json("framebounds t.h5 --system wilson -M 12")
    assert (report["verdict"], report["upper"]) == ("orthogonal basis", pytest.approx(1, abs=1e-12))
    assert gabor(f"{command} stereo.wav -M 12 -w t.h5 -o t.npy").err == ""
    gabor(f"{command} stereo.wav -M 12 -w gauss -o c.h5")
    assert gabor(f"{command} --inverse c.h5 -w d.h5 -o back.wav").err == ""
    gabor("compare stereo.wav back.wav --tolerance 0")


def test_the_inverse_takes_its_parameters_from_the_file(gabor):
    gabor("mdct stereo.wav -o c.h5").fails("mdct --inverse c.h5 -M 8 -o x.wav", "--bins", status=2)


@pytest.mark.parametrize(("M", "frames"), [(16, 8), (16, 6), (5, 6), (5, 2)])
def test_the_codec_convention_is_the_textbook_sum(gabor, M, frames):
    signal, j = noise(M * frames), np.arange(2 * M)
    np.save("x.npy", signal)
    blocks = signal[((np.arange(frames)[:, None] - 1) * M + j) % len(signal)] * np.sin(np.pi * (j + 0.5) / (2 * M))
    expected = np.sqrt(2 / M) * blocks @ np.cos(np.pi / M * np.outer(j + 0.5 + M / 2, np.arange(M) + 0.5))
    gabor(f"mdct x.npy -M {M} --convention codec -o m.h5")("threshold m.h5 --level 0 -o same.h5")
    assert error(read("same.h5")[0], expected) < 1e-13
    report = gabor.json("info same.h5")
    assert report["convention"] == "codec"
    assert "symmetry" not in report  # without which the first release refuses the file
    gabor("multiply same.h5 --time 0: --gain 2 -o twice.h5")("mdct --inverse twice.h5 -o back.npy")
    assert error(np.load("back.npy"), 2 * signal) < 1e-13


@pytest.mark.parametrize(
    "flags", ["-w kbd", "-w hann:40", "-w gauss", "-w gauss --tight", "-w gauss --boundary zero", "--dims 2 -w gauss"]
)
@pytest.mark.parametrize("M", [7, 8])
def test_the_codec_convention_inverts_under_any_window(gabor, flags, M):
    signal = noise(6 * M, 2 * M if "--dims" in flags else 2)  # whose own period would be no multiple of 4M
    np.save("x.npy", signal)
    gabor(f"mdct x.npy -M {M} {flags} --convention codec -o m.h5")("mdct --inverse m.h5 -o back.npy")
    assert error(np.load("back.npy"), signal) < 1e-12


def test_what_the_codec_convention_refuses(gabor):
    gabor.fails("mdct sound.wav --convention codec --symmetry whole -o m.h5", "half-point", status=2)
    gabor.fails("mdct sound.wav -M 16 -w gauss -L 48032 --convention codec -o m.h5", "multiple of 64")
    gabor("mdct sound.wav -o m.h5").fails("mdct --inverse m.h5 --convention codec -o b.wav", "from the file", status=2)


def test_a_tight_window_for_the_mdct_is_centred_as_the_mdct_centres_its_own(gabor):
    gabor("tight gauss --system mdct -M 16 -o t.h5")
    gabor("mdct sound.wav -M 16 -w t.h5 -o from-file.h5")("mdct sound.wav -M 16 -w gauss --tight -o named.h5")
    gabor("compare from-file.h5 named.h5 --tolerance 1e-12")
    assert gabor.json("framebounds sine --system mdct -M 16")["verdict"] == "orthogonal basis"
    gabor.fails("framebounds sine --system mdct -M 16 -a 8", "--system mdct", status=2)
