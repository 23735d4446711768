from math import gcd

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.design import fir
from gabor_cli.engine.design.angles import families
from gabor_cli.engine.design.constrained import TapSearch, residue_basis
from gabor_cli.engine.design.paraunitary import polyphase_matrices
from gabor_cli.engine.design.search import Best, Budget, FirProblem, Stopband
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
    power = np.abs(np.polyval(window[::-1], np.exp(-2j * np.pi * frequencies))) ** 2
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
    found = Best()
    search = TapSearch(FirProblem(a, M, 1 / M, symmetric), taps, np.eye(gcd(a, M)), Budget(10), found)
    generator = np.random.default_rng(0)
    for number in range(8):
        search.from_lowpass(number, generator)
    best = found.window
    assert Stopband(taps, 1 / M).decibels(best) < share_db
    length = 2 * taps
    assert error(reference.frame_operator(np.fft.ifftshift(best), a, M, length), np.eye(length)) < 1e-13
    assert not symmetric or np.array_equal(best[::-1], best)


def checked_design(a, M, taps, symmetric, restarts=2):
    """The share in dB of a design, once that is seen to be what was asked for."""
    found = fir.design(FirProblem(a, M, 1 / M, symmetric), taps, restarts, seed=0)
    window = found.taps
    assert len(window) == taps
    assert not symmetric or error(window[::-1], window) < 1e-14
    for lag in range(0, taps, M):
        sums = np.bincount(np.arange(taps - lag) % a, window[lag:] * window[: taps - lag])
        assert np.abs(M * sums - (lag == 0)).max() < 1e-14
    assert found.share_db == Stopband(taps, 1 / M).decibels(window)
    return found.share_db


@pytest.mark.parametrize(
    ("a", "M", "symmetric", "lengths"),
    [(3, 4, True, (16, 20, 32, 40)), (2, 5, True, (8, 10, 14)), (1, 3, True, (9, 15)), (2, 3, False, (6, 9, 12))],
)
def test_more_taps_are_never_worse(a, M, symmetric, lengths):
    shares = [checked_design(a, M, taps, symmetric) for taps in lengths]
    assert (np.diff(shares) <= 0.001).all()


@pytest.mark.parametrize(("a", "M", "taps", "share_db"), [(2, 5, 10, -26.3), (3, 7, 28, -44.8), (33, 77, 154, -26)])
def test_symmetric_windows_outside_the_cascades_are_found_above_redundancy_2(a, M, taps, share_db):
    assert checked_design(a, M, taps, symmetric=True) < share_db


@pytest.mark.parametrize(("a", "M"), [(4, 6), (22, 33), (24, 48)])
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_cost_at_the_nodes_is_the_share_of_the_interpolated_window(a, M, symmetric):
    basis = residue_basis(gcd(a, M))
    search = TapSearch(FirProblem(a, M, 0.07, symmetric), 2 * M, basis, Budget(1), Best())
    x = noise(search._size)
    window = (x[search._unknown_of].reshape(-1, basis.shape[1]) @ basis.T).ravel()
    assert search._cost(x, 0) == pytest.approx(Stopband(2 * M, 0.07)(window)[0] * (window @ window) / a)


@pytest.mark.parametrize("work", [0, 0.02])
def test_a_design_that_runs_out_of_work_is_still_tight(monkeypatch, work):
    for stage in ("_GROWING_WORK", "_ANGLES_WORK", "_TAPS_WORK"):
        monkeypatch.setattr(fir, stage, work)
    assert checked_design(6, 8, 48, symmetric=False) < 0


def test_a_search_ends_when_the_share_is_down_to_rounding():
    assert fir.design(FirProblem(1, 8, 0.45, True), 32, restarts=4, seed=0).share_db == -150
