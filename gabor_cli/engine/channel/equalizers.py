"""Estimates of the symbols x from y = Gx + noise, each scaled so that it is unbiased."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint
from gabor_cli.errors import parameter
from gabor_cli.system.limits import require_memory

Equalizer = Callable[[Array], Array]


def _reciprocal(gains: Array) -> Array:
    return np.asarray(np.divide(1, gains, out=np.zeros_like(gains), where=gains != 0))[:, None]


def one_tap(matrix: Any) -> Equalizer:
    factors = _reciprocal(matrix.diagonal())
    return lambda received: factors * received


class Mmse:
    """(G*G + σ²I)⁻¹G*y, over its gain for each symbol.

    Ordered along the grid's shorter axis first, G*G is block tridiagonal, so that both the solution
    and the diagonal of the inverse cost in proportion to the grid.
    """

    def __init__(self, matrix: Any, carriers: int) -> None:
        size, (rows, columns) = matrix.shape[0], matrix.nonzero()
        orders = (np.arange(size), np.arange(size).reshape(-1, carriers).T.ravel())
        places = [np.argsort(order) for order in orders]
        spans = [place[rows] - place[columns] for place in places]
        reach, choice = min((int(span.max(initial=0) - span.min(initial=0)), i) for i, span in enumerate(spans))
        width = min(max(reach, 32), size)
        require_memory(
            100 * size * width,
            "the MMSE equaliser",
            f"use {parameter('equalizer')} one-tap, or a larger {parameter('epsilon')}",
        )
        self._places, self._blocks = places[choice], [slice(i, i + width) for i in range(0, size, width)]
        self._adjoint = matrix[:, orders[choice]].conj().T.tocsr()
        self._gram = (self._adjoint @ self._adjoint.conj().T).tocsr()

    def at(self, noise: float) -> Equalizer:
        blocks = self._blocks
        inverses: list[Array] = []
        carries: list[Array] = []
        correction: Array | float = 0.0
        for block, following in zip(blocks, [*blocks[1:], slice(0)], strict=True):
            own, coupling = self._gram[block, block].toarray(), self._gram[block, following].toarray()
            inverses.append(np.linalg.inv(own + noise * np.eye(len(own)) - correction))
            carries.append(inverses[-1] @ coupling)
            correction = adjoint(coupling) @ carries[-1]
        gains, later = np.empty(len(self._places)), np.zeros((0, 0))
        for block, inverse, carry in reversed(list(zip(blocks, inverses, carries, strict=True))):
            later = inverse + carry @ later @ adjoint(carry)
            gains[block] = 1 - noise * later.diagonal().real

        def equalize(received: Array) -> Array:
            work = self._adjoint @ received
            for block, following, carry in zip(blocks, blocks[1:], carries, strict=False):
                work[following] -= adjoint(carry) @ work[block]
            solved = work[:0]
            for block, inverse, carry in reversed(list(zip(blocks, inverses, carries, strict=True))):
                solved = work[block] = inverse @ work[block] - carry @ solved
            return np.asarray((work * _reciprocal(gains))[self._places])

        return equalize
