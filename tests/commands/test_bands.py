"""Mel bands against librosa and the formulas of torchaudio; octaves against the standards and Parseval's theorem."""

import csv
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.driver import attrs, error, noise, read

# Table 3 of IEC 61672-1, to a tenth of a decibel: A and C at 1000·10^(k/10) Hz.
WEIGHTS = {-16: (-44.7, -4.4), -10: (-19.1, -0.3), 0: (0, 0), 4: (1.3, -0.3), 10: (-2.5, -4.4), 13: (-9.3, -11.2)}


def table(gabor, line):
    gabor(f"{line} -o out.csv")
    return list(csv.DictReader(Path("out.csv").read_text().splitlines()))


def sine(frequency, rate, samples, phase=0.0):
    return np.sin(2 * np.pi * frequency / rate * np.arange(samples) + phase)


def levels(report, channel=0):
    """The centres and the levels of one channel's bands."""
    rows = [row for row in report["bands"] if row["channel"] == channel]
    return np.array([(row["frequency"], row["level_dbfs"]) for row in rows], float).T


def level_at(report, frequency):
    centres, found = levels(report)
    (index,) = np.flatnonzero(np.isclose(centres, frequency))
    return found[index]


def triangles(corners, size):
    """Shape (bins, bands), at a rate of 8000 Hz."""
    hertz = np.fft.rfftfreq(size, 1 / 8000)
    return np.transpose([np.interp(hertz, corners[k : k + 3], [0, 1, 0]) for k in range(len(corners) - 2)])


def frame_powers(x, window, hop):
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x, len(window) // 2), len(window))[::hop]
    return np.abs(np.fft.rfft(frames * window)) ** 2


@pytest.mark.parametrize(
    ("flags", "count", "hop", "size", "window", "ends"),
    [
        ("", 128, 512, 2048, ("hann", 2048), (0, 4000)),
        ("-n 40 -a 10ms -M 25ms --frequency 300:3k", 40, 80, 200, ("hann", 200), (300, 3000)),
        ("-n 20 -a 100 -M 512 -w hann:275", 20, 100, 512, ("hann", 275), (0, 4000)),
        ("-n 20 -a 100 -M 401 -w hamming:200", 20, 100, 401, ("hamming", 200), (0, 4000)),
        ("-n 20 -a 125 -M 551 --frequency 1200:", 20, 125, 551, ("hann", 551), (1200, 4000)),
    ],
)
def test_mel_is_the_formula_of_librosa(gabor, flags, count, hop, size, window, ends):
    """librosa itself takes a minute to compile, so benchmarks/bands.py compares with it."""
    assert gabor(f"bands stereo.wav --spacing mel {flags} -o b.npy").err == ""
    mels = np.linspace(
        *(f * 15 / 1000 if f < 1000 else 15 + 27 * np.emath.logn(6.4, f / 1000) for f in ends), count + 2
    )
    corners = np.where(mels < 15, mels * 1000 / 15, 1000 * 6.4 ** ((mels - 15) / 27))
    filters = triangles(corners, size) * 2 / (corners[2:] - corners[:-2])
    padding = size - window[1]
    taps = np.pad(scipy.signal.get_window(*window), (padding // 2, padding - padding // 2))
    expected = [frame_powers(x, taps, hop) @ filters for x in soundfile.read("stereo.wav")[0].T]
    np.testing.assert_allclose(np.load("b.npy"), expected, rtol=1e-8)


@settings(max_examples=20)
@given(st.integers(1, 700), st.integers(1, 90), st.integers(8, 40), st.integers(1, 20), st.integers(0, 2000))
def test_mel_htk_is_the_formula_of_torchaudio(gabor, length, hop, half, count, low):
    x = noise(length)
    np.save("x.npy", x)
    gabor(f"bands x.npy --rate 8k --spacing mel-htk -n {count} -a {hop} -M {2 * half} --frequency {low}: -o b.h5")
    mels = np.linspace(2595 * np.log10(1 + low / 700), 2595 * np.log10(1 + 4000 / 700), count + 2)
    corners = 700 * (10 ** (mels / 2595) - 1)
    powers = frame_powers(x, scipy.signal.get_window("hann", 2 * half), hop)
    np.testing.assert_allclose(
        read("b.h5", "bands")[0], powers @ triangles(corners, 2 * half), atol=1e-11 * powers.max()
    )
    np.testing.assert_allclose(read("b.h5", "frequency"), corners[1:-1])
    np.testing.assert_allclose(read("b.h5", "edges"), np.column_stack([corners[:-2], corners[2:]]), atol=1e-9)
    np.testing.assert_allclose(read("b.h5", "time"), np.arange(0, length + 1, hop) / 8000)


def test_empty_mel_bands_are_counted(gabor):
    np.save("x.npy", noise(4000))
    gabor("bands x.npy --rate 16k --spacing mel -M 128 -o b.npy")
    assert f"{np.sum(~np.load('b.npy').any(axis=(0, 1)))} of the 128 bands hold no bin" in gabor.err


@pytest.mark.parametrize(("spacing", "factor"), [("mel", 1), ("octave", 2)])
def test_decibels_and_single_precision_compare_with_powers(gabor, spacing, factor):
    line = f"bands stereo.wav --spacing {spacing}"
    gabor(f"{line} -o p.h5")(f"{line} --values db -o d.h5")(f"{line} --precision single -o s.h5")
    assert error(read("d.h5", "bands"), 10 * np.log10(factor * read("p.h5", "bands"))) < 1e-12
    assert read("s.h5", "bands").dtype == np.float32
    gabor("compare p.h5 d.h5")("compare p.h5 s.h5 --tolerance 1e-5")
    assert gabor.json("info d.h5")["spacing"] == spacing


@pytest.mark.parametrize("phase", [0, 1.2])
@pytest.mark.parametrize(
    ("spacing", "rate", "samples", "centre"),
    [
        ("third-octave", 8000, 8000, 10**1.4),
        ("third-octave", 44100, 100_000, 10**1.4),
        ("third-octave", 1, 20_000, 10**-2.5),
        ("third-octave", 1e8, 30_000, 1e6),
        ("octave", 8000, 4000, 10**1.5),
    ],
)
def test_a_sine_at_a_centre_reads_its_mean_level(gabor, spacing, rate, samples, centre, phase):
    np.save("x.npy", 0.1 * sine(centre, rate, samples, phase))
    report = gabor.json(f"bands x.npy --rate {rate} --spacing {spacing}")
    assert level_at(report, centre) == pytest.approx(-20, abs=0.2)
    assert (gabor.err == "") == (rate < 1e8)


@pytest.mark.parametrize("rate", [1, 8000, 44100, 48000, 56000, 1e8])
def test_a_sine_in_the_lowest_band_reads_its_level_over_time(gabor, rate):
    np.save("x.npy", np.zeros(8))
    gabor(f"bands x.npy --rate {rate} -o b.h5")
    lowest = read("b.h5", "frequency")[0]
    assert lowest == pytest.approx(10**1.4) or not 8000 <= rate <= 400_000
    np.save("x.npy", sine(lowest, rate, int(55 * rate / lowest)))
    assert gabor(f"bands x.npy --rate {rate} --values db -o b.h5").err == ""
    assert np.abs(read("b.h5", "bands")[0, 2:-3, 0]).max() < 0.2


@pytest.mark.parametrize(("weighting", "column"), [("A", 0), ("C", 1)])
def test_the_weightings_are_those_of_the_standard(gabor, weighting, column):
    np.save("x.npy", sum(sine(1000 * 10 ** (k / 10), 48000, 200_000) for k in WEIGHTS))
    expected = np.array(list(WEIGHTS.values()))[:, column]
    report = gabor.json(f"bands x.npy --rate 48k --weighting {weighting}")
    assert [level_at(report, 1000 * 10 ** (k / 10)) for k in WEIGHTS] == pytest.approx(expected, abs=0.1)
    assert report["channels"][0]["level_dbfs"] == pytest.approx(10 * np.log10(np.sum(10 ** (expected / 10))), abs=0.1)
    gabor(f"bands x.npy --rate 48k --weighting {weighting} --values db -o b.npy")
    assert np.load("b.npy")[0, 10, np.add(list(WEIGHTS), 16)] == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("spacing", ["octave", "third-octave"])
@pytest.mark.parametrize("samples", [3, 1001, 50_003])
def test_the_bands_and_what_is_outside_sum_to_the_whole(gabor, spacing, samples):
    x = noise(2, samples) + np.array([[0], [3]])
    np.save("x.npy", x)
    report = gabor.json(f"bands x.npy --time-axis 1 --rate 44.1k --spacing {spacing}")
    assert "is an offset or lies below 22.3872 Hz" in gabor.err
    for own, row in zip(x, report["channels"], strict=True):
        total = np.sum(10 ** (np.append(levels(report, row["channel"])[1], row["outside_dbfs"]) / 10))
        assert 10 * np.log10(total) == pytest.approx(row["level_dbfs"])
        assert samples == 3 or total == pytest.approx(2 * np.mean(own**2), rel=1e-3)
    assert report["bands"][-1]["high"] == 22050


@pytest.mark.parametrize("place", [0, 1, 50, 9000, -1])
def test_a_click_counts_alike_wherever_it_is(gabor, place):
    x = np.zeros(20_001)
    x[place] = 1
    np.save("x.npy", x)
    rows = gabor.json("bands x.npy --rate 8k")["bands"]
    expected = [10 * np.log10(2 * (row["high"] - row["low"]) / 4000 / len(x)) for row in rows]
    assert [row["level_dbfs"] for row in rows] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("hertz", [50, 50.25], ids=["ends alike", "ends opposite"])
def test_the_ends_of_loud_hum_do_not_hide_faint_noise(gabor, hertz):
    np.save("hiss.npy", 1e-3 * noise(16000))
    np.save("hum.npy", np.load("hiss.npy") + sine(hertz, 8000, 16000, 1.5) + 0.3)
    hiss, hum = gabor.json("bands hiss.npy hum.npy --rate 8k --frequency 630:")
    assert (hiss["file"], hum["file"]) == ("hiss.npy", "hum.npy")
    assert levels(hum)[1] == pytest.approx(levels(hiss)[1], abs=0.5)


@pytest.mark.parametrize("phase", [0, 0.8, 1.6])
@pytest.mark.parametrize("hertz", [10, 10.3, 3000])
def test_the_ends_of_a_loud_tone_do_not_spread_into_other_bands(gabor, hertz, phase):
    np.save("hiss.npy", 1e-3 * noise(80_000))
    np.save("tone.npy", np.load("hiss.npy") + 0.5 * sine(hertz, 8000, 80_000, phase))
    hiss, tone = gabor.json("bands hiss.npy tone.npy --rate 8k --spacing octave --frequency 31.5:1k")
    assert levels(tone)[1] == pytest.approx(levels(hiss)[1], abs=3)  # a cut that does not double a band is left
    assert tone["channels"][0]["level_dbfs"] == pytest.approx(10 * np.log10(2 * np.mean(np.load("tone.npy") ** 2)))
    assert gabor.err == ""


def test_a_click_near_an_end_counts_beside_a_loud_tone(gabor):
    x = 0.5 * sine(10, 8000, 80_000)
    x[-20] += 1
    np.save("x.npy", x)
    rows = gabor.json("bands x.npy --rate 8k --spacing octave --frequency 125:")["bands"]
    expected = [10 * np.log10(2 * (row["high"] - row["low"]) / 4000 / len(x)) for row in rows]
    assert [row["level_dbfs"] for row in rows] == pytest.approx(expected, abs=0.5)


def test_ends_that_cannot_be_predicted_are_warned_of(gabor):
    rumble = scipy.signal.sosfilt(scipy.signal.butter(12, 14, fs=8000, output="sos"), noise(60_000))
    np.save("x.npy", rumble[20_000:])
    assert "the abrupt ends of x.npy decide the level" in gabor("bands x.npy --rate 8k --spacing octave").err


@pytest.mark.parametrize("hop", [5, 16, 17, 63])
def test_short_hops_have_the_weighted_mean_squares(gabor, blocks, hop):
    x = np.pad(noise(936) * np.linspace(0, 1, 936), 32)  # so that its ends have no offset
    np.save("x.npy", x)
    gabor(f"bands x.npy --rate 8k --spacing octave --frequency 1e-9: -M 64 -a {hop} -o b.h5")
    step = min(hop, 16)
    starts = np.arange(250) * step
    distances = np.arange(1000) - (starts + step // 2)[:, None]
    windows = np.where(np.abs(distances) < 32, np.cos(np.pi * distances / 64) ** 4, 0)
    times = np.arange(0, 1000, hop)[:, None]
    weights = (np.minimum(starts + step, times + hop) - np.maximum(starts, times)).clip(0) @ windows
    assert error(read("b.h5", "bands")[0].sum(axis=1), weights @ x**2 / weights.sum(axis=1)) < 1e-9
    assert read("b.h5", "time") == pytest.approx(times[:, 0] / 8000)


@pytest.mark.parametrize("hop", [64, 100, 331, 999, 5000])
def test_long_hops_share_out_all_the_energy(gabor, blocks, hop):
    x = np.pad(noise(936) * np.linspace(0, 1, 936), 32)
    np.save("x.npy", x)
    gabor(f"bands x.npy --rate 8k --spacing octave --frequency 1e-9: -M 64 -a {hop} -o b.npy")
    parts = np.split(x, range(hop, 1000, hop))
    energies = np.load("b.npy")[0].sum(axis=1) * [len(part) for part in parts]
    assert energies.sum() == pytest.approx(x @ x)
    assert energies == pytest.approx([part @ part for part in parts], rel=0.1, abs=1e-5 * (x @ x))


@pytest.mark.parametrize("offset", [0, 9.81])
def test_a_loud_interval_does_not_spill_into_a_quiet_one(gabor, offset):
    np.save("x.npy", offset + sine(1000, 8000, 28_000) * np.repeat([1, 1e-3, 0.1, 1], 8000)[:28_000])
    rows = table(gabor, "bands x.npy --rate 8k --spacing octave --frequency 1k:1.1k -M 2048 -a 1s")
    assert [float(row["time"]) for row in rows] == [0, 1, 2, 3]
    assert [float(row["level_dbfs"]) for row in rows] == pytest.approx([0, -60, -20, 0], abs=0.05)


@pytest.mark.parametrize("flags", ["", "-a 1", "-a 10s", "-a 600s", "--spacing third-octave"])
def test_an_offset_does_not_show_at_the_ends(gabor, flags):
    x = 0.01 * sine(1, 100, 6001)
    np.save("plain.npy", x)
    np.save("raised.npy", x + 9.81)
    gabor(f"bands plain.npy raised.npy --rate 100 --spacing octave {flags} --values db -o '{{stem}}.h5'")
    plain, raised = read("plain.h5", "bands")[0], read("raised.h5", "bands")[0]
    assert raised.clip(-120) == pytest.approx(plain.clip(-120), abs=0.01)


def test_bands_are_chosen_by_their_nominal_centres(gabor):
    centres, _ = levels(gabor.json("bands sound.wav --frequency 160:2k"))
    assert centres == pytest.approx(1000 * 10 ** (np.arange(-8, 4) / 10))
    centres, _ = levels(gabor.json("bands sound.wav --spacing octave --frequency :500"))
    assert centres == pytest.approx(1000 * 10 ** (0.3 * np.arange(-5, 0)))


def test_a_mel_band_reads_a_sine_at_its_centre(gabor):
    centre = levels(gabor.json("bands sound.wav --spacing mel -n 20"))[0][5]
    np.save("x.npy", 0.1 * sine(centre, 16000, 30_000))
    assert level_at(gabor.json("bands x.npy --rate 16k --spacing mel -n 20"), centre) == pytest.approx(-20, abs=0.2)


def test_unresolved_bands_are_warned_of(gabor):
    assert (
        "too short, where 0.99 s would do, to resolve the bands up to 79.4328 Hz"
        in gabor("bands sound.wav --time :0.3").err
    )
    assert "-M 16384 would do" in gabor("bands sound.wav -M 1024 -o b.h5").err
    assert "too short" not in gabor("bands sound.wav --time :0.3 --frequency 100:").err


def test_tables_keep_the_clock_the_channels_and_their_names(gabor):
    np.savetxt("t.csv", np.column_stack([noise(900), np.zeros(900)]), delimiter=",", header="left,=right", comments="")
    line = "bands t.csv --rate 1k --time 0.1: --spacing octave --frequency 125:250"
    rows = table(gabor, f"{line} -a 0.5s")
    gabor(f"{line} -a 0.5s --values db -o b.h5")
    assert [float(row["time"]) for row in rows[::4]] == read("b.h5", "time").tolist() == [0.1, 0.6]
    assert [float(row["level_dbfs"]) for row in rows if row["name"] == "left"] == [*read("b.h5", "bands")[0].flat]
    assert {(row["channel"], row["level_dbfs"]) for row in rows if row["name"] == "'=right"} == {("1", "-inf")}
    assert list(attrs("b.h5")["channel_names"]) == ["left", "=right"]
    means = table(gabor, f"{line} --channel 0 --mean")
    assert [float(row["level_dbfs"]) for row in means] == pytest.approx(levels(gabor.json(line))[1])


@pytest.mark.parametrize(
    ("line", "phrase", "status"),
    [
        ("radio.npy --rate 1M", "is complex", 1),
        ("x.npy", "give --rate", 1),
        ("x.npy --rate 8k", "power overflows", 1),
        ("sound.wav --frequency 9k:", "no band lies", 1),
        ("sound.wav --frequency 1100:1200", "no band lies", 1),
        ("sound.wav -n 20", "--count does not apply", 2),
        ("sound.wav -a 20", "--hop does not apply", 2),
        ("sound.wav --mean -o b.h5", "--mean does not apply", 2),
        ("sound.wav --spacing mel -M 256 -w hann:400 -o b.h5", "larger -M", 2),
    ],
)
def test_refusals(gabor, line, phrase, status):
    np.save("x.npy", 1e200 * noise(100))
    gabor.fails(f"bands {line}", phrase, status=status)
