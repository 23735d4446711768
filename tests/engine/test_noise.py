from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.engine.estimation.noise.pulses import band_kurtosis
from gabor_cli.engine.estimation.noise.running import FadingSum, Recent
from gabor_cli.engine.estimation.noise.tracker import NoiseTracker
from tests.driver import error, noise

STEPS = 48
CUTS = st.lists(st.integers(0, STEPS), max_size=5).map(lambda cuts: [0, *sorted(cuts), STEPS])


def in_pieces(follow, values, cuts):
    return np.concatenate([follow(values[:, start:stop]) for start, stop in pairwise(cuts)], axis=1)


@settings(max_examples=30)
@given(CUTS, st.sampled_from([1, 2, 8, 32]), st.sampled_from([(2, STEPS, 3), (1, STEPS)]))
def test_running_figures_are_their_definitions(cuts, length, shape):
    values = noise(*shape)
    least = [values[:, max(step + 1 - length, 0) : step + 1].min(axis=1) for step in range(STEPS)]
    assert np.array_equal(in_pieces(Recent(np.minimum, length, np.inf), values, cuts), np.stack(least, axis=1))
    sums = [sum((1 - 1 / length) ** (step - n) * values[:, n] for n in range(step + 1)) for step in range(STEPS)]
    assert error(in_pieces(FadingSum(length), values, cuts), np.stack(sums, axis=1)) < 1e-14


@settings(max_examples=10)
@given(CUTS, st.sampled_from(["auto", "speech", "music"]))
def test_the_estimate_is_the_power_of_the_noise_whatever_the_pieces(cuts, content):
    powers = np.random.default_rng(0).gamma(3, 5 / 3, (2, STEPS, 257))

    def tracked(cuts):
        tracker = NoiseTracker(2, 257, 15.6, content)
        return in_pieces(lambda piece: tracker.follow(piece, 3.7 + (piece[..., :8] - 5) / 10), powers, cuts)

    whole = tracked([0, STEPS])
    assert abs(np.median(whole[:, 20:]) / 5 - 1) < 0.1
    assert np.array_equal(tracked(cuts), whole)


@pytest.mark.parametrize("scale", [1e-40, 1, 1e40])
def test_the_kurtosis_of_a_band_is_its_definition(scale):
    steps = scale * noise(2, 3, 4, 70, complex=True) * np.geomspace(1, 1e-3, 70)
    powers = np.mean(abs(steps) ** 2, axis=2)
    bands = (steps / powers[:, :, None] ** 0.25)[..., :64].reshape(2, 3, 4, 2, 32)
    squares = abs(bands @ np.exp(2j * np.pi * np.outer(range(32), range(32)) / 32)) ** 2
    assert error(band_kurtosis(steps, powers), np.mean(squares**2, (2, 4)) / np.mean(squares, (2, 4)) ** 2) < 1e-5
