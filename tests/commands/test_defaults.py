"""`peaks` and `multiply` with no flags for the analysis, and the frequencies of a radio."""

from math import erf
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.driver import error, noise, read, shell
from tests.observing import drawn, images


def tones(length, rate, *parts):
    return sum(amplitude * np.sin(2 * np.pi * hertz * np.arange(length) / rate + 1) for hertz, amplitude in parts)


def amplitude_at(samples, cycles_per_sample):
    """Of a steady line in the middle half."""
    middle = samples[len(samples) // 4 : -len(samples) // 4]
    window = np.blackman(len(middle))
    found = (middle * window) @ np.exp(-2j * np.pi * cycles_per_sample * np.arange(len(middle))) / window.sum()
    return abs(found) * (1 if np.iscomplexobj(samples) else 2)


@pytest.mark.parametrize(
    ("rate", "length", "span", "removed", "kept"),
    [
        (48_000, 96_000, ":80", 70, 90),
        (96_000, 192_000, "45:55", 50, 60),
        (8000, 32_000, "30:", 35, 25),
        (1, 20_000, ":0.002", 0.0015, 0.0025),
        (1e8, 100_000, ":50k", 4e4, 6e4),
        (8000, 32_000, "3990:", 3997, 3980),
        (8000, 32_000, "1000:1100 --frequency 1110:1200", 1050, 1105),
    ],
)
def test_a_filter_resolves_its_edges(gabor, rate, length, span, removed, kept):
    np.save("x.npy", tones(length, rate, (removed, 1), (kept, 1)))
    assert "warning" not in gabor(f"multiply x.npy --rate {rate} --frequency {span} -o y.npy").err
    assert amplitude_at(np.load("y.npy"), removed / rate) < 3e-3
    assert amplitude_at(np.load("y.npy"), kept / rate) == pytest.approx(1, abs=3e-3)


def test_a_filter_resolves_its_edges_at_negative_frequencies(gabor):
    np.save("x.npy", np.exp(2j * np.pi * np.arange(32_000)[:, None] * [-1005, -1020] / 8000).sum(axis=1))
    assert "warning" not in gabor("multiply x.npy --rate 8k --frequency -1010:-1000 -o y.npy").err
    assert [amplitude_at(np.load("y.npy"), hertz / 8000) for hertz in (-1005, -1020)] == pytest.approx([0, 1], abs=3e-3)


def test_a_region_that_the_default_resolves_keeps_the_default(gabor):
    np.save("x.npy", noise(20_000))
    line = "multiply x.npy --rate 48k --frequency 1k:2k --time 0.1:0.3"
    assert gabor(f"{line} -o y.npy").err == ""
    gabor(f"{line} -M 1024 -o released.npy")
    assert np.array_equal(np.load("y.npy"), np.load("released.npy"))


def test_a_brief_time_gets_a_short_window(gabor):
    np.save("x.npy", x := noise(300))
    gabor("multiply x.npy --rate 1 --time 100:200 -o y.npy")
    assert np.abs(np.load("y.npy")[112:188]).max() < 1e-12
    assert error(np.load("y.npy")[:88], x[:88]) < 1e-12


def test_an_edge_that_cannot_be_resolved_is_warned_of(gabor):
    np.save("x.npy", noise(40_000))
    assert "the edge at 80 Hz is finer" in gabor("multiply x.npy --rate 48k --frequency :80 -M 1024 -o y.npy").err
    assert "needs a longer signal" in gabor("multiply x.npy --rate 48k --frequency :1 -o y.npy").err
    assert "warning" in gabor("multiply x.npy --rate 48k --frequency :80 --time 100ms:105ms -o y.npy").err


RADIO = "r.npy --rate 2.4M --center-frequency 433.92M"


@pytest.fixture
def capture(gabor):
    np.save("r.npy", np.exp(2j * np.pi * np.arange(12_000)[:, None] * [1 / 12, -1 / 12]) @ [1, 0.5])


@pytest.mark.parametrize("span", [":434M", "430M:434M", ":80k", "-1M:434M"])
def test_a_tuned_frequency_is_absolute(gabor, capture, span):
    assert gabor(f"multiply {RADIO} --frequency {span} -o y.npy").err == ""
    assert [amplitude_at(np.load("y.npy"), sign / 12) for sign in (1, -1)] == pytest.approx([1, 0], abs=1e-6)
    (line,) = gabor.json(f"spectrum {RADIO} --frequency {span}")["lines"]
    assert (line["frequency"], line["amplitude"]) == pytest.approx((-2e5, 0.5))
    rows = gabor.json(f"peaks {RADIO} --frequency {span} -n 1")["peaks"]
    assert np.median([row["frequency"] for row in rows]) == pytest.approx(-2e5)


def test_a_picture_takes_the_frequencies_that_it_shows(gabor, capture):
    (image,) = images(drawn(gabor, f"{RADIO} --frequency 434M:434.5M"))
    assert image.get_extent()[2:] == pytest.approx([434e6, 434.5e6], abs=3e3)


def test_a_range_beyond_the_band_is_warned_of(gabor, capture):
    assert "whole band" in gabor(f"multiply {RADIO} --frequency :400M -o y.npy").err
    assert "--center-frequency" in gabor("multiply r.npy --rate 2.4M --frequency :434M -o y.npy").err
    assert "whole band" in gabor("multiply sound.wav --frequency :30k -o y.npy").err
    gabor.fails(f"multiply {RADIO} --frequency 1M:433M -o y.npy", "mixes", status=2)


def column(rows, key):
    return np.array([row[key] for row in rows])


def test_peaks_keep_the_periodic_frames_and_do_not_wrap(gabor):
    np.save("x.npy", np.r_[tones(5000, 8000, (1000, 0.5)), tones(5000, 8000, (3000, 0.5))])
    gabor("peaks x.npy --rate 8k --boundary periodic -o periodic.h5")("peaks x.npy --rate 8k --range 30 -o p.h5")
    assert np.array_equal(read("p.h5", "time"), read("periodic.h5", "time"))
    assert np.nanmax(read("p.h5", "peaks")[0, :5, :, 0]) < 1100
    gaussian = np.exp(-np.pi * ((np.arange(-4000, 15_000) - 8000 * read("p.h5", "time")[:, None]) / 512) ** 2)
    coverage = gaussian[:, 4000:14_000].sum(axis=1) / gaussian.sum(axis=1)
    assert read("p.h5", "coverage") == pytest.approx(coverage, abs=1e-6)
    rows = gabor.json("peaks x.npy --rate 8k -n 1")["peaks"]
    assert column(rows, "coverage") == pytest.approx(coverage, abs=1e-6)
    ends = [0, 1, 2, 37, 38, 39]
    assert column(rows, "amplitude")[ends] == pytest.approx([0.5] * 6, rel=0.01)


def test_the_peaks_of_each_channel_and_window_are_those_that_it_has_alone(gabor):
    np.save("x.npy", np.c_[tones(700, 1, (0.11, 1)), tones(700, 1, (0.3, 0.2))])
    line = "peaks x.npy -a 16 -M 128 -n 1"
    windows = ["-w hann:128", "-w blackman:48"]
    gabor(f"{line} {' '.join(windows)} -o all.npy")
    for channel, window in np.ndindex(2, 2):
        gabor(f"{line} {windows[window]} --channel {channel} -o one.npy")
        np.testing.assert_allclose(np.load("all.npy")[channel, window], np.load("one.npy")[0], rtol=1e-9)


def test_an_excerpt_reads_its_neighbours_unless_they_are_broken(gabor, blocks):
    np.save("x.npy", x := noise(16_000) + tones(16_000, 1, (0.2, 3)))
    gabor("peaks x.npy --time 100: -o all.npy")("peaks x.npy --time 5220:7000 -o part.npy")
    assert error(np.load("part.npy")[0], np.load("all.npy")[0, 20:28]) < 1e-9
    x[5000] = np.nan
    np.save("x.npy", x)
    rows = gabor.json("peaks x.npy --time 5220:7000 -n 1")["peaks"]
    assert column(rows, "coverage")[[0, -1]] == pytest.approx([0.5, 1], abs=0.002)


@pytest.mark.parametrize(("rate", "hertz", "offset"), [(48_000, 50, 0), (96_000, 50, 0), (25_600, 24.7, 9.81)])
def test_a_table_of_peaks_resolves_a_low_tone_and_an_array_warns(gabor, rate, hertz, offset):
    np.save("x.npy", offset + tones(rate, rate, (hertz, 0.4)))
    rows = gabor.json(f"peaks x.npy --rate {rate} -n 2 --range 40")["peaks"]
    rows = [row for row in rows if row["coverage"] == 1 and row["frequency"] > 1]
    assert "warning" not in gabor.err
    assert len(rows) > 10
    assert np.abs(column(rows, "frequency") - hertz).max() < 0.05
    assert np.abs(column(rows, "amplitude") - 0.4).max() < 1e-3
    assert "cannot measure" in gabor(f"peaks x.npy --rate {rate} -o p.h5").err


def test_a_low_tone_is_found_after_a_long_opening(gabor):
    np.save("x.npy", 1 + np.r_[np.zeros(140_000), tones(140_000, 48_000, (120, 0.1))])
    rows = gabor.json("peaks x.npy --rate 48k -n 2 --range 40 -a 1024")["peaks"]
    rows = [row for row in rows if 4 < row["time"] < 5 and row["frequency"] > 1]
    assert len(rows) > 10
    assert np.abs(column(rows, "frequency") - 120).max() < 0.05
    assert np.abs(column(rows, "amplitude") - 0.1).max() < 1e-3


def test_low_tones_in_coefficients_are_warned_of(gabor):
    np.save("x.npy", tones(20_000, 96_000, (50, 0.4)))
    assert "cannot measure" in gabor("dgt x.npy --rate 96k -o c.h5")("peaks c.h5").err


def test_peaks_of_coefficients_in_a_range_of_time_and_frequency(gabor):
    gabor("dgt sound.wav -o c.h5")
    every = gabor.json("peaks c.h5 -n 600 --range 300")["peaks"]
    expected = [row for row in every if 1 <= row["time"] <= 1.2 and 400 <= row["frequency"] <= 500]
    assert len(expected) >= 13
    assert gabor.json("peaks c.h5 -n 600 --range 300 --time 1:1.2 --frequency 400:500")["peaks"] == expected


def test_an_excerpt_of_compressed_audio_has_its_neighbours_too(gabor):
    samples = np.clip(0.1 * noise(300_000), -1, 1)
    soundfile.write("x.flac", samples, 8000)
    soundfile.write("x.wav", soundfile.read("x.flac")[0], 8000)
    assert gabor.json("peaks x.flac --time 18:18.2") == gabor.json("peaks x.wav --time 18:18.2")


def test_a_brief_excerpt_tells_two_hums_apart(gabor):
    np.save("x.npy", tones(160_000, 48_000, (50, 0.3), (60, 0.2)))
    rows = gabor.json("peaks x.npy --rate 48k --time 1.5:1.52 -n 2")["peaks"]
    assert column(rows, "frequency") == pytest.approx([50, 60] * 4, abs=0.01)
    assert column(rows, "amplitude") == pytest.approx([0.3, 0.2] * 4, rel=1e-3)


def test_a_hundred_samples_get_frames_that_fit(gabor):
    np.save("x.npy", 1 + tones(100, 1, (0.21, 0.5)))
    rows = [row for row in gabor.json("peaks x.npy --rate 1 -n 2")["peaks"] if row["time"] == 48]
    assert (column(rows, "frequency"), column(rows, "amplitude")) == (
        pytest.approx([0, 0.21], abs=1e-6),
        pytest.approx([1, 0.5], rel=1e-5),
    )


@pytest.mark.parametrize(("flags", "offset", "amplitude"), [("", 0, 0.05), ("--invert", 9.81, 0)])
def test_gravity_does_not_ring_at_the_ends(gabor, flags, offset, amplitude):
    np.save("x.npy", 9.81 + tones(6000, 100, (12, 0.05)))
    gabor(f"multiply x.npy --rate 100 --frequency :0.5 {flags} -o y.npy")
    assert np.abs(np.load("y.npy") - offset - tones(6000, 100, (12, amplitude))).max() < 2e-3


def test_a_low_edge_does_not_blur_a_brief_box(gabor):
    np.save("x.npy", tones(24_000, 48_000, (1000, 1)))
    gabor("multiply x.npy --rate 48k --time 0.2:0.3 --frequency 200: -o y.npy")
    assert np.abs(np.load("y.npy")[10_560:13_440]).max() < 3e-3


@pytest.mark.parametrize("command", ["peaks", "spectrum"])
def test_csv_is_printed_without_an_output(gabor, command):
    gabor(f"{command} stereo.wav -o file.csv")
    assert shell(f"gabor {command} stereo.wav --format csv").stdout == Path("file.csv").read_bytes()
    assert "--format is ignored" in gabor(f"{command} stereo.wav --format npy").err


def test_a_picture_of_coefficients_warns_of_a_window_that_outlasts_the_signal(gabor):
    np.save("x.npy", tones(200, 10, (1, 1)))
    gabor("dgt x.npy --rate 10 -o c.h5")("plot c.h5 --bare -o p.png")
    assert f"fill only {erf(np.sqrt(np.pi) * 100 / 512):.0%} of the window" in gabor.err
    assert not gabor("dgt x.npy --rate 10 -M 64 -o c.h5")("plot c.h5 --bare -o p.png").err
