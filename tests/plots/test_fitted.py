"""Pictures of signals under the fitted window, with and without axes."""

import re
from unittest import mock

import numpy as np
import pytest
import soundfile
from matplotlib import colormaps
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.image import imread

from gabor_cli.files.formats.audio.compressed import spool
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.canvas import literal
from gabor_cli.plots.colours import COLORMAPS, palette
from tests.driver import noise
from tests.observing import drawn, images

SMALL = "--width 400 --height 300"


def sine(hertz, amplitude=1.0, seconds=2, rate=8000):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def greys(gabor, arguments):
    """The shades (100 rows, 200 columns) from 0 to 1, the lowest frequency first."""
    gabor(f"plot {arguments} --bare --colormap gray --width 200 --height 100 -o p.png")
    picture = imread("p.png")
    assert picture.shape[:2] == (100, 200)
    return picture[::-1, :, 0]


@pytest.mark.parametrize(("flags", "row"), [("", 25), ("--frequency 1k:1040", 50), ("--time 1:1.05", 25)])
def test_a_bare_picture_has_a_sine_at_its_place_and_level(gabor, flags, row):
    soundfile.write("x.wav", sine(1020.1, 0.1), 8000)
    column = greys(gabor, f"x.wav {flags} --top 0 --range 40")[:, 100]
    assert column[row] == column.max() == pytest.approx(0.5, abs=0.004)
    assert column[row + 30] == 0


@pytest.mark.parametrize("name", COLORMAPS)
def test_a_colour_map_is_that_of_its_name(name):
    assert np.abs(palette(name) - 255 * colormaps[name](np.linspace(0, 1, 256))[:, :3]).max() < 8


def test_an_offset_and_a_drift_neither_set_the_scale_nor_paint_bars(gabor):
    np.save("x.npy", 9.81 + np.linspace(-1e-3, 1e-3, 16000) + sine(1000, 0.01) * np.hanning(16000))
    (image,) = images(drawn(gabor, f"x.npy --rate 8k {SMALL}"))
    assert "an offset of 9.81" in gabor.err
    assert image.get_clim()[1] == pytest.approx(-40, abs=0.05)
    assert image.get_array()[10:, [0, -1]].max() < -105


def test_whitening_shows_a_weak_burst_in_coloured_noise(gabor):
    signal = np.cumsum(np.cumsum(noise(16000)))
    signal[8000:8400] += sine(3020, 0.5, seconds=0.05)
    np.save("x.npy", signal)
    picture = greys(gabor, "x.npy --whiten")
    assert np.unravel_index(picture.argmax(), picture.shape) == pytest.approx((75, 102), abs=2)


def test_a_few_periods_get_their_waveform_and_a_band_that_shows_them(gabor):
    samples = sine(1e4, 2, seconds=1e-3, rate=1e8)
    np.save("x.npy", samples)
    waveform, plane, _ = drawn(gabor, f"x.npy --rate 100M {SMALL}").axes
    times, values = waveform.lines[0].get_data()
    assert values == pytest.approx(2 * np.sin(2e4 * np.pi * times), abs=0.3)
    assert (values.min(), values.max()) == (samples.min(), samples.max())
    assert (plane.get_xlabel(), plane.get_ylabel()) == ("time (ms)", "frequency (MHz)")
    band = re.search(r"--frequency (\S+)", gabor.err)[1]
    (plane, _) = drawn(gabor, f"x.npy --rate 100M --frequency {band} --no-waveform {SMALL}").axes
    low, high = plane.images[0].get_extent()[2:]
    assert low < 1e4 < high < 5e6


def test_signals_are_stacked_on_shared_axes_and_one_scale(gabor):
    soundfile.write("a.wav", sine(1000, 0.5), 8000)
    soundfile.write("b.wav", sine(1000, 0.05, seconds=1, rate=4000), 4000)
    first, second = images(drawn(gabor, f"a.wav b.wav {SMALL}"))
    assert [image.axes.get_title() for image in (first, second)] == ["a.wav", "b.wav"]
    assert list(first.get_extent()) == list(second.get_extent()) == [0, 2, 0, 4000]
    assert first.get_clim() == second.get_clim() == pytest.approx((-86.02, -6.02), abs=0.05)
    rows, columns = second.get_array().shape
    loud, quiet = (image.get_array()[:, columns // 4] for image in (first, second))
    assert (loud.argmax(), quiet.argmax()) == pytest.approx((rows / 4, rows / 4), abs=1)
    assert quiet.max() == pytest.approx(-26.02, abs=0.05)
    assert second.get_array()[:, columns // 2 + 1 :].max() == second.get_clim()[0]
    gabor.fails("plot a.wav radio.npy -o p.png", "cannot share an axis")


def test_the_picture_of_peaks_fits_them(gabor):
    np.save("x.npy", sine(1000) + sine(1200, 0.1))
    (image,) = images(drawn(gabor("peaks x.npy --rate 8k -n 2 -o p.h5"), f"p.h5 --time 0.5:1.5 {SMALL}"))
    assert image.get_extent()[2:] == pytest.approx([990, 1210], abs=0.1)


def test_compressed_audio_is_decoded_only_as_far_as_the_window_reaches(gabor):
    for name in ("x.wav", "x.flac"):
        soundfile.write(name, (3000 * noise(400_000)).astype(np.int16), 8000)
    with mock.patch.object(spool, "signal_of", wraps=spool.signal_of) as decoded:
        picture = greys(gabor, "x.flac --time 1:2 --frequency 100:102")
    assert decoded.call_args.args[1].rows < 200_000
    assert np.array_equal(picture, greys(gabor, "x.wav --time 1:2 --frequency 100:102"))


@pytest.mark.parametrize(
    ("axis", "label", "ticks"),
    [
        (Axis("time", "s", 0, 7e-6), "time (µs)", {0: "0", 2e-6: "2", 4e-6: "4", 6e-6: "6"}),
        (
            Axis("frequency", "Hz", 433.9e6, 433.94e6),
            "frequency (MHz)",
            {433.9e6: "433.90", 433.92e6: "433.92", 433.94e6: "433.94"},
        ),
        (Axis("frequency", "Hz", 20, 24e3, True), "frequency (Hz)", {100: "100", 1e3: "1k", 1e4: "10k"}),
    ],
)
def test_ticks_are_round_in_the_unit_of_the_label(axis, label, ticks):
    values, texts = zip(*axis.ticks(4), strict=True)
    assert (axis.label, texts) == (label, tuple(ticks.values()))
    assert values == pytest.approx(tuple(ticks))


def test_a_letter_that_the_usual_font_lacks_comes_from_another():
    letter = "\N{MATHEMATICAL SCRIPT CAPITAL A}"  # which one of matplotlib's own fonts has
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in literal(letter)["fontfamily"]]
    assert [bool(font.get_char_index(ord(letter))) for font in fonts] == [False, True]


@pytest.mark.parametrize("flags", ["--bare -o p.svg", "--bare --waveform -o p.png", "--width 100 -o p.png"])
def test_what_a_bare_picture_cannot_have(gabor, flags):
    gabor.fails(f"plot sound.wav {flags}", "--bare", status=2)


def test_a_logarithmic_axis_reaches_down_to_a_sine_of_few_periods(gabor):
    np.save("x.npy", sine(100, 1, seconds=0.1) + 0.01 * noise(800))
    plane = drawn(gabor, f"x.npy --rate 8k --log-frequency --no-waveform {SMALL}").axes[0]
    assert plane.images[0].get_clim()[1] == pytest.approx(0, abs=0.5)


def test_whitening_keeps_a_knock_near_an_end(gabor):
    signal = 1e-3 * noise(16000)
    signal[[200, 8000]] = 1
    np.save("x.npy", signal)
    columns = np.median(greys(gabor, "x.npy --whiten --frequency :800"), axis=0)
    assert columns[:4].max() > 0.9 * columns.max() > 0.8


def test_a_drift_sets_neither_the_colours_nor_the_advice(gabor):
    np.save("x.npy", np.linspace(20, 30, 16000) + sine(1000, 0.1))
    assert drawn(gabor, f"x.npy --rate 8k {SMALL}").axes[-2].images[0].get_clim()[1] == pytest.approx(-20, abs=0.5)
    assert "sliver" not in gabor.err


def test_low_lines_under_noise_get_a_band_and_a_constant_gets_none(gabor):
    np.save("x.npy", sine(30, 1) + 0.3 * noise(16000))
    drawn(gabor, f"x.npy --rate 8k {SMALL}")
    assert 30 < float(re.search(r"--frequency 0:(\d+)", gabor.err)[1]) < 300
    np.save("x.npy", np.full(5000, 9.81))
    drawn(gabor, f"x.npy --rate 8k {SMALL}")
    assert "sliver" not in gabor.err


@pytest.mark.parametrize("flags", ["", "-M 64"])
def test_stacked_waveforms_share_a_scale_that_silence_does_not_set(gabor, flags):
    for name, amplitude in (("loud", 0.5), ("soft", 0.05), ("silent", 0)):
        soundfile.write(f"{name}.wav", sine(1000, amplitude, seconds=0.2), 8000)
    figure = drawn(gabor, f"soft.wav loud.wav silent.wav --waveform {flags} --width 400 --height 600")
    assert [axes.get_ylim() for axes in figure.axes[:6:2]] == [pytest.approx((-0.55, 0.55), abs=1e-3)] * 3
