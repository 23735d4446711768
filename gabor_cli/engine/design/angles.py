"""Search for a tight window among the angles of cascades, which are tight whatever their angles."""

from collections.abc import Callable, Sequence
from itertools import product
from math import gcd, sqrt
from operator import itemgetter

import numpy as np

from gabor_cli.engine.design.paraunitary import Cascade, cascades
from gabor_cli.engine.design.search import LEAST_SHARE, Budget, Stopband
from gabor_cli.engine.numerics.arrays import Array

Objective = Callable[[Array], tuple[float, Array]]

_SMOOTH_TERMS = 4
_SEARCH_STEPS = 150
_POLISH_STEPS = 3000
_FINALISTS = 3
_MOST_FOR_FULL_MEMORY = 160  # angles


class Family:
    """Tight windows of one length with A = B = 1, as a function of a flat vector of angles."""

    def __init__(self, hop: int, bins: int, taps: int, groups: Sequence[tuple[Cascade, range]]) -> None:
        """Each group is a cascade and the residues it makes. Those beyond the last group are mirror images."""
        c = gcd(hop, bins)
        self._shape = (taps // c, c)
        self._scale = 1 / sqrt(bins)
        self._columns = np.arange(taps) % hop
        self._groups = groups
        self._splits = np.cumsum([part.parameters * len(residues) for part, residues in self._groups])
        self.size = int(self._splits[-1])
        runs = sum(1e-4 + part.depth * (12e-6 + 2e-8 * len(residues) * taps / c) for part, residues in groups)
        self.cost = 1e-4 + 3e-8 * taps + 2e-7 * self.size + runs  # of one step of a descent, for a `Budget`

    def _by_group(self, angles: Array) -> list[Array]:
        pieces = zip(np.split(angles, self._splits[:-1]), self._groups, strict=True)
        return [piece.reshape(part.parameters, len(residues)) for piece, (part, residues) in pieces]

    def evaluate(self, angles: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The window in order of time, and the map from a gradient by its taps to one by the angles."""
        runs = [part.run(own) for (part, _), own in zip(self._groups, self._by_group(angles), strict=True)]
        taps = np.hstack([run[0] for run in runs])
        mirrored = self._shape[1] - taps.shape[1]
        window = np.hstack([taps, taps[::-1, :mirrored][:, ::-1]]).ravel()
        # A column's sign is free, and in a low-pass window every column has a positive sum.
        scale = np.where(np.bincount(self._columns, window) < 0, -self._scale, self._scale)[self._columns]

        def pull_back(slope: Array) -> Array:
            slope = (slope * scale).reshape(self._shape)
            slope[:, :mirrored] += slope[::-1, ::-1][:, :mirrored]
            pairs = zip(self._groups, runs, strict=True)
            return np.concatenate([part.pull_back(run[1], slope[:, r]).ravel() for (part, r), run in pairs])

        return window * scale, pull_back

    def smooth_basis(self) -> tuple[Array, Array]:
        """Columns that span the angles which vary slowly from residue to residue, and which columns are constant."""
        from scipy.linalg import block_diag

        blocks = []
        constant = []
        for part, residues in self._groups:
            terms = min(_SMOOTH_TERMS, len(residues))
            vandermonde = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(residues)), terms - 1)
            blocks.append(np.kron(np.eye(part.parameters), vandermonde))
            constant.append(np.tile(np.arange(terms) == 0, part.parameters))
        return block_diag(*blocks), np.concatenate(constant)


def families(hop: int, bins: int, taps: int, symmetric: bool) -> list[Family]:
    """The families of tight windows of `taps` samples, each from one choice of cascades.

    When `symmetric`, residue r is residue c − 1 − r reversed, and a middle residue mirrors itself.
    """
    c = gcd(hop, bins)
    own = c // 2 if symmetric else c
    groups = [(range(own), False), (range(own, c - own if symmetric else own), True)]
    choices = [
        [(part, residues) for part in cascades(hop // c, bins // c, taps // c, mirrored)]
        for residues, mirrored in groups
        if residues
    ]
    return [Family(hop, bins, taps, choice) for choice in product(*choices)]


class _Descent:
    """Descent on the logarithm of the stopband's share, within one family."""

    def __init__(self, family: Family, stopband: Stopband, budget: Budget) -> None:
        self._family = family
        self._budget = budget
        self._stopband = stopband
        self._basis, self._constant = family.smooth_basis()

    def _objective(self, angles: Array) -> tuple[float, Array]:
        window, pull_back = self._family.evaluate(angles)
        share, slope = self._stopband(window)
        return float(np.log(share + LEAST_SHARE)), pull_back(slope) / (share + LEAST_SHARE)

    def _smooth_objective(self, weights: Array) -> tuple[float, Array]:
        value, slope = self._objective(self._basis @ weights)
        return value, slope @ self._basis

    def _descend(
        self, objective: Objective, start: Array, steps: int, allowance: float, to_the_end: bool = False
    ) -> tuple[float, Array]:
        """Take at most `steps` steps within the `allowance` of the budget, and return the value and place reached.

        A minimum is very narrow in some directions. Where there are few, BFGS with a full memory finds it sooner.
        """
        from scipy.optimize import minimize

        has_full_memory = to_the_end and len(start) <= _MOST_FOR_FULL_MEMORY
        cost = self._family.cost + (1e-10 * len(start) ** 3 if has_full_memory else 0)
        evaluations = min(2 * steps, int(allowance / cost))
        if not len(start) or evaluations < 1:
            return objective(start)[0], start
        options = {"maxiter": min(steps, evaluations), "gtol": 1e-9}
        if not has_full_memory:
            options |= {"maxfun": evaluations, "maxcor": 30, "ftol": 1e-10}
        method = "BFGS" if has_full_memory else "L-BFGS-B"
        found = minimize(objective, start, jac=True, method=method, options=options)  # type: ignore[call-overload]
        self._budget.left -= found.nfev * cost
        return float(found.fun), found.x

    def explore(self, generator: np.random.Generator, allowance: float) -> tuple[float, Array]:
        """A short descent from random angles that all residues share: the value and the weights reached."""
        start = np.where(self._constant, generator.uniform(-np.pi, np.pi, len(self._constant)), 0.0)
        return self._descend(self._smooth_objective, start, _SEARCH_STEPS, allowance)

    def polish(self, weights: Array) -> tuple[Array, Array]:
        """Descend to the end, first among smooth angles and then among all: the window and the angles reached."""
        _, weights = self._descend(self._smooth_objective, weights, _POLISH_STEPS, self._budget.left / 2, True)
        _, angles = self._descend(self._objective, self._basis @ weights, _POLISH_STEPS, self._budget.left / 2, True)
        return self._family.evaluate(angles)[0], angles


def search_angles(
    candidates: Sequence[Family], stopband: Stopband, restarts: int, generator: np.random.Generator, budget: Budget
) -> tuple[Array, Array]:
    """The best window that was found, in order of time, and its angles.

    Every family gets a few starts and the most promising get the rest. The best are then polished.
    """
    searches = [_Descent(family, stopband, budget) for family in candidates]
    first_round = searches * -(-restarts // 8)
    allowance = budget.left / (len(first_round) + restarts)
    found = [(*search.explore(generator, allowance), search) for search in first_round]
    found.sort(key=itemgetter(0))
    promising = list(dict.fromkeys(search for _, _, search in found))[:_FINALISTS]
    found += [(*search.explore(generator, allowance), search) for search in (promising * restarts)[:restarts]]
    found.sort(key=itemgetter(0))
    polished = [search.polish(weights) for _, weights, search in found[:_FINALISTS]]
    return min(polished, key=lambda design: stopband.decibels(design[0]))
