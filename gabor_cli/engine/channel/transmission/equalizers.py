"""Estimates of the symbols x from y = Gx + noise, each scaled so that it is unbiased."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gabor_cli.engine.channel.transmission.banded import band_order
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint
from gabor_cli.errors import parameter
from gabor_cli.system.limits import require_memory

Equalizer = Callable[[Array], Array]


def reciprocal(gains: Array) -> Array:
    """1/gain as a column, and 0 where nothing arrives."""
    return np.asarray(np.divide(1, gains, out=np.zeros_like(gains), where=gains != 0))[:, None]


def one_tap(matrix: Any) -> Equalizer:
    """Divides what is received, shape (symbols, blocks), by the matrix's diagonal."""
    factors = reciprocal(matrix.diagonal())
    return lambda received: factors * received


class Mmse:
    """(G*G + σ²I)⁻¹G*y, over its gain for each symbol, for noise that is white behind the receiver.

    Ordered along the grid's shorter axis first, G*G is block tridiagonal, so that both the solution
    and the diagonal of the inverse cost in proportion to the grid.
    """

    def __init__(self, matrix: Any, carriers: int) -> None:
        order, self._blocks = band_order([matrix], carriers)
        require_memory(
            100 * matrix.shape[0] * self._blocks[0].stop,
            "the MMSE equaliser",
            f"use {parameter('equalizer')} one-tap, or a larger {parameter('epsilon')}",
        )
        self._places = np.argsort(order)
        self._adjoint = matrix[:, order].conj().T.tocsr()
        self._gram = (self._adjoint @ self._adjoint.conj().T).tocsr()

    def at(self, noise: float) -> Equalizer:
        """The equaliser for the noise power σ², which takes and gives arrays of shape (symbols, blocks).

        A forward sweep eliminates the blocks below the diagonal. A backward sweep then gives the diagonal
        blocks of the inverse, and the gain of symbol i is 1 − σ²·inverse[i, i].
        """
        blocks = self._blocks
        inverses: list[Array] = []
        carries: list[Array] = []
        correction: Array | float = 0.0
        for block, following in zip(blocks, [*blocks[1:], slice(0)], strict=True):
            own = self._gram[block, block].toarray()
            coupling = self._gram[block, following].toarray()
            inverses.append(np.linalg.inv(own + noise * np.eye(len(own)) - correction))
            carries.append(inverses[-1] @ coupling)
            correction = adjoint(coupling) @ carries[-1]
        gains = np.empty(len(self._places))
        later = np.zeros((0, 0))
        for block, inverse, carry in reversed(list(zip(blocks, inverses, carries, strict=True))):
            later = inverse + carry @ later @ adjoint(carry)
            gains[block] = 1 - noise * later.diagonal().real

        def equalize(received: Array) -> Array:
            work = self._adjoint @ received
            for block, following, carry in zip(blocks, blocks[1:], carries, strict=False):
                work[following] -= adjoint(carry) @ work[block]
            solved = work[:0]
            for block, inverse, carry in reversed(list(zip(blocks, inverses, carries, strict=True))):
                solved = inverse @ work[block] - carry @ solved
                work[block] = solved
            return np.asarray((work * reciprocal(gains))[self._places])

        return equalize
