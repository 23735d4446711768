"""Noise that is white at the antenna, and so has the covariance N0·Γ behind a receiver with the Gram matrix Γ."""

from typing import Any

import numpy as np

from gabor_cli.engine.channel.transmission.banded import BlockCholesky, band_order, blocks_of, dense
from gabor_cli.engine.channel.transmission.equalizers import Equalizer, reciprocal
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint
from gabor_cli.errors import parameter
from gabor_cli.system.limits import require_memory

_LEAST_NOISE = 1e-7  # of the signal, as the equaliser assumes it: less would make an overcomplete system singular


class NoiseColour:
    """Turns white noise, shape (symbols, blocks), into noise of covariance Γ."""

    def __init__(self, gram: Any, carriers: int) -> None:
        self.gram = gram
        self._order, self._blocks = band_order([gram], carriers)
        remedy = f"use fewer {parameter('carriers')} or {parameter('symbols')} in gabor channel-matrix"
        require_memory(100 * gram.shape[0] * self._blocks[0].stop, "this receiver's noise", remedy)
        self._diagonal, self._below = BlockCholesky(*blocks_of(gram, self._order, self._blocks)).lower_blocks()

    def __call__(self, white: Array) -> Array:
        coloured = np.empty_like(white)
        for index, block in enumerate(self._blocks):
            part = self._diagonal[index] @ white[block]
            if index:
                part += self._below[index - 1] @ white[self._blocks[index - 1]]
            coloured[self._order[block]] = part
        return coloured


def _real_rows(block: Array) -> Array:
    return np.concatenate([block.real, block.imag])


def _real_operator(block: Array) -> Array:
    return np.concatenate([_real_rows(block), _real_rows(1j * block)], axis=1)


class ColouredMmse:
    """Gᴴ(GGᴴ + N0·Γ)⁻¹y, over its gain for each symbol.

    For `real` symbols the real and imaginary parts of y are separate observations, which makes it widely linear.
    Each column of G lies in two neighbouring blocks of rows, so the cost is in proportion to the grid.
    """

    def __init__(self, matrix: Any, gram: Any, carriers: int, real: bool) -> None:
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
        self._least_noise = _LEAST_NOISE * max(block.diagonal().real.max() for block in self._diagonal)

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
        """The equaliser for the density N0, which takes and gives arrays of shape (symbols, blocks)."""
        noise = max(noise, self._least_noise)
        covariance = BlockCholesky(
            [signal + noise * colour for signal, colour in zip(self._diagonal, self._noise_diagonal, strict=True)],
            [signal + noise * colour for signal, colour in zip(self._above, self._noise_above, strict=True)],
        )
        gains = np.empty(len(self._order))
        for index, forms in covariance.quadratic_forms(self._uppers, self._lowers):
            gains[self._columns[index]] = forms
        factors = reciprocal(gains)

        def equalize(received: Array) -> Array:
            solved = covariance.solve([self._rows(received[self._order[block]]) for block in self._blocks])
            estimates = np.empty(received.shape, solved[0].dtype)
            for index, columns in enumerate(self._columns):
                estimates[columns] = adjoint(self._uppers[index]) @ solved[index]
                if index < len(self._lowers):
                    estimates[columns] += adjoint(self._lowers[index]) @ solved[index + 1]
            return np.asarray(estimates * factors)

        return equalize
