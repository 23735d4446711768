"""Send QAM symbols through a channel matrix, and count the errors: Søndergaard 6.7.4."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.channel.transmission.banded import BlockCholesky, band_order, blocks_of
from gabor_cli.engine.channel.transmission.equalizers import Mmse, one_tap
from gabor_cli.engine.channel.transmission.qam import Qam
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.errors import parameter
from gabor_cli.records import record
from gabor_cli.system.feedback import Advance
from gabor_cli.system.limits import require_memory

_BATCH_SYMBOLS = 1 << 18


class NoiseColour:
    """Turns white noise, shape (symbols, blocks), into what a receiver with the Gram matrix Γ makes of it."""

    def __init__(self, gram: Any, carriers: int) -> None:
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


@record
class Link:
    """y = Gx + noise, where G is `matrix`, sparse or dense, with `carriers` symbols side by side.

    The noise is white, unless it has the covariance `gram`, which `colour` gives to white noise. With `real`,
    each symbol is one axis of the constellation, as in offset QAM.
    """

    matrix: Any
    carriers: int
    gram: Any = None
    colour: NoiseColour | None = None
    real: bool = False

    @property
    def size(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def axes(self) -> int:
        return 1 if self.real else 2


@record
class Errors:
    """Bit error rates and RMS error vectors relative to the symbols, each of shape (equalisers, noise levels).

    `interval` holds the lower and upper confidence limits of the rates, where they are known.
    """

    rates: Array
    vectors: Array
    interval: tuple[Array, Array] | None = None


@record
class Trial:
    """The whole grid is sent `blocks` times at each of the noise powers, and received by each equaliser."""

    qam: Qam
    noises: Sequence[float]
    equalizers: Sequence[str]
    blocks: int
    seed: int

    def bits(self, link: Link) -> int:
        """The number of bits that are sent at each noise level."""
        return self.blocks * link.size * self.qam.bits // 2 * link.axes

    def run(self, link: Link, seed: int | Sequence[int], advance: Advance = lambda _: None) -> Errors:
        """Every noise level and equaliser meets the same symbols and the same noise, scaled."""
        mmse = Mmse(link.matrix, link.gram, link.carriers, link.real) if "mmse" in self.equalizers else None
        divide = one_tap(link.matrix)
        errors = np.zeros((len(self.equalizers), len(self.noises)))
        squares = np.zeros_like(errors)
        batch = max(_BATCH_SYMBOLS // link.size, 1)
        for column, noise in enumerate(self.noises):
            generator = np.random.default_rng(seed)
            receivers = [mmse.at(noise) if mmse and name == "mmse" else divide for name in self.equalizers]
            for first in range(0, self.blocks, batch):
                shape = (link.size, min(batch, self.blocks - first))
                levels = generator.integers(self.qam.side, size=(link.axes, *shape))
                parts = generator.standard_normal((2, *shape))
                white = sqrt(noise / 2) * (parts[0] + 1j * parts[1])
                sent = self.qam.symbols(levels)
                received = link.matrix @ sent + (link.colour(white) if link.colour else white)
                for row, equalize in enumerate(receivers):
                    estimates = equalize(received).real if link.real else equalize(received)
                    errors[row, column] += self.qam.bit_errors(levels, estimates)
                    squares[row, column] += squared_magnitude(estimates - sent).sum()
            advance(1)
        energy = self.blocks * link.size * link.axes / 2
        return Errors(errors / self.bits(link), np.sqrt(squares / energy))
