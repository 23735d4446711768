"""Estimates of the symbols x from y = Gx + noise, each scaled so that it is unbiased."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gabor_cli.engine.channel.transmission.banded import BlockCholesky, band_order, blocks_of, dense
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint
from gabor_cli.errors import parameter
from gabor_cli.system.limits import require_memory

# The least noise that the equaliser assumes, relative to the signal: less would make an overcomplete system singular.
_LEAST_WHITE_NOISE = 1e-12
_LEAST_COLOURED_NOISE = 1e-7

Equalizer = Callable[[Array], Array]


def _reciprocal(gains: Array) -> Array:
    """1/gain as a column, and 0 where nothing arrives."""
    return np.asarray(np.divide(1, gains, out=np.zeros_like(gains), where=gains != 0))[:, None]


def one_tap(matrix: Any) -> Equalizer:
    """Divides what is received, shape (symbols, blocks), by the matrix's diagonal."""
    factors = _reciprocal(matrix.diagonal())
    return lambda received: factors * received


def _real_rows(block: Array) -> Array:
    return np.concatenate([block.real, block.imag])


def _real_operator(block: Array) -> Array:
    return np.concatenate([_real_rows(block), _real_rows(1j * block)], axis=1)


class Mmse:
    """Gᴴ(GGᴴ + N0·Γ)⁻¹y, over its gain for each symbol. Γ is the receiver's `gram` matrix, or I without one.

    For `real` symbols the real and imaginary parts of y are separate observations, which makes it widely linear.
    Each column of G lies in two neighbouring blocks of rows, so the cost is in proportion to the grid.
    """

    def __init__(self, matrix: Any, gram: Any, carriers: int, real: bool) -> None:
        from scipy.sparse import eye_array

        least_noise = _LEAST_WHITE_NOISE if gram is None else _LEAST_COLOURED_NOISE
        gram = eye_array(matrix.shape[0], format="csr") if gram is None else gram
        self._order, self._blocks = band_order([matrix, gram], carriers)
        self._rows = _real_rows if real else np.asarray
        remedy = f"use {parameter('equalizer')} one-tap, or a larger {parameter('epsilon')} in gabor channel-matrix"
        require_memory((300 if real else 170) * matrix.shape[0] * self._blocks[0].stop, "the MMSE equaliser", remedy)
        diagonal, above = blocks_of(gram, self._order, self._blocks)
        operator = _real_operator if real else np.asarray
        self._noise_diagonal = [operator(block) for block in diagonal]
        self._noise_above = [operator(block) for block in above]
        self._split(matrix[self._order])
        self._diagonal = [upper @ adjoint(upper) for upper in self._uppers]
        for block, lower in zip(self._diagonal[1:], self._lowers, strict=True):
            block += lower @ adjoint(lower)
        self._above = [upper @ adjoint(lower) for upper, lower in zip(self._uppers, self._lowers, strict=False)]
        self._least_noise = least_noise * max(block.diagonal().real.max() for block in self._diagonal)

    def _split(self, ordered: Any) -> None:
        """Give each column to the block of its first entry, and keep its part there and in the next block."""
        size = ordered.shape[0]
        first_rows = np.full(size, size - 1)
        if len(self._blocks) > 1:
            rows, columns = ordered.nonzero()
            np.minimum.at(first_rows, columns, rows)
        owners = first_rows // self._blocks[0].stop
        self._columns = [np.flatnonzero(owners == index) for index in range(len(self._blocks))]
        self._uppers = []
        self._lowers = []
        for index, columns in enumerate(self._columns):
            self._uppers.append(self._rows(dense(ordered[self._blocks[index]][:, columns])))
            if index + 1 < len(self._blocks):
                self._lowers.append(self._rows(dense(ordered[self._blocks[index + 1]][:, columns])))

    def at(self, noise: float) -> Equalizer:
        """The equaliser for the noise density N0, which takes and gives arrays of shape (symbols, blocks)."""
        noise = max(noise, self._least_noise)
        covariance = BlockCholesky(
            [signal + noise * colour for signal, colour in zip(self._diagonal, self._noise_diagonal, strict=True)],
            [signal + noise * colour for signal, colour in zip(self._above, self._noise_above, strict=True)],
        )
        gains = np.empty(len(self._order))
        for index, forms in covariance.quadratic_forms(self._uppers, self._lowers):
            gains[self._columns[index]] = forms
        factors = _reciprocal(gains)

        def equalize(received: Array) -> Array:
            solved = covariance.solve([self._rows(received[self._order[block]]) for block in self._blocks])
            estimates = np.empty(received.shape, solved[0].dtype)
            for index, columns in enumerate(self._columns):
                estimates[columns] = adjoint(self._uppers[index]) @ solved[index]
                if index < len(self._lowers):
                    estimates[columns] += adjoint(self._lowers[index]) @ solved[index + 1]
            return np.asarray(estimates * factors)

        return equalize
