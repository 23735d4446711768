"""Dual windows with a given number of taps, from the Wexler-Raz relations: Søndergaard (5.48).

A window h is dual to g exactly when, for every residue j < a and every lag k,

    M · Σ_u h(j + ua) · conj g(j + ua + kM) · exp(2πi·k·w(u)) = δ_k,

where w is the lattice's stagger, and several windows add their sums. Each residue is a small linear system.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.errors import GaborError, parameter
from gabor_cli.system.limits import require_memory

_NOISE = 1e-13  # singular values below this share of the largest count as zero
_EXACT = 1e-10  # the largest error of a reconstruction with a window that counts as dual
_MOST_WORK = 1 << 31  # for one try in the search for the least length: a second or so


def _values_at(window: Window, times: Array, period: int | None) -> Array:
    """The window's samples at any whole times, on C^period or on the line."""
    length = period or len(window) + 2 * int(np.abs(times).max())
    return np.asarray(window.periodized(length)[times % length])


class _Relations:
    """The relations for a dual of so many taps, as matrices of shape (residues, lags, windows·unknowns)."""

    def __init__(self, windows: Sequence[Window], system: System, period: int | None, taps: int) -> None:
        reach = longest(windows) + taps
        self._windows = windows
        self._system = system
        self._period = period if period and period < reach else None  # where nothing wraps, C^L is like the line
        last_lag = reach // 2 // system.bins
        self._lags = range(self._period // system.bins) if self._period else range(-last_lag, last_lag + 1)
        self._taps = taps
        self._unknowns = -(-taps // system.hop)  # of each window, in each residue

    @property
    def work(self) -> int:
        """Roughly the operations that `solve` takes."""
        rows = len(self._lags)
        columns = len(self._windows) * self._unknowns
        return self._system.hop * (rows * columns * min(rows, columns) + 200 * rows * columns)

    def _matrices(self, times: Array) -> Array:
        """The matrices of the equations for the unknowns at `times`, shape (residues, 1, unknowns).

        An unknown beyond the taps gets a zero column.
        """
        system = self._system
        lags = np.array(self._lags)[:, None]
        weights = system.scale * system.bins * (times < self._taps - self._taps // 2)
        if system.stagger:
            weights = weights * fft.unit_roots(-lags * system.stagger.rises(times // system.hop), system.stagger.Q)
        if system.stagger.Q == 2:
            weights = weights.real
        parts = [weights * _values_at(g, times + lags * system.bins, self._period).conj() for g in self._windows]
        return np.concatenate(parts, axis=2)

    def solve(self, targets: Sequence[Window] = ()) -> list[Window] | None:
        """The duals that are nearest to the targets, or without them of least norm. None if there is no dual."""
        hop = self._system.hop
        size = hop * len(self._lags) * len(self._windows) * self._unknowns
        require_memory(128 * size, f"a dual of {self._taps} taps on this lattice", f"lower {parameter('taps')}")
        times = (np.arange(self._unknowns * hop) - self._taps // 2).reshape(-1, hop).T[:, None]
        matrices = self._matrices(times)
        left, values, right = np.linalg.svd(matrices, full_matrices=False)
        gains = np.divide(1, values, out=np.zeros_like(values), where=values > _NOISE * values[:, :1])[..., None]
        wanted = (np.array(self._lags) == 0)[:, None]

        def projected(start: Array) -> Array:
            missing = wanted - matrices @ start
            return np.asarray(start + right.conj().swapaxes(1, 2) @ (gains * (left.conj().swapaxes(1, 2) @ missing)))

        duals = projected(projected(np.zeros((hop, matrices.shape[2], 1))))  # the second removes the first's rounding
        if not np.abs(matrices @ duals - wanted).sum(axis=1).max() <= _EXACT:
            return None
        if targets:
            start = np.concatenate([_values_at(target, times, self._period) for target in targets], axis=2)
            duals = projected(projected(start.swapaxes(1, 2)))
        rows = duals.reshape(hop, len(self._windows), -1).transpose(1, 2, 0).reshape(len(self._windows), -1)
        return [Window.from_centred(row[: self._taps]) for row in rows]


def _remedy(windows: Sequence[Window], system: System, period: int | None, too_few: int) -> str:
    """Name the least number of taps that has a dual, if the search for it is quick."""

    def has_dual(taps: int) -> bool:
        return _Relations(windows, system, period, taps).solve() is not None

    while too_few != period:
        more = min(2 * too_few, period or 2 * too_few)
        if _Relations(windows, system, period, more).work > _MOST_WORK:
            break
        if has_dual(more):
            return f"the shortest has {parameter('taps')} {bisect_left(range(more), True, too_few + 1, key=has_dual)}"
        too_few = more
    return f"there is none up to {too_few} taps, so use a smaller hop, or leave {parameter('taps')} out"


def short_duals(
    windows: Sequence[Window], system: System, period: int | None, taps: int, targets: Sequence[Window] = ()
) -> list[Window]:
    """The duals of least norm among those with `taps` samples from time −⌊taps/2⌋, or the nearest to the `targets`."""
    if period and taps > period:
        raise GaborError(f"{taps} taps do not fit in L = {period}; use {parameter('taps')} {period} or fewer")
    windows = [window.trimmed() for window in windows]
    targets = [target.within(period) for target in targets]
    if duals := _Relations(windows, system, period, taps).solve(targets):
        return duals
    raise GaborError(f"no dual window has only {taps} taps; {_remedy(windows, system, period, taps)}")
