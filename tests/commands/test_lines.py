"""The lines of `spectrum` with no flags, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.engine.estimation.lines import find_lines
from gabor_cli.engine.streams.stream import Stream, from_array
from tests.driver import noise, read


def sine(hertz, times, phase=1.0):
    return np.sin(2 * np.pi * hertz * times + phase)


def lines(gabor, samples, rate, flags=""):
    np.save("x.npy", samples)
    return gabor.json(f"spectrum x.npy --rate {rate} {flags}")["lines"]


def readings(rows):
    return np.array([(row["frequency"], row["amplitude"]) for row in rows])


@pytest.mark.parametrize(
    ("rate", "length", "hertz"),
    [
        (1, 100, 0.113),
        (1, 3600, 1 / 700),
        (250, 1000, 1.2),
        (25_600, 102_400, 24.7),
        (48_000, 240_000, 50),
        (96_000, 96_000, 50),
        (25e6, 10_000, 1e4),
        (1e8, 100, 3.1e7),
        (1e8, 1_200_000, 350),
    ],
)
def test_a_tone_on_an_offset_at_any_rate_and_length(gabor, rate, length, hertz):
    times = np.arange(length) / rate
    found = readings(lines(gabor, 9.81 + 0.4 * sine(hertz, times) + 1e-3 * noise(length), rate))
    assert found[:, 0] == pytest.approx([0, hertz], abs=0.005 * rate / length)
    assert found[:, 1] == pytest.approx([9.81, 0.4], rel=0.003)
    assert "warning" not in gabor.err


def test_an_hour_has_its_hum_and_its_slowest_line():
    rate, hertz = 2000, np.array([50.02, 0.0021])

    def read_hour(start, stop):
        return (np.array([0.5, 0.1]) @ sine(hertz[:, None], np.arange(start, stop) / rate))[None]

    (found,) = find_lines(Stream((1, 3600 * rate), np.dtype(float), lambda: read_hour, 1 << 16)).channels
    assert [line.frequency * rate for line in found.lines[:2]] == pytest.approx(hertz, rel=1e-4)
    assert [line.amplitude for line in found.lines[:2]] == pytest.approx([0.5, 0.1], rel=1e-3)


def test_a_line_at_the_top_of_the_decimated_copy_keeps_its_amplitude(monkeypatch):
    """The filter before the decimation takes 1.4% off a tone at 7.7 bins of the longest window."""
    monkeypatch.setattr("gabor_cli.engine.estimation.lines.choose_bins", lambda signal, copies: min(signal.rows, 4096))
    line = find_lines(from_array(sine(7.7 / 4096, np.arange(40_000))[None])).channels[0].lines[0]
    assert (line.frequency, line.amplitude) == pytest.approx((7.7 / 4096, 1), rel=1e-3)


def test_the_offset_is_the_mean_over_all_blocks(blocks, monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.estimation.lines.choose_bins", lambda signal, copies: min(signal.rows, 1024))
    found = find_lines(from_array(2 + sine(0.11, np.arange(20_000))[None])).channels[0].lines
    assert [(line.frequency, line.amplitude) for line in found[:2]] == [
        (0, pytest.approx(2)),
        pytest.approx((0.11, 1), rel=1e-3),
    ]


@settings(max_examples=30)
@given(st.integers(100, 6000), st.floats(0.08, 0.42), st.floats(0, 6), st.booleans(), st.floats(-30, 30))
def test_any_tone_is_read_at_any_scale(length, frequency, phase, is_complex, exponent):
    angles = -2 * np.pi * frequency * np.arange(length) + phase
    samples = 10**exponent * (np.exp(1j * angles) if is_complex else np.cos(angles))
    line = find_lines(from_array(samples[None])).channels[0].lines[0]
    assert line.frequency == pytest.approx(-frequency if is_complex else frequency, abs=1e-3 / length)
    assert (line.amplitude / 10**exponent, line.is_steady) == (pytest.approx(1, rel=1e-3), True)


TIMES = np.arange(40_000) / 8000


def test_close_lines_are_told_apart_unless_the_user_chose_a_short_window(gabor):
    pair = sine(1000, TIMES) + 0.5 * sine(1000.7, TIMES)
    assert readings(lines(gabor, pair, 8000)) == pytest.approx(np.array([[1000, 1], [1000.7, 0.5]]), abs=0.015)
    assert gabor.json("spectrum x.npy --rate 8k")["line_resolution"] == pytest.approx(0.2)
    assert len(lines(gabor, pair, 8000, "-M 1024")) == 1
    assert "cannot measure the line at 1000 Hz" in gabor.err
    lines(gabor, sine(9, TIMES), 8000, "-w hann")
    assert "cannot measure the line at 9 Hz" in gabor.err
    lines(gabor, sine(90, TIMES), 8000, "-w hann")
    assert gabor.err == ""


@pytest.mark.parametrize(
    ("samples", "hertz", "amplitude"),
    [
        (sine(1000 + 0.2 * TIMES, TIMES), 1001, 1),
        (sine(1003, TIMES) * (TIMES < 0.5), 1003, 0.1**0.5),
        (sine(1003, TIMES) * (TIMES > 2.5), 1003, 0.5**0.5),
    ],
    ids=["wandering", "brief", "late"],
)
def test_a_line_that_is_not_steady_is_marked_and_keeps_its_power(gabor, samples, hertz, amplitude):
    line = lines(gabor, samples + 1e-3 * noise(len(TIMES)), 8000)[0]
    assert (line["frequency"], line["steady"]) == (pytest.approx(hertz, abs=0.5), False)
    assert line["amplitude"] == pytest.approx(amplitude, rel=0.08)
    assert "--average max" in gabor.err
    assert lines(gabor, samples, 8000, "--average max")[0]["amplitude"] == pytest.approx(1, rel=0.03)


def test_a_tone_in_half_of_a_long_record_is_not_steady(gabor):
    times = np.arange(1 << 20) / 8000
    found = lines(gabor, sine(1003, times) * (times < 60) + 0.1 * sine(50, times), 8000, "-n 2")
    assert [(round(line["frequency"]), line["steady"]) for line in found] == [(1003, False), (50, True)]


@pytest.mark.parametrize("slope", [0, 0.5])
@pytest.mark.parametrize("length", [100, 3000, 100_000])
def test_noise_has_no_lines(gabor, slope, length):
    hiss = np.fft.irfft(np.fft.rfft(noise(length)) / np.arange(5, length // 2 + 6) ** slope)
    assert lines(gabor, hiss, 1000) == []


def test_a_record_of_one_period_is_warned_of(gabor):
    assert lines(gabor, sine(0.2, TIMES), 8000) == []
    assert "too short to measure a line below" in gabor.err


def test_a_range_of_frequencies_picks_lines_and_sets_the_bins(gabor):
    found = lines(gabor, sine(1000, TIMES) + 0.01 * sine(61, TIMES), 8000, "--frequency 20:100")
    assert readings(found) == pytest.approx(np.array([[61, 0.01]]), rel=1e-3)
    gabor("spectrum x.npy --rate 8k --frequency 20:100 --scale power -o s.h5")
    hertz = read("s.h5", "frequency")
    assert (hertz.min() >= 20, hertz.max() <= 100, len(hertz) >= 128) == (True, True, True)
    assert hertz[read("s.h5", "spectrum").argmax()] == pytest.approx(61, abs=0.3)
    gabor.fails("spectrum x.npy --rate 8k --frequency 5k:", "no bin", "4000")


@pytest.mark.parametrize("hold_maximum", [False, True])
@pytest.mark.parametrize(
    ("noise_level", "scale", "is_single"),
    [(3e-4, 1, True), (1e-7, 1, False), (3e-4, 1e-20, False), (3e-4, 1e20, False)],
)
def test_single_precision_is_used_only_where_it_cannot_show(monkeypatch, hold_maximum, noise_level, scale, is_single):
    monkeypatch.setattr("gabor_cli.engine.estimation.lines._LONG_RECORD", 1 << 16)
    times = np.arange(1 << 18)
    tones = 3 + sine(0.125, times) + 1e-4 * sine(0.3001, times)
    samples = scale * (tones + noise_level * noise(1, times.size))
    expected, found = (
        find_lines(from_array(samples), hold_maximum=hold_maximum, single=single).channels[0]
        for single in (None, from_array(samples.astype(np.float32)))
    )
    assert (found != expected) == is_single
    assert found.too_slow == 0
    assert [line.frequency for line in found.lines] == pytest.approx([0, 0.125, 0.3001], abs=1e-7)
    assert [line.amplitude / scale for line in found.lines] == pytest.approx(
        [line.amplitude / scale for line in expected.lines], rel=1e-6, abs=1e-8
    )


def test_a_click_is_no_noise_that_hides_single_precision(gabor, monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.estimation.lines._LONG_RECORD", 1 << 16)
    times = np.arange(1 << 18)
    rows = lines(gabor, 0.5 * sine(1000, times / 48_000) + 0.4 * (times == 300), 48_000)
    assert readings(rows) == pytest.approx(np.array([[1000, 0.5]]), rel=1e-4)
