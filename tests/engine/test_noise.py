from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.engine.estimation.noise.running import FadingSum, Recent
from gabor_cli.engine.estimation.noise.tracker import NoiseTracker
from tests.driver import error, noise

STEPS = 48
CUTS = st.lists(st.integers(0, STEPS), max_size=5).map(lambda cuts: [0, *sorted(cuts), STEPS])


def in_pieces(follow, values, cuts):
    return np.concatenate([follow(values[:, start:stop]) for start, stop in pairwise(cuts)], axis=1)


@settings(max_examples=15)
@given(CUTS, st.sampled_from([1, 2, 8, 32]))
def test_running_figures_are_their_definitions(cuts, length):
    values = noise(2, STEPS, 3)
    least = [values[:, max(step + 1 - length, 0) : step + 1].min(axis=1) for step in range(STEPS)]
    assert np.array_equal(in_pieces(Recent(np.minimum, length, np.inf), values, cuts), np.stack(least, axis=1))
    sums = [sum((1 - 1 / length) ** (step - n) * values[:, n] for n in range(step + 1)) for step in range(STEPS)]
    assert error(in_pieces(FadingSum(length), values, cuts), np.stack(sums, axis=1)) < 1e-14


@settings(max_examples=10)
@given(CUTS, st.sampled_from(["auto", "speech", "music"]))
def test_the_estimate_is_the_power_of_the_noise_whatever_the_pieces(cuts, content):
    powers = np.random.default_rng(0).gamma(3, 5 / 3, (2, STEPS, 257))
    whole = NoiseTracker(2, 257, 15.6, content).follow(powers)
    assert abs(np.median(whole[:, 20:]) / 5 - 1) < 0.1
    assert np.array_equal(in_pieces(NoiseTracker(2, 257, 15.6, content).follow, powers, cuts), whole)
