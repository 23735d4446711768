"""Keep some coefficients and drop the rest: Søndergaard 6.6 and 6.7.1."""

from collections.abc import Sequence
from functools import reduce
from math import fsum, prod

import numpy as np

from gabor_cli.engine.estimation.statistics import kth_largest, magnitudes
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.transform import BlockTransform

# (soft, complex): the level, in units of the noise's RMS. Complex noise has the shorter tail.
_NOISE_MULTIPLES = {(False, False): 3.0, (False, True): 2.3, (True, False): 1.5, (True, True): 1.2}


def automatic_levels(noise: Array, soft: bool, is_complex: bool) -> Array:
    """The level for each lane, from the RMS of its white noise."""
    return noise * _NOISE_MULTIPLES[soft, is_complex]


def level_keeping(coefficients: Stream, share: float, soft: bool) -> float:
    """The level that leaves this share of the coefficients, the largest, and at least one."""
    total = prod(coefficients.shape)
    rank = max(round(share * total), 1)
    if soft:  # which zeroes the one at its level
        rank += 1
    return kth_largest(coefficients, rank) if rank <= total else 0.0


def _over_columns(per_axis: Sequence[Array]) -> Array:
    """The product of one value for each column of each transform, shaped to suit a row of coefficients."""
    return reduce(lambda first, second: first[:, None, None] * second, per_axis)


def lowest_bands(transforms: Sequence[BlockTransform], count: int) -> Array:
    """Which columns lie in the `count` bands nearest to frequency zero, along every axis."""
    return _over_columns([np.abs(t.signed_frequencies()) * t.grid.bins < count - 0.25 for t in transforms])


def energy_weights(transforms: Sequence[BlockTransform]) -> Array:
    """How many coefficients each stored column stands for."""
    return _over_columns([transform.multiplicities() for transform in transforms])


class Threshold:
    """Zeroes the magnitudes below their lane's level, and the columns that are not `allowed`.

    The levels have the shape (lanes,), or (lanes, columns). A soft threshold also takes the level off the rest.
    """

    def __init__(self, weights: Array, levels: Array, soft: bool, allowed: Array | None = None) -> None:
        self._weights = weights
        self._levels = levels
        self._soft = soft
        self._allowed = allowed
        self._blocks: dict[int, tuple[int, float, float]] = {}

    def _energy(self, sizes: Array) -> float:
        return float((np.einsum("cn...,cn...->...", sizes, sizes) * self._weights).sum())

    def _step(self, block: Array, start: int) -> Array:
        sizes = magnitudes(block)
        levels = self._levels.reshape(len(self._levels), *[1] * (block.ndim - 2), -1)
        kept = sizes > levels if self._soft else sizes >= np.maximum(levels, np.nextafter(0, 1))
        if self._allowed is not None:
            kept &= self._allowed
        factors = np.divide(sizes - levels, sizes, out=np.zeros_like(sizes), where=kept) if self._soft else kept
        self._blocks[start] = int(np.count_nonzero(kept)), self._energy(sizes), self._energy(sizes * factors)
        return np.where(kept, block * factors.astype(block.real.dtype) if self._soft else block, 0)

    def __call__(self, coefficients: Stream) -> Stream:
        return coefficients.map(self._step)

    def figures(self, *others: "Threshold") -> tuple[int, float]:
        """The coefficients kept here and by the `others`, and the share of the energy left, once all have run."""
        counts, before, after = zip(*(row for each in (self, *others) for row in each._blocks.values()), strict=True)
        return sum(counts), fsum(after) / fsum(before) if any(before) else 1.0
