"""--stagger in every command that meets it, against dense frames."""

from math import lcm

import h5py
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gabor_cli.engine.frames.bounds import frame_bounds
from gabor_cli.engine.frames.canonical import dual_windows, tight_windows
from gabor_cli.engine.frames.wexler_raz import error_bound
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Window
from tests.driver import attrs, error, noise, read
from tests.observing import assert_levels, drawn, images
from tests.reference.gabor import atoms, line_bounds, operator_power, placed, times_of
from tests.reference.measures import gaussian, hann

THIRDS = "-a 4 -M 6 --stagger 2/3"


def operator(analysis, synthesis, a, M, length, stagger):
    first, second = (atoms(g, a, M, length, stagger=stagger).reshape(-1, length) for g in (analysis, synthesis))
    return second.T @ first.conj()


@settings(max_examples=30)
@given(st.integers(1, 4), st.integers(0, 3), st.sampled_from([(1, 2), (1, 3), (3, 4), (2, 5)]), st.data())
def test_bounds_duals_and_tight_windows_equal_the_dense_ones(a, excess, stagger, data):
    M = a + excess
    length = stagger[1] * lcm(a, M) * data.draw(st.integers(1, 2))
    assume(length <= 100)
    sizes = data.draw(st.lists(st.integers(a, length), min_size=1, max_size=2))
    samples = [noise(size, seed=size + i, complex=data.draw(st.booleans())) for i, size in enumerate(sizes)]
    problem = ([*map(Window, samples)], System(a, M, stagger=Stagger(*stagger)), length)
    dense = sum(operator(g, g, a, M, length, stagger) for g in samples)
    values = np.linalg.eigvalsh(dense)[[0, -1]]
    bounds = frame_bounds(*problem)
    assert error(np.array([bounds.lower, bounds.upper]), values) < 1e-12
    assert error_bound(problem[0], *problem) >= np.abs(values - 1).max() * (1 - 1e-12)
    assume(values[1] < 1e4 * values[0])
    for solver, power in ((dual_windows, -1), (tight_windows, -0.5)):
        found = np.array([window.periodized(length) for window in solver(*problem)])
        assert error(found, np.array([operator_power(dense, power) @ placed(g, 0, length) for g in samples])) < 1e-10


def test_bounds_on_the_line_enclose_those_of_the_chirped_window(gabor):
    window = hann(15)
    lower, upper = line_bounds(window * np.exp(-1j * np.pi * 2 * times_of(window) ** 2 / (3 * 4 * 6)), 4, 6)
    report = gabor.json(f"framebounds hann:15 {THIRDS}")
    assert (report["stagger"], report["redundancy"]) == ("2/3", 1.5)
    assert report["accuracy"] < 1e-12
    assert lower * (1 - 1e-11) < report["lower"] <= lower
    assert upper <= report["upper"] < upper * (1 + 1e-11)


def test_the_matched_gaussian_of_the_quincunx_is_hexagonal_and_has_a_real_dual(gabor):
    assert gabor.json("framebounds gauss -a 48 -M 96 --stagger 2/4")["ratio"] == pytest.approx(2 ** (1 / 3), abs=1e-4)
    gabor("dgt sound.wav -a 10 -M 20 --stagger 1/2 -o c.h5")("dual gauss -a 10 -M 20 --stagger 1/2 -o d.wav --rate 8k")
    assert error(placed(read("c.h5", "window"), 0, 200), gaussian((400 / 3**0.5) ** 0.5, 200)) < 1e-14
    gabor("idgt c.h5 -w d.wav -o back.wav")("compare sound.wav back.wav --tolerance 0")


@pytest.mark.parametrize("flags", ["--method iterative", "--near hann:9", "--mix hann:13", "--taps 36"])
def test_other_duals(gabor, flags):
    gabor(f"dual hann:15 {THIRDS} -L 72 {flags} -o d.h5")
    assert error(operator(hann(15), read("d.h5", "window"), 4, 6, 72, (2, 3)), np.eye(72)) < 1e-11


@pytest.mark.parametrize(
    ("flags", "tolerance"),
    [
        ("", 1e-13),
        ("--boundary zero --phase timeinv", 1e-13),
        ("-w hann:6 --phase frame", 1e-13),
        ("-w hann:15 -w gauss --tight", 1e-13),
        ("--algorithm factorized --precision single", 1e-5),
    ],
)
@pytest.mark.parametrize("is_complex", [False, True])
def test_a_signal_comes_back(gabor, flags, tolerance, is_complex):
    signal = noise(301, 2, complex=is_complex)
    np.save("x.npy", signal)
    gabor(f"dgt x.npy {THIRDS} {flags} -o c.h5")
    np.save("c.npy", read("c.h5"))
    gabor("idgt c.npy --like c.h5 -o back.npy")
    assert gabor.err == ""
    assert np.iscomplexobj(np.load("back.npy")) == is_complex
    assert error(np.load("back.npy"), signal) < tolerance


@pytest.fixture
def thirds(gabor):
    """The coefficients (frames, bins) in c.h5, of a signal at 18 Hz, so that a third of a bin is 1 Hz."""
    np.save("x.npy", noise(70, complex=True))
    gabor(f"dgt x.npy -w hann:12 {THIRDS} --rate 18 -o c.h5")
    return atoms(hann(12), 4, 6, 72, stagger=(2, 3))[..., :70].conj() @ np.load("x.npy")


def test_the_file_records_the_stagger_in_place_of_the_type(gabor, thirds):
    assert error(read("c.h5")[0], thirds) < 1e-13
    report = gabor.json("info c.h5")
    assert (report["stagger"], report["L"], report["onesided"]) == ("2/3", 72, False)
    assert "dgt_type" not in report  # without which the first release refuses the file
    gabor(f"dgt x.npy -w hann:12 {THIRDS} --values power -o p.h5")
    assert error(read("p.h5", "spectrogram")[0], np.abs(thirds) ** 2) < 1e-13
    gabor("threshold c.h5 --level 1 -o t.h5")("threshold c.h5 --auto -o auto.h5")
    assert error(read("t.h5")[0], thirds * (np.abs(thirds) >= 1)) < 1e-13
    assert attrs("t.h5")["stagger"] == "2/3"
    gabor("dgt x.npy -w hann:12 -a 4 -M 6 --stagger 0/1 --rate 18 -o plain.h5")
    differences = gabor.json("compare c.h5 plain.h5", status=3)["differences"]
    assert {"parameter": "stagger", "A": "2/3", "B": None} in differences


@pytest.mark.parametrize("boundary", ["periodic", "zero"])
def test_a_region_holds_each_frame_at_its_own_frequencies(gabor, thirds, boundary):
    gabor(f"dgt x.npy -w hann:12 {THIRDS} --rate 18 --boundary {boundary} -o c.h5")
    gabor("multiply c.h5 --frequency -4.5:3.5 -o m.h5")
    frames = attrs("c.h5")["first_frame"] + np.arange(attrs("c.h5")["N"])
    hertz = (3 * np.arange(6) + 2 * frames[:, None] % 3 + 8) % 18 - 8
    assert np.array_equal(read("m.h5"), read("c.h5") * ((hertz < -4.5) | (hertz > 3.5)))


def test_only_the_quincunx_keeps_a_filtered_signal_real(gabor):
    for stagger, is_warned in (("1/2", False), ("1/3", True)):
        gabor(f"dgt sound.wav -a 96 -M 256 --stagger {stagger} -o c.h5")("multiply c.h5 --frequency 440: -o low.wav")
        assert ("imaginary part" in gabor.err) == is_warned


def test_a_plot_shows_each_frame_at_its_own_frequencies(gabor, thirds):
    (image,) = images(drawn(gabor, "c.h5 --range 200"))
    bottom, top = image.get_extent()[2:]
    hertz = bottom + (np.arange(18) + 0.5) * (top - bottom) / 18
    frames = np.arange(18)
    nearest_bins = np.round((hertz[:, None] - 2 * frames % 3) / 3).astype(int) % 6
    assert hertz == pytest.approx(np.arange(-8, 10))
    assert_levels(image, np.abs(thirds[frames, nearest_bins]), 200)


@pytest.mark.parametrize("Q", [2, 3])
def test_a_plot_shows_an_offset_and_tones_at_their_levels(gabor, blocks, Q):
    times = np.arange(384)
    np.save("x.npy", 0.5 + 0.25 * np.cos(np.pi * times / 2) + 0.125 * np.cos(np.pi * times))
    gabor(f"dgt x.npy -w hann:32 -a 8 -M 32 --stagger 1/{Q} -o c.h5")
    (image,) = images(drawn(gabor, "c.h5"))
    amplitudes = 10 ** (np.asarray(image.get_array()) / 20)
    zero, quarter, half = amplitudes[[16 * Q - 1, 24 * Q - 1, -1]]
    assert [part.max() for part in (amplitudes, zero, quarter, half)] == pytest.approx([0.5, 0.5, 0.25, 0.125], 1e-3)
    assert zero[1] == pytest.approx(0.5 * np.sinc(1 / Q) / (1 - Q**-2), rel=1e-3)  # Hann's response, 1/Q bin off


@pytest.mark.parametrize(
    ("line", "phrase", "status"),
    [
        ("dgt x.npy --stagger 3/2", "0 ≤ P < Q", 2),
        ("dgt x.npy --stagger 0.5", "such as 1/2", 2),
        (f"dgt x.npy {THIRDS} --type 3", "rectangular", 2),
        (f"dgt image.npy {THIRDS} --dims 2", "rectangular", 2),
        (f"dgt x.npy {THIRDS} -L 84", "multiple of 36", 1),
        (f"dual gauss {THIRDS} -L 84", "multiple of 36", 1),
        ("dual gauss -a 6 -M 4 --stagger 1/2 --riesz", "rectangular", 2),
        ("dual gauss -a 6 -M 4 --stagger 1/2", "the hop 6 exceeds", 1),
        ("dual hann:3 -a 4 -M 6 --stagger 1/2 -L 24 --method inv", "at a hop of 4", 1),
        ("tight gauss -M 4 --stagger 1/2 --system wilson", "rectangular", 2),
        ("framebounds gauss --time-step 1/2 --frequency-step 1 --stagger 1/2", "real line", 2),
        ("threshold c.h5 --bands 2", "staggered", 1),
        ("peaks c.h5", "staggered", 1),
        ("rephase sizes.npy --like c.h5", "staggered", 1),
    ],
)
def test_refusals(gabor, thirds, line, phrase, status):
    np.save("sizes.npy", np.abs(thirds))
    gabor.fails(f"{line} -o out.h5", phrase, status=status)


def test_a_window_for_another_stagger_is_warned_of(gabor, thirds):
    gabor(f"tight gauss {THIRDS} -o t.h5")("tight gauss -a 4 -M 6 -o plain.h5")
    assert gabor(f"dgt x.npy -w t.h5 {THIRDS} --boundary zero -o out.h5").err == ""
    assert "-a 4 -M 6 --stagger 2/3, which" in gabor("dgt x.npy -w t.h5 -a 4 -M 6 --boundary zero -o out.h5").err
    assert "without --stagger" in gabor(f"dgt x.npy -w plain.h5 {THIRDS} --boundary zero -o out.h5").err
    gabor("dual hann:12 -a 4 -M 6 -o d.h5")
    assert "not dual" in gabor("idgt c.h5 -w d.h5 -o back.npy").err


@pytest.mark.parametrize("stagger", ["1/5", "half"])
def test_a_damaged_stagger_is_refused(gabor, thirds, stagger):
    with h5py.File("c.h5", "r+") as file:
        file.attrs["stagger"] = stagger
    gabor.fails("idgt c.h5 -o back.npy", "damaged")


def test_the_memory_of_a_long_cycle_is_announced_or_refused(gabor, monkeypatch):
    np.save("x.npy", noise(72))
    monkeypatch.setattr("gabor_cli.jobs.memory._USUAL_BYTES", 50e6)
    for line in (f"dgt x.npy {THIRDS} -o c.h5", "idgt c.h5 -o y.npy", f"dual gauss {THIRDS} -o d.h5"):
        assert gabor(line).err.count("--stagger 2/3 on this lattice needs about") == 1
    monkeypatch.setattr("gabor_cli.system.limits.usable_memory", lambda: 500e6)
    gabor.fails("dgt x.npy -a 256 -M 1024 --stagger 5/64 -o big.h5", "needs about 781 MB", "a smaller Q")
