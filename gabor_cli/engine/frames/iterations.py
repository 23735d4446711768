"""Iterations I to V of Søndergaard, chapter 5, at any order, on the factorisation's blocks."""

from collections.abc import Sequence
from functools import cached_property
from math import comb

import numpy as np
from numpy.polynomial import Polynomial

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import Bounds, factorize, frame_bounds, not_a_frame
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import matrices
from gabor_cli.engine.numerics.arrays import EPS, Array, squared_magnitude
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, parameter
from gabor_cli.records import record
from gabor_cli.system import feedback

_MOST_STEPS = 200


@record
class Iteration:
    """The settings of an iteration. `target` is dual or tight, and `newton` is iteration I.

    `scaling` is norm (5.5), or one of the initial scalings of 5.6: initial, by the dual-lattice bound;
    optimal, by the frame bounds; given, by `scale`. stepwise is the optimal one in every step.
    With `steps`, exactly so many are taken. `traced` also measures every iterand.
    """

    target: str
    order: int
    scaling: str
    newton: bool = False
    scale: float | None = None
    steps: int | None = None
    traced: bool = False

    def taylor(self) -> Polynomial:
        """φ of (5.39) or (5.40), as a polynomial in 1 − s."""
        return Polynomial([1.0 if self.target == "dual" else comb(2 * l, l) / 4**l for l in range(self.order)])

    def optimal_scale(self, bounds: Bounds) -> float:
        """The divisor of S that leaves the least ratio of bounds after one step: Table 5.1, at any order."""
        from scipy.optimize import minimize_scalar

        if self.newton:
            return float(np.sqrt(bounds.lower * bounds.upper))
        taylor = self.taylor()
        spectrum = np.linspace(bounds.lower, bounds.upper, 2001) / bounds.upper

        def ratio(top: float) -> float:
            factors = taylor(1 - top * spectrum)
            after = spectrum * factors ** (1 if self.target == "dual" else 2)
            # The slight slope decides for a frame that is tight already, where every scale leaves a ratio of 1.
            return float(np.log(after.max() / after.min())) + 1e-9 * top if factors.min() > 0 else 1e3 * top

        reach = 3 if self.target == "tight" and self.order == 2 else 2
        best = minimize_scalar(ratio, bounds=(1, reach), method="bounded", options={"xatol": 1e-9})
        return bounds.upper / float(best.x)


class History:
    """What happened in an iteration.

    `changes` has a row for each step: its relative change (5.111), and its operator's distance from a constant.
    `trace` has a row for the scaled window and one for each step: the iterand's two frame
    bounds, its distance from the canonical window when both have unit norm (5.7.2), and the extreme
    eigenvalues of the operator that is driven to a constant, S_k or Z_k.
    """

    def __init__(self) -> None:
        self.changes: list[tuple[float, float]] = []
        self.trace: list[tuple[float, ...]] = []


class DivergenceError(GaborError):
    """An iteration did not reach the canonical window. Its history tells how."""

    def __init__(self, message: str, history: History) -> None:
        super().__init__(message)
        self.history = history


class _Run:
    """One iteration in progress. The operator is S_k for a tight window and Z_k for a dual."""

    def __init__(self, iteration: Iteration, blocks: Array, multiplicities: Array) -> None:
        self.iteration = iteration
        self.first = blocks
        self.history = History()
        self._weights = multiplicities / (multiplicities.sum() * blocks.shape[1] * blocks.shape[2])

    def norm(self, blocks: Array) -> float:
        """The norm of blocks, scaled so that those of a tight window with bound 1 have norm 1."""
        return float(np.sqrt(self._weights @ squared_magnitude(blocks).sum(axis=(1, 2, 3))))

    def operator(self, blocks: Array) -> Array:
        # Z_k = ΓG* in place of (5.38): the same iterands, without the growth of rounding of 5.7.3.
        return matrices.product(blocks, matrices.adjoint(self.first if self.iteration.target == "dual" else blocks))

    def level(self, operator: Array) -> float:
        """The operator's mean eigenvalue."""
        return float(self._weights @ np.einsum("srkk->s", operator).real)

    def step(self, blocks: Array, operator: Array) -> Array:
        """The next iterand, from the blocks of this one, shape (d, c, p, q), and its operator, shape (d, c, p, p)."""
        by_norm = self.iteration.scaling == "norm"
        if self.iteration.newton:
            dual = matrices.dual(blocks)
            return (blocks / self.norm(blocks) + dual / self.norm(dual)) / 2 if by_norm else (blocks + dual) / 2
        taylor = self.iteration.taylor()
        weights = taylor(Polynomial([1, -1])).coef if by_norm else taylor.coef
        total = np.zeros_like(blocks)
        term = blocks
        for power, weight in enumerate(weights):
            if power:
                term = matrices.product(operator, term) if by_norm else term - matrices.product(operator, term)
            if by_norm:
                term = term / self.norm(term)
            total += weight * term
        return total

    @cached_property
    def _goal(self) -> Array:
        """The canonical window's blocks by a direct method, with unit norm."""
        goal = matrices.dual(self.first) if self.iteration.target == "dual" else matrices.polar(self.first)[0]
        return goal / self.norm(goal)

    @staticmethod
    def _spectrum(operator: Array) -> tuple[float, float]:
        values = np.linalg.eigvalsh(operator)
        return float(values.min()), float(values.max())

    def _measure(self, blocks: Array, operator: Array) -> None:
        if self.iteration.traced:
            squares = matrices.singular_values(blocks) ** 2
            error = self.norm(blocks / self.norm(blocks) - self._goal)
            self.history.trace.append((float(squares.min()), float(squares.max()), error, *self._spectrum(operator)))

    def _rescaled(self, blocks: Array, operator: Array) -> tuple[Array, Array]:
        """The iterand and its operator after optimal scaling."""
        scale = self.iteration.optimal_scale(Bounds(*self._spectrum(operator)))
        return blocks / (scale if self.iteration.target == "dual" else scale**0.5), operator / scale

    def _has_converged(self) -> bool:
        """Whether the rule of 5.10.5 is met, and the operator is near a constant or has stopped coming nearer."""
        changes = self.history.changes
        change, departure = changes[-1]
        stalled = len(changes) > 1 and changes[-2][1] < 1e-6 and departure > changes[-2][1] / 4
        return bool(change < EPS ** (1 / self.iteration.order)) and (departure < 1e-13 or stalled)

    def converge(self) -> Array:
        """The last iterand, scaled so that its operator has the mean eigenvalue 1."""
        iteration = self.iteration
        most = iteration.steps or _MOST_STEPS
        blocks = self.first
        operator = self.operator(blocks)
        self._measure(blocks, operator)
        with feedback.progress("iterating", most) as advance, np.errstate(all="ignore"):
            for step in range(1, most + 1):
                if iteration.scaling == "stepwise":
                    blocks, operator = self._rescaled(blocks, operator)
                previous = blocks
                blocks = self.step(blocks, operator)
                operator = self.operator(blocks)
                level = self.level(operator)
                size = self.norm(blocks)
                if not (1e-100 < size < 1e100 and level):
                    break
                rescale = size / self.norm(previous) if iteration.scaling in ("norm", "stepwise") else 1
                change = self.norm(blocks - rescale * previous) / size
                departure = float(matrices.frobenius(operator / level - np.eye(operator.shape[-1])).max())
                self.history.changes.append((change, departure))
                self._measure(blocks, operator)
                advance(1)
                is_last = step == iteration.steps if iteration.steps else self._has_converged()
                if is_last:
                    return np.asarray(blocks / (level if iteration.target == "dual" else level**0.5))
        raise self.failure(f"did not converge in {len(self.history.changes)} steps")

    def failure(self, what: str) -> DivergenceError:
        remedy = (
            f"{parameter('method')} auto"
            if self.iteration.scaling == "initial"
            else f"{parameter('scaling')} initial, which always converges"
        )
        return DivergenceError(
            f"the iteration with {self.iteration.scaling} scaling {what}; use {remedy}", self.history
        )


def solve(iteration: Iteration, windows: Sequence[Window], system: System, period: int) -> tuple[Array, History]:
    """The end of the iteration on C^period, shape (windows, period), and its history."""
    bounds = frame_bounds(windows, system, period)
    if not bounds.is_frame:
        raise not_a_frame(windows, system)
    if iteration.scale:
        scale = iteration.scale
    elif iteration.scaling in ("optimal", "stepwise"):
        scale = iteration.optimal_scale(bounds)
    else:
        scale = wexler_raz.enclosing_bounds(windows, system, period)[1]
    factorization, (arrays,) = factorize(windows, system, period)
    run = _Run(iteration, factorization.system_blocks(arrays) / scale**0.5, factorization.multiplicities())
    limit = run.converge()
    if iteration.target == "tight" and not iteration.steps:
        # The canonical window is the only tight one for which ΓG* is positive (5.8).
        overlap = matrices.product(limit, matrices.adjoint(run.first))
        if np.linalg.eigvalsh(overlap).min() <= 0:
            raise run.failure("reached a tight window that is not the canonical one")
    result = factorization.empty_windows(len(windows))
    factorization.restore_system(limit, slice(None), result)
    return result / (system.scale * (scale if iteration.target == "dual" else 1)) ** 0.5, run.history
