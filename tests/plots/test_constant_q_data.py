"""What the figure of a constant-Q transform holds."""

import numpy as np
import pytest

from tests.driver import read
from tests.observing import drawn, hertz_at, logarithmic_plane
from tests.reference import constant_q as reference


def test_one_hop_has_a_cell_for_each_coefficient_in_dbfs(gabor):
    gabor("cqt stereo.wav --frequency 110:900 -a 100 --values db -o q.h5")
    figure = drawn(gabor, "q.h5 --channel 1 --top 0")
    levels, times, hertz = logarithmic_plane(figure)
    np.testing.assert_allclose(levels, read("q.h5")[1].T.clip(-80))
    np.testing.assert_allclose(times, (np.arange(82) - 0.5) / 80)
    np.testing.assert_allclose(hertz, 110 * 2 ** ((np.arange(38) - 0.5) / 12))
    assert figure.axes[-1].get_ylabel() == "level (dBFS)"


def test_the_bands_of_the_erb_scale_lie_at_their_frequencies(gabor):
    gabor("cqt stereo.wav --frequency 0:900 --spacing erb -a 100 --values db -o q.h5")
    levels, _, hertz = logarithmic_plane(drawn(gabor, "q.h5 --channel 1 --top 0"))
    rows = (np.searchsorted(hertz, read("q.h5", "frequency")) - 1).clip(0)
    np.testing.assert_allclose(levels[rows], read("q.h5")[1].T.clip(-80))


def test_every_octave_shows_a_click_at_its_time_and_level(gabor):
    x = np.zeros(16_000)
    x[4096] = 1
    np.save("x.npy", x)
    gabor("cqt x.npy --rate 8k --frequency 55: -o q.h5")
    levels, edges, _ = logarithmic_plane(drawn(gabor, "q.h5 --time 0.3:1.5 --frequency 110:1760"))
    centres = reference.centres(110 / 8000, 49, 12)
    np.testing.assert_allclose(levels.max(axis=1), 20 * np.log10(abs(reference.sums(x, [4096], centres)[0])))
    times = [(edges[1:] + edges[:-1])[row == row.max()].mean() / 2 for row in levels]
    assert times == pytest.approx([0.512] * 49, abs=2 * (edges[1] - edges[0]))


def test_notes_are_named_at_their_frequencies(gabor):
    def notes(flags):
        axes = drawn(gabor, f"q.h5 --notes {flags}").axes[0]
        hertz = hertz_at(drawn(gabor, f"q.h5 {flags}").axes[0], axes.get_yticks())
        return dict(zip((text.get_text() for text in axes.get_yticklabels()), hertz, strict=True))

    gabor("cqt sound.wav -a 512 -o q.h5")
    assert notes("") == pytest.approx({f"C{octave}": 261.625565 * 2.0 ** (octave - 4) for octave in range(1, 9)})
    assert notes("--frequency 440:530") == pytest.approx({"A4": 440, "A♯4": 466.16376, "B4": 493.8833, "C5": 523.25113})
    gabor.fails("plot sound.wav --notes -o p.png", "gabor cqt", status=2)
    gabor.fails("plot q.h5 --notes -o p.html", "--notes does not apply", status=2)
