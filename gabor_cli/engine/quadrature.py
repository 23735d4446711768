"""Integrals of functions that are smooth between known points."""

from functools import cache

import numpy as np

from gabor_cli.engine.arrays import Array


@cache
def _rule() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(16)


def gauss_legendre(knots: Array, cycles_per_unit: float) -> tuple[Array, Array]:
    """Nodes and weights from the first knot to the last, exact to rounding up to the given frequency."""
    pieces = np.ceil(np.diff(knots) * cycles_per_unit / 2).astype(int).clip(1)
    edges = np.interp(np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)], knots)
    halves, (nodes, weights) = np.diff(edges)[:, None] / 2, _rule()
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
