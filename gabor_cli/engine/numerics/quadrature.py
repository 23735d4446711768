"""Integrals of functions that are smooth between known points."""

from functools import cache

import numpy as np

from gabor_cli.engine.numerics.arrays import Array

_SHORT = 0.1  # cycles in a piece for which the small rule is exact to rounding


@cache
def _rule(order: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(order)


def gauss_legendre(knots: Array, cycles_per_unit: float) -> tuple[Array, Array]:
    """Nodes and weights from the first knot to the last, exact to rounding up to the given frequency."""
    pieces = np.ceil(np.diff(knots) * cycles_per_unit / 2).astype(int).clip(1)
    edges = np.interp(np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)], knots)
    halves = np.diff(edges)[:, None] / 2
    nodes = []
    weights = []
    is_short = 2 * halves[:, 0] * cycles_per_unit < _SHORT
    for own, (points, shares) in ((is_short, _rule(6)), (~is_short, _rule(16))):
        nodes.append((edges[:-1, None][own] + halves[own] * (points + 1)).ravel())
        weights.append((halves[own] * shares).ravel())
    return np.concatenate(nodes), np.concatenate(weights)


def trapezoid(low: float, high: float, cycles_per_unit: float) -> tuple[Array, Array]:
    """The same with an eighth of the nodes, for a function that is smooth throughout and dies away at both ends."""
    count = int(1.1 * (high - low) * cycles_per_unit) + 8
    return low + (high - low) * (np.arange(count) + 0.5) / count, np.full(count, (high - low) / count)
