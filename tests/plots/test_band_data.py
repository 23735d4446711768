"""What the figures of bands and of transfer functions hold."""

import numpy as np
import pytest

from tests.driver import noise, read
from tests.observing import assert_curve, assert_levels, drawn, images, logarithmic_plane


def test_mel_bands_have_a_row_each_and_are_named_in_hertz(gabor):
    gabor("bands stereo.wav --spacing mel -n 20 -o b.h5")
    (image,) = images(drawn(gabor, "b.h5 --channel 1 --frequency 500:"))
    centres = read("b.h5", "frequency")
    assert_levels(image, np.sqrt(read("b.h5", "bands")[1].T[centres >= 500]), 80)
    assert image.get_extent() == pytest.approx([-0.032, 0.992, np.sum(centres < 500) - 0.5, 19.5])
    names = [float(text.get_text()) for text in image.axes.get_yticklabels()]
    assert names == pytest.approx(centres[image.axes.get_yticks().astype(int)], rel=0.005)


def test_octaves_lie_between_their_edges_in_dbfs(gabor):
    gabor("bands sound.wav --spacing octave --values db -o b.h5")
    figure = drawn(gabor, "b.h5 --top 0")
    levels, times, edges = logarithmic_plane(figure)
    np.testing.assert_allclose(times[:-1], read("b.h5", "time"), atol=1e-12)
    np.testing.assert_allclose(levels, read("b.h5", "bands")[0].T.clip(-80))
    np.testing.assert_allclose(edges[:-1], read("b.h5", "edges")[:, 0])
    assert figure.axes[-1].get_ylabel() == "level (dBFS)"


def test_a_transfer_function_shows_gain_phase_and_coherence(gabor):
    x = noise(3000)
    np.save("x.npy", x)
    np.save("y.npy", np.roll(x, 1) + noise(3000, seed=1))
    gabor("spectrum y.npy --against x.npy -M 64 -o s.h5")
    transfer, coherence = (read("s.h5", name)[0] for name in ("transfer", "coherence"))
    expected = {"gain (dB)": 20 * np.log10(np.abs(transfer)), "phase (rad)": np.angle(transfer), "coherence": coherence}
    panels = drawn(gabor, "s.h5").axes
    assert [axes.get_ylabel() for axes in panels] == list(expected)
    for axes, values in zip(panels, expected.values(), strict=True):
        assert_curve(axes.lines[0], np.arange(33) / 64, values)
