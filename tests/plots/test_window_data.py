"""What the figures of windows and real frames hold."""

import numpy as np
import pytest

from tests.driver import read, read_csr
from tests.observing import assert_curve, drawn, images
from tests.reference.gabor import frame_operator, operator_power
from tests.reference.measures import fourier, gaussian, hann


def assert_in_time(line, window, rate=1):
    length = len(window)
    assert_curve(line, (np.arange(length) - length // 2) / rate, np.fft.fftshift(window))


def assert_in_frequency(line, window, range_db=120, rate=1):
    frequencies = line.get_xdata()
    low, high = line.axes.get_xlim()
    step = frequencies[1] - frequencies[0]
    assert frequencies[0] <= low + step
    assert frequencies[-1] >= high - 1.5 * step
    sizes = np.abs(fourier(window, frequencies / rate))
    peak = np.abs(fourier(window, np.arange(4096) / 4096)).max()
    expected = 20 * np.log10(np.maximum(sizes / peak, 10 ** (-range_db / 20)))
    np.testing.assert_allclose(np.maximum(line.get_ydata(), -range_db), expected, atol=1e-6)
    assert line.axes.get_ylim()[0] == -range_db


@pytest.mark.parametrize(("flags", "rate", "range_db"), [("", 1, 120), ("--rate 8000 --range 70", 8000, 70)])
def test_overlaid_windows(gabor, flags, rate, range_db):
    gabor("window hann:24 -o a.h5")("window hann:15 -o b.h5")
    time, frequency = drawn(gabor, f"a.h5 b.h5 {flags}").axes
    for index, window in enumerate([hann(24), hann(15)]):
        assert_in_time(time.lines[index], window, rate)
        assert_in_frequency(frequency.lines[index], window, range_db, rate)
    assert [text.get_text() for text in time.get_legend().get_texts()] == ["a.h5", "b.h5"]


def test_a_region_of_a_window(gabor):
    time, frequency = drawn(gabor("window hann:24 --rate 100 -o w.h5"), "w.h5 --time -0.05:0.1 --frequency 5:20").axes
    assert (time.get_xlim(), frequency.get_xlim()) == ((-0.05, 0.1), (5, 20))
    assert_in_frequency(frequency.lines[0], hann(24), rate=100)


def test_a_complex_window_shows_both_parts_and_the_sign_of_its_frequency(gabor):
    window = hann(16) * np.exp(-2j * np.pi * np.arange(16) / 8)
    np.save("w.npy", window)
    time, frequency = drawn(gabor, "w.npy --as-window --window-origin first").axes
    assert_in_time(time.lines[0], window.real)
    assert_in_time(time.lines[1], window.imag)
    (line,) = frequency.lines
    assert line.get_xdata()[line.get_ydata().argmax()] == -1 / 8


def test_thinning_a_long_window_keeps_its_extremes(gabor):
    window = np.ones(20_000)
    window[[3001, 15_002]] = [5, -3]
    np.save("w.npy", window)
    (line,) = drawn(gabor, "w.npy --as-window --window-origin middle").axes[0].lines
    times, values = line.get_data()
    assert (values.max(), values.min()) == (5, -3)
    assert [times[values.argmax()], times[values.argmin()]] == pytest.approx([-6999, 5002], abs=5)


def test_an_iteration(gabor):
    gabor("tight gauss:width=9 -a 6 -M 8 -L 48 --method newton -o t.h5")
    time, _, steps = drawn(gabor, "t.h5 --time -24:24").axes
    window = gaussian(9, 48)
    assert_in_time(time.lines[0], operator_power(frame_operator(window, 6, 8, 48), -0.5).real @ window)
    history = read("t.h5", "convergence")
    for line, column in zip(steps.lines, history.T, strict=True):
        assert_curve(line, np.arange(len(history)) + 1, column, tolerance=1e-16)
    assert steps.get_yscale() == "log"


def test_a_real_frame(gabor):
    gabor("whframe real gauss:width=5 -M 8 --shifts 3 -P 2 -o f.h5")
    figure = drawn(gabor, "f.h5 --time -12:12")
    time, frequency = figure.axes[:2]
    for index, window in enumerate([read("f.h5", "window"), gaussian(5, 24)]):
        assert_in_time(time.lines[index], window)
        assert_in_frequency(frequency.lines[index], window)
    for name, image in zip("PQH", images(figure), strict=True):
        pattern = read_csr("f.h5", f"factors/{name}").toarray() != 0
        assert np.array_equal(image.get_array(), pattern)
        assert image.axes.get_title() == f"{name}: {pattern.sum()} non-zeros"


def test_the_dual_on_the_real_line(gabor):
    """Shifts of the squared cosine by a quarter of its length have squares that sum to 3/2."""
    gabor("dual hann:length=2,norm=peak --time-step 0.5 --frequency-step 0.5 --times 0.3,-0.6,0,0.8 -o d.h5")
    (axes,) = drawn(gabor, "d.h5").axes
    times = np.array([-0.6, 0, 0.3, 0.8])
    window = np.cos(np.pi * times / 2) ** 2
    assert_curve(axes.lines[0], times, window * 0.5 / 1.5, tolerance=1e-6)
    assert_curve(axes.lines[1], times, window)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["canonical dual", "window"]
