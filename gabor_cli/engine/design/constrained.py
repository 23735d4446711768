"""Search for a tight window among the taps themselves, under the conditions of tightness.

The tight windows of one length fall into many families, and the cascades of `paraunitary` reach only some.
Here a penalty on the conditions grows until they nearly hold, which lets the taps pass between families on
the way, and a projection then makes them hold to rounding.
"""

from math import gcd, sqrt

import numpy as np
from numpy.polynomial.legendre import legvander

from gabor_cli.engine.design.search import LEAST_SHARE, Best, Budget, FirProblem, Stopband
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.numerics.quadrature import legendre_rule

# Successive starts take these in turn.
_FIRST_PENALTIES = (0.01, 10.0, 0.1, 1.0)
_NOISE_LEVELS = (0.03, 0.1, 0.03, 0.3, 0.1)
_WARM_PENALTIES = (1.0, 0.01, 0.1, 0.001)
_WARM_NOISE_LEVELS = (0.1, 1.0, 3.0)  # relative to the root of the best share

_LAST_PENALTY = 1e7
_STEPS_PER_PENALTY = 30
_PROJECTION_STEPS = 40
_SNAP_LEVELS = (0.0, 1e-5, 1e-4, 1e-3, 1e-2, 3e-2)  # of the peak
_SNAPPED_PENALTY = 1e5  # times the cost
_NODES = 4  # in each half of the residues


def residue_basis(residues: int) -> Array:
    """The matrix (residues, nodes) that interpolates from a few nodes to all residues modulo gcd(a, M).

    Good windows vary smoothly from residue to residue, but may jump at the middle one. So each half of
    the residues is a polynomial through Gauss's nodes, and the search does not grow with gcd(a, M).
    """
    from scipy.linalg import block_diag

    half = residues // 2
    if half <= _NODES:
        return np.eye(residues)
    at_residues = legvander((2 * np.arange(half) + 1) / half - 1, _NODES - 1)
    lagrange = at_residues @ np.linalg.inv(legvander(legendre_rule(_NODES)[0], _NODES - 1))
    return np.asarray(block_diag(lagrange, np.eye(residues % 2), lagrange))


class _Conditions:
    """Σ_n x(j + na)·x(j + na + mM) = δ(m) for j < a and m ≥ 0: Cvetković and Vetterli's conditions on x = √M·g.

    Tap t is the unknown `unknown_of[t]`.
    """

    def __init__(self, hop: int, bins: int, unknown_of: Array) -> None:
        # Each pair of taps a multiple of M apart adds its product to one condition.
        times = np.arange(len(unknown_of))
        earlier = np.concatenate([times[: len(times) - lag] for lag in times[::bins]])
        later = np.concatenate([times[lag:] for lag in times[::bins]])
        self._condition = (later - earlier) // bins * hop + earlier % hop
        self._first = unknown_of[earlier]
        self._second = unknown_of[later]
        self._targets = np.where(np.arange(self._condition.max() + 1) < hop, 1.0, 0.0)

    def misfit(self, x: Array) -> Array:
        return np.asarray(np.bincount(self._condition, x[self._first] * x[self._second]) - self._targets)

    def jacobian(self, x: Array) -> Array:
        """The derivative of the misfit, shape (conditions, unknowns)."""
        entries = len(self._targets) * len(x)
        by_first = np.bincount(self._condition * len(x) + self._first, x[self._second], entries)
        by_second = np.bincount(self._condition * len(x) + self._second, x[self._first], entries)
        return (by_first + by_second).reshape(-1, len(x))

    def curvature(self, weights: Array, size: int) -> Array:
        """The second derivative of weights·misfit, shape (size, size)."""
        half = np.bincount(self._first * size + self._second, weights[self._condition], size**2).reshape(size, size)
        return np.asarray(half + half.T)

    def project(self, x: Array, budget: Budget) -> Array | None:
        """A solution near x that keeps its zeros, by Levenberg and Marquardt; None if none is reached."""
        x = x.copy()
        free = x != 0
        for _ in range(_PROJECTION_STEPS):
            misfit = self.misfit(x)
            if np.abs(misfit).max() <= 2 * EPS:
                return x
            budget.left -= 5e-5 + (1e-7 + 5e-10 * len(x)) * len(misfit) * len(x)
            if budget.left <= 0:
                break
            left, values, right = np.linalg.svd(self.jacobian(x)[:, free], full_matrices=False)
            x[free] -= (misfit @ left * values / (values**2 + np.linalg.norm(misfit) ** 1.5)) @ right
        return None


def _unknown_of(taps: int, symmetric: bool) -> Array:
    times = np.arange(taps)
    return np.minimum(times, taps - 1 - times) if symmetric else times


class TapSearch:
    """Minimises x·Qx, the stopband's share, over tight windows of one length, and offers what it finds to `best`.

    The unknowns are the taps at the nodes of `basis`, or the first half of them for a symmetric window.
    """

    def __init__(self, problem: FirProblem, taps: int, basis: Array, budget: Budget, best: Best) -> None:
        residues, nodes = basis.shape
        self._problem = problem
        self._taps = taps
        self._basis = basis
        self._budget = budget
        self._best = best
        self._stopband = Stopband(taps, problem.edge)
        self._rows = taps // residues
        self._hop = problem.hop // residues * nodes
        self._unknown_of = _unknown_of(self._rows * nodes, problem.symmetric)
        self._size = int(self._unknown_of.max()) + 1
        self._conditions = _Conditions(self._hop, problem.bins // residues * nodes, self._unknown_of)
        self._step_cost = 6e-5 + 8e-9 * self._size**2 + 2.5e-11 * self._size**3

        # Q has a block (nodes, nodes) for each pair of rows, which depends only on their distance.
        filtered = self._stopband.filtered(np.pad(basis.T, ((0, 0), (0, taps - residues))))
        blocks = (filtered.reshape(nodes, self._rows, residues) @ basis).transpose(1, 2, 0)
        blocks = np.concatenate([blocks, blocks[:0:-1].transpose(0, 2, 1)])
        rows = np.arange(self._rows)
        form = blocks[rows[:, None] - rows].transpose(0, 2, 1, 3).reshape(len(self._unknown_of), -1)
        spread = np.eye(self._size)[self._unknown_of]
        self._share = spread.T @ form @ spread / problem.hop

    def _cost(self, x: Array, penalty: float) -> float:
        """The share, which rounding must not take to 0 or below, plus the penalty on the conditions."""
        misfit = self._conditions.misfit(x)
        return float(max(x @ self._share @ x, LEAST_SHARE / 10) + penalty * (misfit @ misfit))

    def _step(self, x: Array, penalty: float, damping: float, cost: float) -> tuple[Array, float, float]:
        """A Newton step, bent to follow the curved conditions, and damped further until it lowers the cost.

        Unknowns that are exactly zero stay so. The results are the new x, its cost and the damping that it took.
        """
        from scipy.linalg.lapack import dpotrf, dpotrs

        conditions = self._conditions
        misfit = conditions.misfit(x)
        jacobian = conditions.jacobian(x)
        slope = self._share @ x + penalty * (misfit @ jacobian)
        hessian = self._share + penalty * (jacobian.T @ jacobian + conditions.curvature(misfit, self._size))
        if len(zeros := np.flatnonzero(x == 0)):
            slope[zeros] = jacobian[:, zeros] = hessian[zeros] = hessian[:, zeros] = 0
        while damping < 1e12 and self._budget.left > 0:
            self._budget.left -= self._step_cost
            factor, is_indefinite = dpotrf(hessian + damping * np.eye(self._size))
            if not is_indefinite:
                step = -dpotrs(factor, slope)[0]
                unforeseen = conditions.misfit(x + step) - misfit - jacobian @ step
                trial = x + step - dpotrs(factor, penalty * (unforeseen @ jacobian))[0]
                if (reached := self._cost(trial, penalty)) < cost:
                    return trial, reached, damping
            damping *= 5
        return x, cost, damping

    def _tightened(self, x: Array) -> Array | None:
        """The taps of a window with A = B = 1 near x, in order of time. Each residue is made tight by itself."""
        problem = self._problem
        c = gcd(problem.hop, problem.bins)
        taps = x[self._unknown_of].reshape(self._rows, -1) @ self._basis.T
        for residue in range(problem.unknowns(c)):
            unknown_of = _unknown_of(self._rows, problem.symmetric and 2 * residue + 1 == c)
            conditions = _Conditions(problem.hop // c, problem.bins // c, unknown_of)
            tight = conditions.project(taps[: unknown_of.max() + 1, residue], self._budget)
            if tight is None:
                return None
            taps[:, residue] = tight[unknown_of]
            if problem.symmetric:
                taps[::-1, c - 1 - residue] = tight[unknown_of]
        window = taps.ravel() / sqrt(problem.bins)
        return np.asarray(window if window.sum() >= 0 else -window)

    def _descend(self, x: Array, penalty: float, damping: float) -> tuple[Array, float]:
        """Raise the penalty until the conditions nearly hold, or the best window is out of reach: x and its cost."""
        while True:
            cost = self._cost(x, penalty)
            own_damping = damping
            for _ in range(_STEPS_PER_PENALTY):
                previous = cost
                x, cost, own_damping = self._step(x, penalty, own_damping, cost)
                own_damping /= 4
                if is_settled := previous - cost < 1e-6 * cost:
                    break
            penalty *= 10
            if penalty > _LAST_PENALTY or cost > (1.5 if is_settled else 30) * self._best.share:
                return x, cost

    def _attempt(self, start: Array, penalty: float, scale: float) -> None:
        """Descend from one start. The penalty and the damping must `scale` down to move among very small shares.

        Where families meet, some taps approach zero too slowly to get there, and the nearest tight window
        is then far worse. So ever more of the small taps are set to zero, and the others descend again.
        """
        damping = 1e-2 * scale
        x, cost = self._descend(start, scale * penalty / self._hop, damping)
        sizes = np.abs(x) / np.abs(x).max()
        for zeros in np.unique([np.count_nonzero(sizes < level) for level in _SNAP_LEVELS]):
            if cost > 0.9999 * self._best.share:
                return
            if zeros:
                kept = sizes >= np.sort(sizes)[zeros]
                x, cost = self._descend(x * kept, _SNAPPED_PENALTY * cost, damping)
            if cost < self._best.share and (window := self._tightened(x)) is not None:
                self._best.offer(window, self._stopband(window)[0])

    def from_lowpass(self, number: int, generator: np.random.Generator, gently: bool = False) -> None:
        """Start from an ideal low-pass filter, moved off centre and disturbed at random.

        `gently` sizes the penalties for the best share so far.
        """
        taps = len(self._unknown_of)
        centre = (taps - 1) / 2
        if not self._problem.symmetric:
            centre += generator.uniform(-0.3, 0.3) * taps
        noise = _NOISE_LEVELS[number % len(_NOISE_LEVELS)] * generator.normal(size=self._size)
        x = np.sinc((np.arange(self._size) - centre) / self._hop) + noise
        x *= sqrt(self._hop) / np.linalg.norm(x[self._unknown_of])
        scale = min(100 * self._best.share, 1) if gently else 1
        self._attempt(x, _FIRST_PENALTIES[number % len(_FIRST_PENALTIES)], scale)

    def from_best(self, number: int, generator: np.random.Generator) -> None:
        """Start from the best window so far, if there is one, padded with zeros and disturbed at random."""
        best = self._best
        if not len(best.window):
            return
        residues = len(self._basis)
        spare_rows = self._rows - len(best.window) // residues
        lead = None if self._problem.symmetric else residues * int(generator.integers(spare_rows + 1))
        at_nodes = best.padded(self._taps, lead).reshape(self._rows, residues) @ np.linalg.pinv(self._basis).T
        noise = _WARM_NOISE_LEVELS[number % len(_WARM_NOISE_LEVELS)] * sqrt(best.share)
        x = sqrt(self._problem.bins) * at_nodes.ravel()[: self._size] + noise * generator.normal(size=self._size)
        self._attempt(x, _WARM_PENALTIES[number % len(_WARM_PENALTIES)], 100 * best.share)
