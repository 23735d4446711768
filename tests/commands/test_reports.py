"""Each figure that threshold, peaks, compare and info report equals a value found another way."""

import os

import numpy as np
import pytest
import soundfile

from tests.driver import error, noise, read
from tests.observing import assert_figures
from tests.reference.gabor import atoms
from tests.reference.measures import hann

TIMES = np.arange(2048)
PEAKS = "-a 64 -M 256 -w gauss:width=128 --rate 8000"


@pytest.mark.parametrize("mode", ["hard", "soft"])
@pytest.mark.parametrize(("bins", "dgt_type"), [(8, 1), (9, 1), (8, 3), (9, 3)])
def test_the_energy_kept_is_that_of_all_bins(gabor, bins, dgt_type, mode):
    signal = noise(144)
    np.save("x.npy", signal)
    gabor(f"dgt x.npy -a 4 -M {bins} -w hann:8 --type {dgt_type} -o c.h5")
    report = gabor.json(f"threshold c.h5 --level 0.8 --mode {mode} -o t.h5")
    sizes = np.abs(atoms(hann(8), 4, bins, 144, dgt_type=dgt_type).conj() @ signal)
    left = np.maximum(sizes - 0.8, 0) if mode == "soft" else sizes * (sizes >= 0.8)
    stored = left[:, : read("c.h5").shape[2]]
    assert error(np.abs(read("t.h5")[0]), stored) < 1e-12
    expected = {"mode": mode, "levels": [0.8], "noise": None, "bands": None, "total": stored.size}
    expected |= {"kept": np.count_nonzero(stored), "fraction_kept": np.mean(stored > 0)}
    assert_figures(report, expected | {"energy_kept": np.sum(left**2) / np.sum(sizes**2)})


@pytest.mark.parametrize("mode", ["hard", "soft"])
@pytest.mark.parametrize("fraction", [0.004, 0.1, 0.5, 1])
@pytest.mark.parametrize("command", ["mdct -M 8", "wilson -M 8", "zak -a 8"])
def test_keep_leaves_that_share_of_an_orthonormal_basis(gabor, command, fraction, mode):
    signal = noise(128, 2, complex=True)
    np.save("x.npy", signal)
    report = gabor(f"{command} x.npy -o c.h5").json(f"threshold c.h5 --keep {fraction} --mode {mode} -o t.h5")
    count = round(fraction * 256)
    descending = [*sorted(np.abs(read("c.h5")).ravel(), reverse=True), 0.0]
    level = descending[count] if mode == "soft" else descending[count - 1]
    assert np.count_nonzero(read("t.h5")) == count
    expected = {"kept": count, "total": 256, "fraction_kept": count / 256, "levels": np.array([level])}
    assert_figures(report, expected | {"energy_kept": np.sum(np.abs(read("t.h5")) ** 2) / np.sum(np.abs(signal) ** 2)})


@pytest.mark.parametrize(
    ("command", "mode", "multiple"),
    [("mdct", "hard", 3), ("mdct", "soft", 1.5), ("dgt", "hard", 2.3), ("dgt", "soft", 1.2)],
)
def test_auto_finds_the_noise_of_each_channel(gabor, command, mode, multiple):
    deviations = np.array([0.5, 0.02])
    np.save("x.npy", noise(40_960, 2) * deviations)
    report = gabor(f"{command} x.npy -M 256 -o c.h5").json(f"threshold c.h5 --auto --mode {mode} -o t.h5")
    assert report["noise"] == pytest.approx(deviations, rel=0.02)
    levels = multiple * np.array(report["noise"])
    assert_figures(report, {"levels": levels, "kept": np.sum(np.abs(read("c.h5")) > levels[:, None, None])})


def test_bands_keep_the_energy_of_the_low_tone(gabor):
    np.save("x.npy", 1 + 2 * np.cos(2 * np.pi * TIMES * 2 / 16) + 3 * np.cos(2 * np.pi * TIMES * 3 / 16))
    report = gabor("dgt x.npy -a 16 -M 16 -w rect -o c.h5").json("threshold c.h5 --bands 3 -o t.h5")
    assert_figures(report, {"bands": 3, "levels": None, "total": 128 * 9, "energy_kept": (1 + 2) / (1 + 2 + 4.5)})
    assert report["kept"] == np.count_nonzero(read("t.h5"))


def tones(amplitudes):
    return sum(amplitude * np.cos(2 * np.pi * hertz / 8000 * TIMES) for hertz, amplitude in amplitudes.items())


def peaks_at(report, seconds):
    return [row for row in report["peaks"] if row["time"] == pytest.approx(seconds)]


def test_each_column_of_peaks(gabor):
    np.save("x.npy", np.column_stack([tones({1010: 0.5, 2345: 0.7}), tones({777: 0.1, 3000: 0.2})]))
    report = gabor.json(f"peaks x.npy {PEAKS} --boundary periodic -n 2")
    assert report["units"] == {"time": "s", "frequency": "Hz"}
    assert sorted({row["time"] for row in report["peaks"]}) == pytest.approx(np.arange(32) * 64 / 8000)
    area = 2**0.25 * np.sqrt(128)  # of the Gaussian with unit energy
    expected = [(0, 1010.0, 0.5), (0, 2345.0, 0.7), (1, 777.0, 0.1), (1, 3000.0, 0.2)]
    for row, (channel, hertz, amplitude) in zip(peaks_at(report, 0.128), expected, strict=True):
        figures = {"channel": channel, "frequency": hertz, "amplitude": amplitude, "magnitude": amplitude * area / 2}
        assert_figures(row, figures)


def test_peaks_of_a_complex_signal_have_a_sign_and_one_side(gabor):
    np.save("x.npy", 0.3 * np.exp(-2j * np.pi * 1010 / 8000 * TIMES))
    (row,) = peaks_at(gabor.json(f"peaks x.npy {PEAKS} -n 1"), 0.128)
    assert_figures(row, {"frequency": -1010.0, "amplitude": 0.3})


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--range 39", [1000]),
        ("--range 41", [1000, 2000]),
        ("--range 79", [1000, 2000]),
        ("--range 81", [1000, 2000, 3000]),
        ("", [1000, 2000, 3000]),
        ("-n 2", [1000, 2000]),
    ],
)
def test_range_and_count_limit_the_peaks(gabor, flags, expected):
    np.save("x.npy", tones({500: 1e-7, 1000: 1, 2000: 1e-2, 3000: 1e-4}))
    rows = peaks_at(gabor.json(f"peaks x.npy {PEAKS} {flags}"), 0.128)
    assert [row["frequency"] for row in rows] == pytest.approx(expected)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("margin", "status"), [(1.001, 0), (0.999, 3)])
def test_compare(gabor, blocks, is_complex, margin, status):
    first = noise(900, 2, complex=is_complex)
    second = 1.2 * first + 0.1 * noise(900, 2, seed=1)
    np.save("a.npy", first)
    np.save("b.npy", second)
    ratio = np.sum(np.abs(first) ** 2) / np.sum(np.abs(first - second) ** 2)
    tolerance = margin / np.sqrt(ratio)
    expected = {"relative_error": ratio**-0.5, "snr_db": 10 * np.log10(ratio), "tolerance": tolerance}
    expected |= {"max_error": np.abs(first - second).max(), "within_tolerance": status == 0, "differences": []}
    assert_figures(gabor.json(f"compare a.npy b.npy --tolerance {tolerance}", status), expected)


def test_compare_lists_what_differs(gabor):
    soundfile.write("a.wav", np.full(10, 0.5), 8000, "PCM_16")
    soundfile.write("b.wav", np.full(11, 0.5), 9000, "PCM_24")
    report = gabor.json("compare a.wav b.wav", 3)
    assert_figures(report, {"within_tolerance": False, "relative_error": None, "snr_db": None, "max_error": None})
    differences = {row["parameter"]: (row["A"], row["B"]) for row in report["differences"]}
    expected = {"sample_rate": (8000, 9000), "sample_format": ("PCM_16", "PCM_24"), "shape": ([10, 1], [11, 1])}
    assert_figures(differences, expected)


def test_info_of_audio(gabor):
    soundfile.write("x.wav", np.zeros((1234, 3)), 22050, "PCM_24")
    expected = {"file": "x.wav", "format": "wav", "bytes": os.path.getsize("x.wav"), "kind": "signal", "channels": 3}
    expected |= {"signal_length": 1234, "sample_rate": 22050, "duration": 1234 / 22050}
    assert_figures(gabor.json("info x.wav"), expected | {"sample_format": "PCM_24", "signal_is_complex": False})


def test_info_of_arrays(gabor):
    np.save("x.npy", np.zeros(50, np.complex64))
    expected = {"format": "npy", "channels": 1, "signal_length": 50, "sample_rate": None, "duration": None}
    assert_figures(gabor.json("info x.npy"), expected | {"sample_format": "complex64", "signal_is_complex": True})
    np.save("cube.npy", np.zeros((2, 3, 4), np.int16, order="F"))
    assert_figures(gabor.json("info cube.npy"), {"kind": "array", "shape": [2, 3, 4], "sample_format": "int16"})
    np.savez("two.npz", first=np.zeros((5, 2)), second=np.zeros(7))
    listed = {row["dataset"]: row["shape"] for row in gabor.json("info two.npz")["datasets"]}
    assert listed == {"first": [5, 2], "second": [7]}


@pytest.mark.parametrize(
    ("command", "expected", "shape"),
    [
        (
            "dgt -a 6 -M 16 -w hann --phase timeinv",
            {"a": 6, "M": 16, "L": 144, "N": 24, "b": 9, "boundary": "periodic", "first_frame": 0, "phase": "timeinv"},
            [2, 24, 9],
        ),
        (  # frame n covers the samples from 6n − 7 to 6n + 7
            "dgt -a 6 -M 16 -w rect:15 --boundary zero --two-sided --type 2",
            {"N": 19, "first_frame": -1, "boundary": "zero", "onesided": False, "dgt_type": 2, "dims": 1},
            [2, 19, 16],
        ),
        ("wilson -M 8", {"a": 8, "M": 8, "L": 112, "N": 14, "b": 14, "symmetry": "whole"}, [2, 7, 16]),
        ("mdct -M 8", {"M": 8, "L": 112, "N": 14, "symmetry": "half", "window_spec": "sine"}, [2, 14, 8]),
        ("zak -a 8", {"a": 8, "L": 104, "N": 13}, [2, 13, 8]),
    ],
)
def test_info_of_coefficients(gabor, command, expected, shape):
    soundfile.write("x.wav", np.zeros((100, 2)), 8000, "PCM_16")
    report = gabor(f"{command} x.wav -o c.h5").json("info c.h5")
    assert_figures(report, expected | {"kind": command.split()[0], "gabor_format": 1, "bytes": os.path.getsize("c.h5")})
    assert_figures(report, {"signal_length": 100, "sample_rate": 8000, "sample_format": "PCM_16"})
    assert {row["dataset"].lstrip("/"): row["shape"] for row in report["datasets"]}["coefficients"] == shape


def test_info_of_a_gaussian_has_its_closed_forms(gabor):
    report = gabor("window gauss:width=20,norm=peak -L 400 -o w.h5").json("info w.h5")
    reach = int(20 * np.sqrt(np.log(1e15) / np.pi))
    expected = {"kind": "window", "length": 400, "symmetry": "whole", "support": [-reach, reach]}
    expected |= {"time_spread": 20 / np.sqrt(4 * np.pi), "frequency_spread": 1 / (20 * np.sqrt(4 * np.pi))}
    assert_figures(report, expected | {"energy": 20 / np.sqrt(2), "spread_product_over_gaussian": 1.0})


def test_the_spreads_of_a_window_are_about_its_own_centre(gabor):
    times = np.arange(-100, 100) - 7
    np.save("w.npy", times * np.exp(-np.pi * (times / 20) ** 2 + 2j * np.pi * 0.1 * times))  # Hermite, of order 1
    report = gabor.json("info w.npy --as-window --window-origin middle")
    expected = {"time_spread": 20 * np.sqrt(3 / (4 * np.pi)), "spread_product_over_gaussian": 3.0, "symmetry": "none"}
    assert_figures(report, expected)
