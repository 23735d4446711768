import numpy as np
import pytest
from scipy import signal as scipy_signal

from tests.driver import attrs, error, noise, read
from tests.observing import assert_curve, drawn

RATE = 8000
TIMES = np.arange(4 * RATE) / RATE


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("scale", ["density", "power"])
@pytest.mark.parametrize(
    ("flags", "window", "taps", "hop", "bins"),
    [
        ("", "hann", 1024, 512, 1024),
        ("-M 125", "hann", 125, 63, 125),
        ("-w hamming:101 -M 256 -a 7", "hamming", 101, 7, 256),
        ("-w blackman:100 -a 100", "blackman", 100, 100, 100),
    ],
)
def test_it_is_scipys_welch(gabor, blocks, is_complex, scale, flags, window, taps, hop, bins):
    np.save("x.npy", x := noise(3000, 2, complex=is_complex))
    gabor(f"spectrum x.npy --rate 500 --scale {scale} {flags} -o s.h5")
    assert (gabor.out, gabor.err) == ("", "")
    settings = {"noverlap": taps - hop, "nfft": bins, "detrend": False, "return_onesided": not is_complex}
    settings |= {"scaling": "spectrum" if scale == "power" else scale}
    hertz, expected = scipy_signal.welch(x.T, 500, window, taps, **settings)
    assert error(read("s.h5", "spectrum"), expected) < 1e-12
    assert read("s.h5", "frequency") == pytest.approx(hertz)
    gabor(f"spectrum x.npy --rate 500 --scale {scale} {flags} --average max -o m.npy")
    frames = scipy_signal.spectrogram(x.T, 500, window, taps, **settings)[2]
    assert error(np.load("m.npy"), frames.max(axis=-1)) < 1e-12
    assert attrs("s.h5")["N"] == frames.shape[-1]


def test_the_csv_holds_the_same_by_rising_frequency(gabor):
    gabor("spectrum radio.npy -M 64 -o s.h5")("spectrum radio.npy -M 64 -o s.csv")
    expected = np.fft.fftshift([read("s.h5", "frequency"), *read("s.h5", "spectrum")], axes=1).T
    assert np.array_equal(np.loadtxt("s.csv", delimiter=",", skiprows=1), expected)


@pytest.mark.parametrize("flags", ["", "-w blackman", "-w gauss -M 512", "-M 500ms", "--average max"])
def test_the_summary_finds_levels_and_lines_and_no_others(gabor, flags):
    hiss = 1e-3 * noise(len(TIMES), 2)
    tones = 0.5 * np.sin(2 * np.pi * 1003.7 * TIMES) + 0.01 * np.sin(2 * np.pi * 3111.1 * TIMES)
    np.save("x.npy", x := hiss + np.outer(tones, [1, 0]))
    report = gabor.json(f"spectrum x.npy --rate 8k {flags}")
    assert [own["level_dbfs"] for own in report["channels"]] == pytest.approx(10 * np.log10(2 * np.mean(x**2, axis=0)))
    assert [line["channel"] for line in report["lines"]] == [0, 0]
    assert [line["frequency"] for line in report["lines"]] == pytest.approx([1003.7, 3111.1], abs=0.1)
    assert [line["level_dbfs"] for line in report["lines"]] == pytest.approx(
        [-6.02, -40], abs=0.25 if "max" in flags else 0.03
    )
    if "max" not in flags:
        density = 10 * np.log10(2 * 1e-6 / (RATE / 2))
        assert report["channels"][1]["noise_density_dbfs"] == pytest.approx(density, abs=0.2)
        floor = density + 10 * np.log10(report["bandwidth"])
        assert report["channels"][1]["noise_floor_dbfs"] == pytest.approx(floor, abs=0.2)


def test_a_complex_tone_of_amplitude_one_has_0_dbfs(gabor):
    np.save("x.npy", np.exp(-2j * np.pi * 0.1234 * np.arange(9000)))
    report = gabor.json("spectrum x.npy")
    assert report["channels"][0]["level_dbfs"] == pytest.approx(0, abs=1e-9)
    assert [(line["frequency"], line["level_dbfs"]) for line in report["lines"]] == [
        pytest.approx((-0.1234, 0), abs=1e-3)
    ]


def test_short_and_silent_signals(gabor):
    np.save("x.npy", np.zeros(300))
    report = gabor.json("spectrum x.npy")
    assert (report["M"], report["lines"], report["channels"][0]["level_dbfs"]) == (300, [], None)
    gabor.fails("spectrum x.npy -M 512", "300 samples", "-M")
    gabor.fails("spectrum x.npy -w hermite:order=1 -M 16", "sums to zero")
    gabor.fails("spectrum x.npy stereo.wav -o s.h5", "{stem}", status=2)
    assert "-M 256" in gabor("spectrum x.npy -w hann:256 -M 32").err


def test_spectra_are_overlaid_in_dbfs(gabor):
    gabor("spectrum sound.wav --scale power -M 64 -o a.h5")("spectrum stereo.wav --scale power -M 32 -o b.h5")
    (axes,) = drawn(gabor, "a.h5 b.h5 --log-frequency --top -10dBFS --range 200").axes
    curves = [("a.h5", 0), ("b.h5", 0), ("b.h5", 1)]
    for line, (name, channel) in zip(axes.get_lines(), curves, strict=True):
        assert_curve(line, read(name, "frequency")[1:], 10 * np.log10(2 * read(name, "spectrum")[channel, 1:]))
    assert (axes.get_xscale(), axes.get_ylim(), axes.get_ylabel()) == ("log", (-210, -10), "level (dBFS)")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["a.h5", "b.h5, channel 0", "b.h5, channel 1"]
    gabor("spectrum sound.wav -o c.h5").fails("plot a.h5 c.h5 -o p.png", "--scale")


@pytest.mark.parametrize(
    ("name", "answer"), [("stft", "dgt"), ("istft", "idgt"), ("spectrogram", "plot"), ("psd", "spectrum")]
)
def test_other_programs_names_lead_to_the_command(gabor, name, answer):
    gabor.fails(f"{name} sound.wav -o x.h5", f"use gabor {answer}", status=2)
