from math import gcd

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.design.constrained import TapSearch
from gabor_cli.engine.design.fir import Stopband, families
from gabor_cli.engine.design.paraunitary import polyphase_matrices
from tests.driver import error, noise
from tests.reference import gabor as reference

LATTICES = [(3, 6), (2, 3), (4, 6), (5, 7), (8, 16), (1, 4), (6, 9), (6, 16), (9, 12)]


@given(st.sampled_from(LATTICES), st.integers(1, 5), st.booleans(), st.integers(0, 99))
def test_any_angles_give_a_tight_frame(lattice, multiple, symmetric, seed):
    (a, M), taps = lattice, lattice[1] * multiple
    choices = families(a, M, taps, symmetric)
    family = choices[seed % len(choices)]
    window = family.evaluate(3 * noise(family.size, seed=seed))[0]
    length = -(-2 * taps // (a * M)) * a * M
    assert error(reference.frame_operator(np.fft.ifftshift(window), a, M, length), np.eye(length)) < 1e-13
    assert not symmetric or error(window[::-1], window) < 1e-14


@pytest.mark.parametrize(("a", "M"), LATTICES)
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_gradient_is_that_of_the_share(a, M, symmetric):
    family, stopband = families(a, M, 4 * M, symmetric)[0], Stopband(4 * M, 1 / M)
    angles, direction = noise(2, family.size)
    window, pull_back = family.evaluate(angles)
    above, below = (stopband(family.evaluate(angles + step * direction)[0])[0] for step in (1e-6, -1e-6))
    assert pull_back(stopband(window)[1]) @ direction == pytest.approx((above - below) / 2e-6, abs=1e-8)


@pytest.mark.parametrize(("a", "M", "taps"), [(1, 2, 8), (1, 4, 12), (2, 3, 12), (2, 5, 15), (3, 8, 24)])
def test_the_angles_span_as_many_dimensions_as_tightness_leaves(a, M, taps):
    def rank(family):
        pull_back = family.evaluate(3 * noise(family.size))[1]
        return np.linalg.matrix_rank(np.array([pull_back(tap) for tap in np.eye(taps)]), 1e-11)

    conditions = sum(min(a, taps - lag) for lag in range(0, taps, M))
    assert max(map(rank, families(a, M, taps, False))) >= taps - conditions


def test_the_share_is_an_integral_of_the_spectrum():
    window, frequencies = noise(20), (np.arange(200_000) + 0.5) / 400_000
    power = np.abs(np.exp(-2j * np.pi * np.outer(frequencies, range(20))) @ window) ** 2
    assert Stopband(20, 0.1)(window)[0] == pytest.approx(power[frequencies > 0.1].sum() / power.sum(), rel=1e-8)


@pytest.mark.parametrize(("a", "M"), LATTICES)
def test_the_polyphase_matrices_are_paraunitary(a, M):
    family, z = families(a, M, 3 * M, False)[0], np.exp(0.7j)
    entries, delays = polyphase_matrices(family.evaluate(noise(family.size))[0], a, M)
    matrices = entries @ z ** -(M // gcd(a, M) * np.arange(entries.shape[-1])) * z**-delays
    for matrix in matrices:
        assert error(M * matrix.conj().T @ matrix, np.eye(a // gcd(a, M))) < 1e-13


@pytest.mark.parametrize(
    ("a", "M", "taps", "symmetric", "share_db"),
    [(16, 20, 80, True, -19.6), (16, 20, 80, False, -22.7), (8, 9, 72, False, -24.6), (6, 8, 48, False, -35.1)],
)
def test_the_search_among_taps_finds_good_tight_windows(a, M, taps, symmetric, share_db):
    search = TapSearch(a, M, taps, 1 / M, symmetric)
    generator = np.random.default_rng(0)
    windows = [window for number in range(8) if (window := search.attempt(number, generator)) is not None]
    best = min(windows, key=Stopband(taps, 1 / M).decibels)
    assert Stopband(taps, 1 / M).decibels(best) < share_db
    length = 2 * taps
    assert error(reference.frame_operator(np.fft.ifftshift(best), a, M, length), np.eye(length)) < 1e-13
    assert not symmetric or np.array_equal(best[::-1], best)
