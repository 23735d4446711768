"""The routes to frame bounds that spare memory or a long search."""

import tracemalloc
from math import lcm

import numpy as np
import pytest

from gabor_cli.engine.frames.bounds import LARGEST_RATIO, frame_bounds, rough_bounds
from gabor_cli.engine.frames.enclosure import survey_of
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Window, sample_times


def dense_bounds(windows, hop, bins, period):
    waves = np.exp(2j * np.pi * np.outer(np.arange(bins), np.arange(period)) / bins)
    atoms = [np.roll(window.periodized(period), shift) * waves for window in windows for shift in range(0, period, hop)]
    matrix = np.concatenate(atoms)
    return np.linalg.eigvalsh(matrix.conj().T @ matrix)[[0, -1]]


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize(
    ("hop", "bins", "count", "cycles"), [(4, 4, 1, 41), (4, 6, 1, 14), (6, 4, 2, 13), (6, 4, 1, 13)]
)
def test_rough_bounds_on_a_long_period_are_the_dense_ones(hop, bins, count, cycles, unit):
    random = np.random.default_rng(cycles)
    windows = [Window(random.normal(size=17) + unit * random.normal(size=17)) for _ in range(count)]
    period = cycles * lcm(hop, bins)
    bounds = rough_bounds(windows, System(hop, bins), period)
    assert [bounds.lower, bounds.upper] == pytest.approx(dense_bounds(windows, hop, bins, period), abs=1e-11)


@pytest.mark.parametrize(("frames", "is_frame"), [(1 << 16, False), ((1 << 16) + 1, True)])
def test_a_long_period_at_critical_sampling_needs_no_array_of_its_length(frames, is_frame):
    """The Zak transform of a Gaussian is zero at half a turn, which only an even number of frames meets."""
    gauss = Window(np.exp(-np.pi * (sample_times(1793) / 256) ** 2))
    period = 256 * frames
    tracemalloc.start()
    bounds = rough_bounds([gauss], System(256, 256), period)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bounds.is_frame == is_frame
    assert peak < 8 * period


def test_an_eigenvalue_that_hardly_moves_is_enclosed_closely_with_little_work():
    hop = 61
    bins = 128
    sech = [Window(1 / np.cosh(np.pi * sample_times(2101) / np.sqrt(hop * bins)))]
    system = System(hop, bins)
    survey = survey_of(sech, system, LARGEST_RATIO)
    lower = survey.lower(2e-14, effort=1e-6)
    upper = survey.upper(2e-14, effort=1e-6)
    periodic = frame_bounds(sech, system, 4 * hop * bins)
    assert lower.outer[0] <= periodic.lower <= lower.outer[0] * (1 + 2e-10)
    assert upper.outer[0] >= periodic.upper >= upper.outer[0] * (1 - 2e-10)
