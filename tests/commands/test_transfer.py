"""spectrum --against, beside SciPy."""

import csv
from pathlib import Path

import numpy as np
import pytest
import scipy.signal

from tests.driver import error, noise, read

FILTER = [1, 0.5], [1, -0.6]
LINE = "spectrum y.npy --against x.npy"


def save(x, y):
    np.save("x.npy", x.T)
    np.save("y.npy", y.T)


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize(("complex_x", "complex_y"), [(False, False), (True, True), (True, False), (False, True)])
@pytest.mark.parametrize("scale", ["density", "power"])
def test_it_equals_scipy(gabor, inputs, outputs, complex_x, complex_y, scale):
    x = noise(inputs, 3000, complex=complex_x)
    y = scipy.signal.lfilter(*FILTER, x.real) + noise(outputs, 3000, seed=1, complex=complex_y)
    save(x, y)
    assert gabor(f"{LINE} --rate 100 -M 128 --scale {scale} -o s.h5").err == ""
    if complex_x or complex_y:
        x, y = x + 0j, y + 0j
    frames = {"fs": 100, "nperseg": 128, "detrend": False}
    scaled = frames | {"scaling": scale.replace("power", "spectrum"), "return_onesided": np.isrealobj(x)}
    cross = scipy.signal.csd(x, y, **scaled)[1]
    own, response = (scipy.signal.welch(each, **scaled)[1] for each in (x, y))
    assert error(read("s.h5", "cross_spectrum"), cross) < 1e-12
    assert error(read("s.h5", "spectrum"), response) < 1e-12
    assert error(read("s.h5", "transfer"), cross / own) < 1e-12
    assert error(read("s.h5", "coherence"), np.abs(cross) ** 2 / own / response) < 1e-12


def test_the_summary_and_the_table_show_the_filter(gabor):
    x = noise(40_000)
    save(x, scipy.signal.lfilter(*FILTER, np.r_[0, 0, x[:-2]]))
    report = gabor.json(f"{LINE} --rate 1k --frequency 10:400")
    assert report["channels"][0]["delay"] == 3  # where the filter's response peaks
    assert report["channels"][0]["coherence"] == pytest.approx(1, abs=1e-3)
    gabor(f"{LINE} --rate 1k -o s.csv")
    table = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert list(table[0]) == ["frequency", "density", "gain_db", "phase", "coherence"]
    for rows in (report["response"], table[:-5]):
        hertz, gain, phase = (np.array([float(row[key]) for row in rows]) for key in ("frequency", "gain_db", "phase"))
        expected = scipy.signal.freqz([0, 0, *FILTER[0]], FILTER[1], hertz, fs=1000)[1]
        np.testing.assert_allclose(10 ** (gain / 20) * np.exp(1j * phase), expected, rtol=0.01)
    assert [row["frequency"] for row in report["response"]] == pytest.approx(np.geomspace(10.74, 399.4, 10), abs=0.6)


def test_one_file_can_hold_the_input_and_the_response(gabor):
    x = noise(9000)
    save(np.array([x, 2 * x]), np.array([3 * x, 8 * x]))
    gabor("spectrum x.npy --channel 1 --against x.npy --against-channel 0 -o a.h5")(f"{LINE} --channel 1 -o b.h5")
    assert read("a.h5", "transfer") == pytest.approx(np.full((1, 513), 2))
    assert read("b.h5", "transfer") == pytest.approx(np.full((1, 513), 4))


@pytest.mark.parametrize(("delay", "words"), [(300, "lags x.npy by 300"), (-5000, "leads x.npy by 5000"), (50, "")])
def test_a_long_delay_is_warned_of(gabor, delay, words):
    x = noise(30_000)
    save(x, np.array([x, np.roll(x, delay)]) + noise(2, 30_000, seed=1))
    assert [row["delay"] for row in gabor.json(LINE)["channels"]] == [0, delay]
    assert words in gabor.err if words else gabor.err == ""


def test_unrelated_or_periodic_signals_have_no_delay_to_warn_of(gabor):
    tone = np.sin(0.1 * np.arange(30_000))
    save(np.array([noise(30_000), tone + 1e-3 * noise(30_000)]), noise(2, 30_000, seed=1) + [[0], [1]] * tone)
    assert gabor.json(LINE)["channels"][0]["delay"] is None
    assert gabor.err == ""


def test_differing_lengths_are_cut_to_the_shorter(gabor):
    x = noise(9000)
    save(x, -x[:3000])
    gabor(f"{LINE} -o s.h5")
    assert "only the first 3000" in gabor.err
    assert "few frames (4)" in gabor.err
    assert read("s.h5", "transfer") == pytest.approx(np.full((1, 513), -1))


def test_silence_gives_no_false_value(gabor):
    x = noise(9000)
    save(np.array([x, 0 * x]), np.array([0 * x, x]))
    gabor(f"{LINE} -o s.csv")
    row = next(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert "no power in 513 of 1026 bins" in gabor.err
    assert [row[f"{key}_0"] for key in ("gain_db", "phase", "coherence")] == ["-inf", "", "0.0"]
    assert [row[f"{key}_1"] for key in ("gain_db", "phase", "coherence")] == ["", "", ""]
    assert [row["coherence"] for row in gabor.json(LINE)["channels"]] == [0, None]
    gabor.fails(f"{LINE} --channel 1 -o s.h5", "x.npy is silent")


def test_refusals(gabor):
    save(noise(2, 9000), noise(3, 9000))
    gabor.fails(LINE, "2 channels", "--against-channel")
    gabor.fails("spectrum sound.wav --against stereo.wav", "16000 Hz", "8000 Hz", "resample")
    gabor.fails("spectrum stereo.wav --against x.npy", "no rate", "--rate")
    gabor.fails(f"{LINE} --average max", "--average", status=2)
    gabor.fails(f"{LINE} -o x.npy", "never overwritten")
    save(1e200 * noise(9000), noise(9000))
    gabor.fails(LINE, "power overflows")


def gain_errors(rows, system, rate):
    """The reported gains over the system's, in dB."""
    hertz, gain = (np.array([row[key] for row in rows]) for key in ("frequency", "gain_db"))
    return gain - 20 * np.log10(np.abs(scipy.signal.freqz(*system, hertz, fs=rate)[1]))


def test_the_window_follows_a_resonance(gabor):
    top, bottom = scipy.signal.iirpeak(8, 5, fs=8000)
    system = bottom + 3 * top, bottom
    x = noise(140_000)
    save(x, scipy.signal.lfilter(*system, x))
    report = gabor.json(f"{LINE} --rate 8k")
    assert f"the window has {report['M']}" in gabor.err
    assert np.abs(gain_errors(report["response"], system, 8000)).max() < 0.5
    assert gabor.json(f"{LINE} -M 1024")["M"] == 1024
    assert f"-M {report['M']}" in gabor.err


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.estimation.transfer._SEARCHED_SAMPLES", 1 << 15)


def test_a_resonance_is_followed_after_a_long_quiet_opening(gabor):
    top, bottom = scipy.signal.iirpeak(50, 5, fs=48_000)
    system = bottom + 3 * top, bottom
    x = np.r_[np.zeros(1 << 21), noise(1 << 18)]
    save(x + 1e-4 * noise(x.size, seed=1), scipy.signal.lfilter(*system, x) + 1e-4 * noise(x.size, seed=2))
    report = gabor.json(f"{LINE} --rate 48k")
    assert report["channels"][0]["delay"] == 0
    near = [row for row in report["response"] if row["frequency"] < 1000]
    assert np.abs(gain_errors(near, system, 48_000)).max() < 0.5


def test_a_resonance_is_followed_in_the_quiet_part_of_a_sweep(gabor, short_search):
    top, bottom = scipy.signal.iirpeak(0.125, 100, fs=1)
    system = bottom + 3 * top, bottom
    times = np.arange(200_000)
    x = scipy.signal.chirp(times, 0, times.size, 0.5) * np.linspace(0.2, 1, times.size)
    save(x, scipy.signal.lfilter(*system, x))
    gabor(f"{LINE} -o s.h5")
    expected = scipy.signal.freqz(*system, read("s.h5", "frequency"), fs=1)[1]
    assert np.abs(read("s.h5", "transfer")).max() == pytest.approx(np.abs(expected).max(), rel=0.06)
    assert np.abs(expected).max() > 3.8


def test_each_delay_is_sought_where_its_input_sounds(gabor, short_search):
    x = 1e-3 * noise(2, 120_000)
    x[0, 50_000:55_000], x[1, -9000:] = noise(5000, seed=1), noise(9000, seed=2)
    y = np.array([np.roll(x[0], 3000), np.roll(x[1], -40)]) + 0.1 * noise(2, 120_000, seed=3)
    save(x, y)
    assert [row["delay"] for row in gabor.json(LINE)["channels"]] == [3000, -40]
    assert "lags x.npy by 3000" in gabor.err


@pytest.mark.parametrize("place", [0, 20, 400])
def test_an_opening_impulse_gives_the_gain(gabor, place):
    system = scipy.signal.butter(1, 1000, fs=48_000)
    x = scipy.signal.unit_impulse(20_000, place)
    save(x, scipy.signal.lfilter(*system, x))
    assert np.abs(gain_errors(gabor.json(f"{LINE} --rate 48k")["response"][:-1], system, 48_000)).max() < 0.1


def test_a_later_impulse_is_averaged_as_by_scipy(gabor):
    x = scipy.signal.unit_impulse(20_000, 600)
    y = scipy.signal.lfilter(*FILTER, x)
    save(x, y)
    assert gabor(f"{LINE} -o s.h5").err == ""
    assert error(read("s.h5", "cross_spectrum")[0], scipy.signal.csd(x, y, nperseg=1024, detrend=False)[1]) < 1e-12


def test_offsets_give_no_false_gain(gabor):
    x = 0.01 * noise(20_000)
    save(x + 2.5, 2 * x + 1)
    assert [row["gain_db"] for row in gabor.json(LINE)["response"]] == pytest.approx([20 * np.log10(2)] * 10)
    assert "offsets falsify the gain in 1 of" in gabor.err


def test_a_narrow_range_keeps_its_bins_and_names_a_window_for_the_coherence(gabor):
    save(noise(40_000), noise(40_000, seed=1))
    assert gabor.json(f"{LINE} --rate 16k --frequency 439:440.5")["M"] == 40_000
    assert "use a smaller -M, such as 4096" in gabor.err
    report = gabor.json(f"{LINE} --rate 16k --frequency 400:480 -M 4096")
    assert report["channels"][0]["coherence"] < 0.2
    assert "few frames" not in gabor.err
