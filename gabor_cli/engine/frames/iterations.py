"""Iterations I to V of Søndergaard, chapter 5, at any order, on the factorisation's blocks."""

from collections.abc import Sequence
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
    """`target` is dual or tight; `newton` is iteration I; `scaling` is norm, initial or optimal."""

    target: str
    order: int
    scaling: str
    newton: bool = False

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


class _Run:
    """One iteration in progress. The operator is S_k for a tight window and Z_k for a dual."""

    def __init__(self, iteration: Iteration, blocks: Array, multiplicities: Array) -> None:
        self.iteration = iteration
        self.first = blocks
        self._weights = multiplicities / (multiplicities.sum() * blocks.shape[1] * blocks.shape[2])

    def norm(self, blocks: Array) -> float:
        """Scaled so that the blocks of a tight window with bound 1 have norm 1."""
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

    def converge(self) -> tuple[Array, Array]:
        """The limit and the history. Stops by 5.10.5, once the operator is also seen to be near a constant."""
        blocks = self.first
        operator = self.operator(self.first)
        history: list[tuple[float, float]] = []
        with feedback.progress("iterating", _MOST_STEPS) as advance, np.errstate(all="ignore"):
            while len(history) < _MOST_STEPS:
                previous = blocks
                blocks = self.step(blocks, operator)
                operator = self.operator(blocks)
                level = self.level(operator)
                size = self.norm(blocks)
                rescale = size / self.norm(previous) if self.iteration.scaling == "norm" else 1
                change = self.norm(blocks - rescale * previous) / size
                departure = float(matrices.frobenius(operator / level - np.eye(operator.shape[-1])).max())
                if not np.isfinite(change + departure):
                    break
                stalled = bool(history) and history[-1][1] < 1e-6 and departure > history[-1][1] / 4
                history.append((change, departure))
                advance(1)
                if change < EPS ** (1 / self.iteration.order) and (departure < 1e-13 or stalled):
                    return blocks / (level if self.iteration.target == "dual" else level**0.5), np.array(history)
        raise self.failure(f"did not converge in {len(history)} steps")

    def failure(self, what: str) -> GaborError:
        remedy = (
            f"{parameter('method')} auto"
            if self.iteration.scaling == "initial"
            else f"{parameter('scaling')} initial, which always converges"
        )
        return GaborError(f"the iteration with {self.iteration.scaling} scaling {what}; use {remedy}")


def solve(iteration: Iteration, windows: Sequence[Window], system: System, period: int) -> tuple[Array, Array]:
    """The limit of the iteration on C^period, shape (windows, period), and its history, shape (steps, 2).

    A row of the history holds the step's relative change and its operator's distance from a constant.
    """
    bounds = frame_bounds(windows, system, period)
    if not bounds.is_frame:
        raise not_a_frame(windows, system)
    if iteration.scaling == "optimal":
        scale = iteration.optimal_scale(bounds)
    else:
        scale = wexler_raz.enclosing_bounds(windows, system, period)[1]
    factorization, (arrays,) = factorize(windows, system, period)
    run = _Run(iteration, factorization.system_blocks(arrays) / scale**0.5, factorization.multiplicities())
    limit, history = run.converge()
    if iteration.target == "tight":
        # The canonical window is the only tight one for which ΓG* is positive (5.8).
        overlap = matrices.product(limit, matrices.adjoint(run.first))
        if np.linalg.eigvalsh(overlap).min() <= 0:
            raise run.failure("reached a tight window that is not the canonical one")
    result = factorization.empty_windows(len(windows))
    factorization.restore_system(limit, slice(None), result)
    return result / (system.scale * (scale if iteration.target == "dual" else 1)) ** 0.5, history
