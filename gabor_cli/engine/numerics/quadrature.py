"""Integrals of functions that are smooth between known points."""

from functools import cache

import numpy as np

from gabor_cli.engine.numerics.arrays import Array

_SHORT = 0.1  # cycles in a piece for which the small rule is exact to rounding


@cache
def legendre_rule(order: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss and Legendre on [−1, 1]."""
    return np.polynomial.legendre.leggauss(order)


def subdivided(knots: Array, pieces_per_unit: float) -> Array:
    """The knots, with each gap between them cut into equal pieces of at most 1/pieces_per_unit."""
    pieces = np.ceil(np.diff(knots) * pieces_per_unit).astype(int).clip(1)
    return np.asarray(np.interp(np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)], knots))


def gauss_legendre(knots: Array, cycles_per_unit: float) -> tuple[Array, Array]:
    """Nodes and weights from the first knot to the last, exact to rounding up to the given frequency."""
    edges = subdivided(knots, cycles_per_unit / 2)
    halves = np.diff(edges)[:, None] / 2
    nodes = []
    weights = []
    is_short = 2 * halves[:, 0] * cycles_per_unit < _SHORT
    for own, (points, shares) in ((is_short, legendre_rule(6)), (~is_short, legendre_rule(16))):
        nodes.append((edges[:-1, None][own] + halves[own] * (points + 1)).ravel())
        weights.append((halves[own] * shares).ravel())
    return np.concatenate(nodes), np.concatenate(weights)


def trapezoid(low: float, high: float, cycles_per_unit: float) -> tuple[Array, Array]:
    """Even nodes and their weights, for a function that is smooth throughout and dies away at both ends."""
    count = int(1.1 * (high - low) * cycles_per_unit) + 8
    return low + (high - low) * (np.arange(count) + 0.5) / count, np.full(count, (high - low) / count)
