"""Enclose the least and the greatest eigenvalue of a symbol over all θ, by branch and bound.

A grid cuts each residue's circle into cells. A cell is dropped once it is proved that no eigenvalue
in it passes the level, which lies just beyond the most extreme value seen. Other cells are halved.
There are two proofs, both from Bernstein's inequality for the derivatives of a band-limited function.

- Curvature. For a unit vector v, v*Hv has the bandwidth ν = degree/p and stays within the residue's
  range R of eigenvalues, so its second derivative is at most (2πν)²R/2. The extreme eigenvalue is the
  extreme of these functions, so it passes its values at the ends of a cell of width h by (πνh)²R/4 at most.
- Determinant. An eigenvalue can reach the level λ only at a zero of the trigonometric polynomial
  det(H − λ), and an interpolant with its remainder shows that there is none. This settles what the first
  cannot: an eigenvalue that hardly moves, or one that is far below the others.
"""

from collections.abc import Sequence
from functools import cache
from math import ceil, comb, cos, factorial, pi

import numpy as np

from gabor_cli.engine.frames.symbol import BandedSymbol, Symbol, ZakSymbol, is_banded
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.records import record

_HOPELESS_WORK = 3e11  # for the first grid alone
_MOST_WORK = 1e10  # for each bound, in the units of `Symbol.cost`
_FIRST_NODES = 12
_LATER_NODES = 14
_MANY_CELLS = 1000  # for which one proof by determinant is cheaper than halving to the end
_MOST_CELLS = 1 << 21
_WIDER_TOLERANCES = (1e-12, 1e-11, 1e-10)  # taken where they spare a long search
_NARROWEST = 2.0**-52
_GRID_VALUES = 1 << 22


@record
class Enclosure:
    """An extreme eigenvalue lies between `outer`, which no eigenvalue passes, and `inner`, which some do or reach.

    Both have one entry for each residue. They are equal for all unless each was searched by itself.
    """

    outer: Array
    inner: Array


@record
class _Cells:
    """Intervals of θ of one width, and the searched value at both their ends, shape (cells, 2)."""

    residues: Array
    starts: Array
    width: float
    ends: Array

    def __len__(self) -> int:
        return len(self.residues)

    def where(self, kept: Array) -> "_Cells":
        return _Cells(self.residues[kept], self.starts[kept], self.width, self.ends[kept])

    def halved(self, middles: Array) -> "_Cells":
        """Cut each cell in two, given the value at its middle."""
        starts = np.concatenate([self.starts, self.starts + self.width / 2])
        ends = np.concatenate([np.c_[self.ends[:, 0], middles], np.c_[middles, self.ends[:, 1]]])
        return _Cells(np.tile(self.residues, 2), starts, self.width / 2, ends)


@cache
def _interpolation(nodes: int) -> tuple[Array, Array, Array]:
    """Chebyshev nodes in (0, 1), and the matrices from a row of values there to coefficients in two bases."""
    angles = pi * (np.arange(nodes) + 0.5) / nodes
    positions = (1 + np.cos(angles)) / 2
    chebyshev = np.cos(np.outer(np.arange(nodes), angles))
    bernstein = [comb(nodes - 1, k) * positions**k * (1 - positions) ** (nodes - 1 - k) for k in range(nodes)]
    return positions, np.linalg.inv(chebyshev), np.linalg.inv(bernstein)


def _polynomial_floors(values: Array) -> Array:
    """A lower bound on the polynomial through each row of positive values at the Chebyshev nodes.

    Bernstein's basis is sharp for a minimum at an end, and Chebyshev's for values that differ by noise only.
    """
    _, to_chebyshev, to_bernstein = _interpolation(values.shape[1])
    terms = values @ to_chebyshev
    by_chebyshev = 0.99 * terms[:, 0] - np.abs(terms[:, 1:]).sum(axis=1)
    by_bernstein = (values @ to_bernstein - 64 * EPS * (values @ np.abs(to_bernstein))).min(axis=1)
    return np.asarray(np.maximum(by_chebyshev, by_bernstein))


class Survey:
    """The eigenvalues on a grid, shape (residues, angles, values), from which both searches start.

    An eigenvalue that is `largest_ratio` times below the greatest counts as zero.
    """

    def __init__(self, symbol: Symbol, largest_ratio: float) -> None:
        self.symbol = symbol
        bandwidth = symbol.degree / symbol.p
        ample = min(32 * bandwidth, max(8 * bandwidth, _GRID_VALUES / symbol.system.hop))
        self.points = 2 * fft.smooth_size(ceil(max(ample, 3 * symbol.degree, 2) / 2))
        work = symbol.cost * symbol.residues * len(symbol.grid_angles(self.points))
        if work > _HOPELESS_WORK:
            raise GaborError(
                f"the bounds on this lattice would take some {work / 6e10:.0f} minutes, as its matrices have "
                f"{symbol.p} rows; use a hop and bins with a large common factor"
            )
        self.values = symbol.on_grid(self.points)
        self.largest = self.values[..., -1].max(axis=1)
        self.negligible = self.largest.max() / largest_ratio
        self.least = np.zeros(symbol.residues) if symbol.is_singular else self.values[..., 0].min(axis=1)
        # The grid may miss a share of the range at either end, by the proof of curvature itself.
        self.bend = (pi * bandwidth) ** 2 / 4
        self.ranges = (self.largest - self.least) / (1 - 2 * self.bend / self.points**2)

    def lower(self, tolerance: float, each: bool = False, effort: float = 1.0) -> Enclosure:
        """The least eigenvalue, to the relative `tolerance` if rounding and the work allowed permit.

        With `each`, that of every residue. The search ends early where the system is seen to be no frame.
        """
        if self.symbol.is_singular:
            return Enclosure(self.least, self.least)
        found = _Search(self, 1, tolerance, each).run(effort * _MOST_WORK)
        return Enclosure(np.maximum(found.outer, 0), found.inner)

    def upper(self, tolerance: float, each: bool = False, effort: float = 1.0) -> Enclosure:
        """The greatest eigenvalue, to the relative `tolerance`. With `each`, that of every residue."""
        found = _Search(self, -1, tolerance, each).run(effort * _MOST_WORK)
        return Enclosure(-found.outer, -found.inner)


class _Search:
    """The minimum of sign·λ over all eigenvalues λ."""

    def __init__(self, survey: Survey, sign: int, tolerance: float, each: bool) -> None:
        self._survey = survey
        self._symbol = survey.symbol
        self._sign = sign
        self._tolerance = tolerance
        self._each = each
        self._best = survey.least.copy() if sign > 0 else -survey.largest
        self._work = 0.0

    def _extreme(self, eigenvalues: Array) -> Array:
        return eigenvalues[..., 0] if self._sign > 0 else -eigenvalues[..., -1]

    def _shared(self, values: Array) -> Array:
        return values if self._each else np.full_like(values, values.min())

    def _rounding(self) -> Array:
        return self._symbol.rounding(np.abs(self._best), self._survey.largest)

    def _levels(self) -> Array:
        """The value that is to be proved a bound, for each residue. It only ever falls."""
        return self._shared(self._best - self._tolerance * np.abs(self._best) - 2 * self._rounding())

    def _evaluate(self, cells: _Cells, positions: Array) -> Array:
        """All eigenvalues at the same positions, from 0 to 1, in each cell."""
        eigenvalues = self._symbol.at(cells.residues, cells.starts[:, None] + cells.width * positions)
        np.minimum.at(self._best, cells.residues, self._extreme(eigenvalues).min(axis=1))
        self._work += len(cells) * len(positions) * self._symbol.cost
        return eigenvalues

    def _floors(self, cells: _Cells) -> Array:
        """What the proof of curvature guarantees in each cell."""
        slack = self._survey.bend * cells.width**2 * self._survey.ranges[cells.residues]
        return np.asarray(cells.ends.min(axis=1) - slack)

    def _log_determinants(self, eigenvalues: Array, residues: Array) -> Array:
        gaps = self._sign * eigenvalues - self._levels()[residues, None, None]
        return np.asarray(np.log(np.maximum(gaps, np.finfo(float).tiny)).sum(axis=-1))

    def _clear_all_round(self, residues: Array) -> Array:
        """Whether each residue's determinant has a mean above all its other Fourier coefficients together."""
        logs = self._log_determinants(self._survey.values[residues], residues)
        if self._symbol.is_real:
            logs = np.concatenate([logs, logs[:, -2:0:-1]], axis=1)
        sizes = np.abs(fft.rfft(np.exp(logs - logs.max(axis=1, keepdims=True))))
        return np.asarray(0.99 * sizes[:, 0] > 2 * sizes[:, 1:].sum(axis=1))

    def _clear_within(self, cells: _Cells, nodes: int) -> Array:
        """Whether the determinant keeps its sign in each cell, by interpolation at so many Chebyshev nodes."""
        positions = _interpolation(nodes)[0]
        logs = self._log_determinants(self._evaluate(cells, positions), cells.residues)
        scales = logs.max(axis=1)
        margins = _polynomial_floors(np.exp(logs - scales[:, None]))

        # A polynomial of degree n exceeds its peak on N points by 1/cos(πn/N) at most (Ehlich and Zeller).
        residues, own = np.unique(cells.residues, return_inverse=True)
        peaks = self._log_determinants(self._survey.values[residues], residues).max(axis=1)[own]
        degree = self._symbol.degree
        remainder = 2 * (pi * degree * cells.width / 2) ** nodes / factorial(nodes)
        remainder /= cos(pi * degree / self._survey.points)
        return np.asarray(margins * np.exp(scales - peaks) > remainder)

    def _open(self, cells: _Cells) -> _Cells:
        """The cells that curvature does not settle."""
        levels = self._levels()
        is_open = self._floors(cells) < levels[cells.residues]
        if self._sign > 0:
            is_open &= ~self._is_hopeless()[cells.residues]
        return cells.where(is_open)

    def _is_hopeless(self) -> Array:
        """Whether each residue's least eigenvalue is known to be too small to search any further."""
        is_zero = self._shared(self._best + self._rounding()) <= self._survey.negligible
        return np.asarray(is_zero | (self._levels() <= 0))

    def _grid_cells(self) -> _Cells:
        values = self._extreme(self._survey.values)
        if not self._symbol.is_real:
            values = np.concatenate([values, values[:, :1]], axis=1)
        residues, steps = np.indices((len(values), values.shape[1] - 1)).reshape(2, -1)
        ends = np.c_[values[:, :-1].ravel(), values[:, 1:].ravel()]
        return _Cells(residues, steps / self._survey.points, 1 / self._survey.points, ends)

    def _widen_to_clear(self, residues: Array) -> bool:
        """Take a slightly wider tolerance if the grid alone then settles these residues, and say whether it did."""
        asked = self._tolerance
        for wider in _WIDER_TOLERANCES:
            self._tolerance = max(wider, asked)
            if self._clear_all_round(residues).all():
                return True
        self._tolerance = asked
        return False

    def run(self, most_work: float) -> Enclosure:
        """Search until no cell is left, or until the work is spent and the cells left widen the enclosure."""
        cells = self._open(self._grid_cells())
        residues = np.unique(cells.residues)
        if len(residues):
            cells = cells.where(~np.isin(cells.residues, residues[self._clear_all_round(residues)]))
        is_costly = _FIRST_NODES * len(cells) * self._symbol.cost > most_work / 20
        if is_costly and not self._each and self._widen_to_clear(np.unique(cells.residues)):
            cells = cells.where(np.zeros(len(cells), bool))
        nodes = _FIRST_NODES
        halvings = 0
        while 0 < len(cells) < _MOST_CELLS and cells.width > _NARROWEST:
            if self._work + len(cells) * self._symbol.cost > most_work:
                break
            halves = cells.halved(self._extreme(self._evaluate(cells, np.array([0.5])))[:, 0])
            cells = self._open(halves)
            is_stuck = len(cells) > 0.8 * len(halves)
            is_due = len(cells) > _MANY_CELLS and halvings % 4 == 0
            halvings += 1
            if (is_stuck or is_due) and self._work + nodes * len(cells) * self._symbol.cost < most_work:
                cells = cells.where(~self._clear_within(cells, nodes))
                nodes = _LATER_NODES
        outer = self._levels()
        np.minimum.at(outer, cells.residues, self._floors(cells))
        outer -= self._rounding() if self._each else self._rounding()[self._best.argmin()]
        if self._sign > 0:
            outer[self._is_hopeless()] = 0
        return Enclosure(self._shared(outer), self._shared(self._best + self._rounding()))


def survey_of(windows: Sequence[Window], system: System, largest_ratio: float) -> Survey:
    """The survey of the faster symbol, unless its rounding would blur the lower bound."""
    if is_banded(windows, system):
        survey = Survey(BandedSymbol(windows, system), largest_ratio)
        if survey.symbol.is_singular or survey.least.min() > 1e-9 * survey.largest.max():
            return survey
    return Survey(ZakSymbol(windows, system), largest_ratio)
