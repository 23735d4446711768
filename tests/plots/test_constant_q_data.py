"""What the figure of a constant-Q transform holds."""

import numpy as np
import pytest

from tests.driver import read
from tests.observing import drawn, images
from tests.reference import constant_q as reference


def named_bands(image, first, offset=0.0):
    """The ticks' texts, and the frequencies at their places if the rows are semitones from the centre `first` up."""
    low, high = image.get_extent()[2:]
    rows = (image.axes.get_yticks() - low) / (high - low) * len(image.get_array()) - 0.5
    return [text.get_text() for text in image.axes.get_yticklabels()], (first + offset) * 2 ** (rows / 12) - offset


@pytest.mark.parametrize(("spacing", "offset"), [("log", 0), ("erb", 228.8)])
def test_one_hop_has_a_cell_for_each_coefficient_in_dbfs(gabor, spacing, offset):
    gabor(f"cqt stereo.wav --frequency 110:900 --spacing {spacing} -a 100 --values db -o q.h5")
    figure = drawn(gabor, "q.h5 --channel 1 --top 0")
    (image,) = images(figure)
    np.testing.assert_allclose(image.get_array(), read("q.h5")[1].T.clip(-80))
    assert image.get_extent()[:2] == pytest.approx([-1 / 160, 1 + 1 / 160])
    assert figure.axes[-1].get_ylabel() == "level (dBFS)"
    texts, hertz = named_bands(image, 110, offset)
    assert len(texts) >= 3
    assert list(map(float, texts)) == pytest.approx(hertz)


def test_every_octave_shows_a_click_at_its_time_and_level(gabor):
    x = np.zeros(16_000)
    x[4096] = 1
    np.save("x.npy", x)
    gabor("cqt x.npy --rate 8k --frequency 55: -o q.h5")
    (image,) = images(drawn(gabor, "q.h5 --time 0.3:1.5 --frequency 110:1760"))
    levels = np.asarray(image.get_array())
    centres = reference.centres(110 / 8000, 49, 12)
    np.testing.assert_allclose(levels.max(axis=1), 20 * np.log10(abs(reference.sums(x, [4096], centres)[0])))
    edges = np.linspace(*image.get_extent()[:2], levels.shape[1] + 1)
    times = [(edges[1:] + edges[:-1])[row == row.max()].mean() / 2 for row in levels]
    assert times == pytest.approx([0.512] * 49, abs=2 * (edges[1] - edges[0]))
