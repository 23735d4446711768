"""Bounds on ℓ²(Z) against dense eigenvalues, and against Zak matrices that are searched by brute force."""

from math import lcm

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.frames import enclosure
from gabor_cli.engine.frames.bounds import frame_bounds
from gabor_cli.engine.frames.symbol import BandedSymbol, ZakSymbol
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Window
from tests.driver import error, noise
from tests.reference import gabor as reference


def smooth(taps, shape):
    return np.fft.ifftshift(shape(taps + 1)[:-1])


@given(st.integers(1, 6), st.integers(1, 6), st.lists(st.integers(7, 40), min_size=1, max_size=2), st.booleans())
def test_no_eigenvalue_at_any_length_lies_outside(a, M, lengths, is_complex):
    windows = [noise(taps, seed=taps + index, complex=is_complex) for index, taps in enumerate(lengths)]
    bounds = frame_bounds([Window(window) for window in windows], System(a, M), None)
    for length in range(lcm(a, M), 31, lcm(a, M)):
        values = np.linalg.eigvalsh(sum(reference.frame_operator(window, a, M, length) for window in windows))
        rounding = 1e-14 * values[-1]
        assert bounds.lower - rounding <= values[0] <= values[-1] <= bounds.upper + rounding


@pytest.mark.parametrize(
    ("window", "a", "M"),
    [
        (noise(90, seed=1), 2, 4),
        (noise(70, seed=2, complex=True), 4, 6),
        (noise(50, seed=3, complex=True), 3, 3),
        (noise(60, seed=4), 5, 7),
        (smooth(247, np.hanning), 4, 8),
        (smooth(115, np.hamming), 6, 12),
        (np.exp(-np.pi * (reference.times_of(range(201)) / 28) ** 2), 6, 8),
    ],
)
def test_the_best_bounds_are_within_the_accuracy(window, a, M):
    bounds = frame_bounds([Window(window)], System(a, M), None)
    lower, upper = reference.line_bounds(window, a, M)
    assert bounds.accuracy < 1e-12 * np.sqrt(bounds.ratio)
    assert bounds.lower <= lower <= bounds.lower * (1 + bounds.accuracy + 1e-9)
    assert bounds.upper * (1 - bounds.accuracy - 1e-12) <= upper <= bounds.upper


@pytest.mark.parametrize("angle", [0.123456789, 1 / 3, 0.4999])
def test_a_zero_between_the_points_of_any_grid_is_found(angle):
    window = np.convolve(noise(30), [1, 0, 0, -2 * np.cos(2 * np.pi * angle), 0, 0, 1])
    bounds = frame_bounds([Window.from_centred(window)], System(3, 3), None)
    assert bounds.is_settled
    assert not bounds.is_frame


@pytest.mark.parametrize(("a", "M", "is_complex"), [(11, 16, False), (26, 30, True), (17, 5, True)])
def test_the_band_has_the_eigenvalues_of_the_zak_matrix(a, M, is_complex):
    windows = [Window(noise(taps, seed=taps, complex=is_complex)) for taps in (2 * M + 3, M + 4)]
    banded = BandedSymbol(windows, System(a, M, 0.7))
    residues = np.arange(banded.residues)
    angles = np.tile([0, 0.2, 0.77], (len(residues), 1))
    squares = ZakSymbol(windows, System(a, M, 0.7)).at(residues, angles)
    assert error(banded.at(residues, angles)[..., -squares.shape[-1] :], squares) < 1e-13


def test_flat_bands_of_a_large_matrix_are_settled_to_rounding():
    a, M = 67, 128
    window = Window(np.exp(-np.pi * reference.times_of(range(651)) ** 2 / (a * M)))
    bounds = frame_bounds([window], System(a, M), None)
    periodic = frame_bounds([window], System(a, M), 4 * a * M)
    assert bounds.accuracy < 1e-12
    assert bounds.lower <= periodic.lower <= bounds.lower * (1 + 1e-11)
    assert bounds.upper >= periodic.upper >= bounds.upper * (1 - 1e-11)


def test_a_band_that_moves_little_more_than_rounding_takes_little_work(monkeypatch):
    monkeypatch.setattr(enclosure, "_MOST_WORK", 1e8)
    window = Window(1 / np.cosh(np.pi * reference.times_of(range(113)) * 3 / 14))
    assert frame_bounds([window], System(7, 9), None).accuracy < 1e-12


@pytest.mark.parametrize("work", [0, 1e5, 1e6])
def test_a_search_that_runs_out_of_work_still_encloses(monkeypatch, work):
    window = noise(90, seed=1)
    best = frame_bounds([Window(window)], System(2, 4), None)
    monkeypatch.setattr(enclosure, "_MOST_WORK", work)
    bounds = frame_bounds([Window(window)], System(2, 4), None)
    assert bounds.lower <= best.lower <= bounds.lower_limit
    assert bounds.upper * (1 - bounds.accuracy) <= best.upper <= bounds.upper
    assert bounds.is_frame or not bounds.is_settled


def lopsided(taps, seed, is_complex=True):
    return Window.from_centred(noise(taps, seed=seed, complex=is_complex) * np.linspace(0.2, 1, taps))


# Two taps far apart make the eigenvalue a pure cosine, for which Bernstein's inequality is sharp.
# Their phase puts its extremes in the middle of the grid's cells.
SEARCHED = [
    (Window.from_centred(np.r_[1, np.zeros(4), 0.6 * np.exp(1j * np.pi / 32)]), System(1, 1)),
    (lopsided(23, 1), System(2, 4)),
    (lopsided(31, 2), System(4, 6)),
    (lopsided(40, 3, is_complex=False), System(3, 4)),
]


def dense_minima(window, system, sign):
    """A search, the cells of its first grid, and the least of sign·λ among dense samples of each cell."""
    search = enclosure._Search(enclosure.Survey(ZakSymbol([window], system), 1e24), sign, 0.0, each=True)
    cells = search._grid_cells()
    angles = cells.starts[:, None] + cells.width * np.linspace(0, 1, 33)
    return search, cells, (sign * search._symbol.at(cells.residues, angles)).min(axis=(1, 2))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("window", "system"), SEARCHED)
def test_no_sample_lies_below_the_floor_that_curvature_proves(window, system, sign):
    search, cells, minima = dense_minima(window, system, sign)
    assert (search._floors(cells) <= minima).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("window", "system"), SEARCHED)
def test_the_determinant_clears_no_cell_in_which_a_sample_passes_the_level(monkeypatch, window, system, sign):
    search, cells, minima = dense_minima(window, system, sign)
    residues = np.unique(cells.residues)
    least = np.array([minima[cells.residues == residue].min() for residue in residues])
    levels = least + 1e-9 * np.abs(least)
    monkeypatch.setattr(search, "_levels", lambda: levels)
    assert not search._clear_all_round(residues).any()
    for nodes in (2, 3, 4, 12):
        cleared = search._clear_within(cells, nodes)
        assert (minima > levels[cells.residues])[cleared].all()
    assert cleared.any()


@pytest.mark.parametrize("scatter", [1e-3, 0.1, 3])
def test_no_interpolant_falls_below_its_floor(scatter):
    values = np.exp(scatter * noise(200, 12))
    series = np.polynomial.chebyshev.chebfit(2 * enclosure._interpolation(12)[0] - 1, values.T, 11)
    dense = np.polynomial.chebyshev.chebval(np.linspace(-1, 1, 501), series)
    assert (enclosure._polynomial_floors(values) <= dense.min(axis=1)).all()
