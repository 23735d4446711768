"""How far a channel matrix is from diagonal."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

_SIGNAL, _ICI, _ISI = range(3)


def decibels(power: Any, reference: Any) -> Any:
    """10·log₁₀(power/reference), which is infinite or NaN where either is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(np.divide(power, reference))


@record
class Interference:
    """The powers that each carrier receives from independent symbols of unit power, averaged over time.

    ICI comes from other carriers of the same symbol, and ISI from other symbols. `mean` and `peak` are
    the magnitudes of the entries at each lattice distance ‖(q, r) − (q′, r′)‖, relative to the largest.
    """

    signal: Array
    ici: Array
    isi: Array
    distance: Array
    mean: Array
    peak: Array


def _blocks(matrix: Any, shape: Sequence[int]) -> Iterator[tuple[Array, Array, Array]]:
    """The entries of a few rows at a time: the coordinates received and sent, each (len(shape), entries), and |G|."""
    step = max(matrix.shape[0] * (1 << 19) // max(matrix.nnz, 1), 1)
    for first in range(0, matrix.shape[0], step):
        block = matrix[first : first + step].tocoo()
        received = np.array(np.unravel_index(block.row + first, shape), np.int32)
        yield received, np.array(np.unravel_index(block.col, shape), np.int32), np.abs(block.data)


def _sum_entries(matrix: Any, shape: Sequence[int]) -> tuple[Array, Array, Array]:
    """The power of each kind (signal, ICI, ISI) on each carrier, shape (3, carriers), over all symbols.

    Then the sum and the peak of the magnitudes at each offset (|r − r′|, |q − q′|), indexed like a row.
    """
    carriers = prod(shape[1::2])
    powers = np.zeros(3 * carriers)
    sums = np.zeros(prod(shape))
    peaks = np.zeros(prod(shape))
    for received, sent, sizes in _blocks(matrix, shape):
        gaps = np.abs(sent - received)
        offset = np.ravel_multi_index(tuple(gaps), shape)
        kind = np.select([gaps[::2].any(axis=0), offset != 0], [_ISI, _ICI], _SIGNAL)
        carrier = np.ravel_multi_index(tuple(received[1::2]), shape[1::2])
        powers += np.bincount(kind * carriers + carrier, sizes**2, len(powers))
        sums += np.bincount(offset, sizes, len(sums))
        np.maximum.at(peaks, offset, sizes)
    return powers.reshape(3, carriers), sums, peaks


def measure(matrix: Any, shape: Sequence[int]) -> Interference:
    """The figures of a CSR matrix whose rows receive. Its index runs over `shape`: symbols, then carriers.

    In several dimensions `shape` has that pair for each axis, and a carrier is one of each axis's, in Kronecker order.
    """
    powers, sums, peaks = _sum_entries(matrix, shape)
    gaps = np.array(np.unravel_index(np.arange(len(sums)), shape))
    pairs = np.prod((np.array(shape)[:, None] - gaps) * np.where(gaps > 0, 2, 1), axis=0)
    squares, ring = np.unique(np.sum(gaps**2, axis=0), return_inverse=True)
    ring_peaks = np.zeros(len(squares))
    np.maximum.at(ring_peaks, ring, peaks)
    largest = peaks.max() or 1
    shown = slice(int(np.flatnonzero(ring_peaks).max(initial=0)) + 2)
    mean = np.bincount(ring, sums) / np.bincount(ring, pairs)
    signal, ici, isi = powers / prod(shape[::2])
    return Interference(signal, ici, isi, np.sqrt(squares)[shown], mean[shown] / largest, ring_peaks[shown] / largest)


def offset_powers(matrix: Any, shape: Sequence[int]) -> Array:
    """The mean of |G|² at each offset (r − r′, q − q′), shape (2R − 1, 2Q − 1), with offset 0 in the middle.

    In several dimensions these are the first axis's offsets, and all that is sent along the others is added up.
    """
    symbols, carriers = shape[:2]
    table = (2 * symbols - 1, 2 * carriers - 1)
    sums = np.zeros(prod(table))
    for received, sent, sizes in _blocks(matrix, shape):
        place = (sent[0] - received[0] + symbols - 1, sent[1] - received[1] + carriers - 1)
        sums += np.bincount(np.ravel_multi_index(place, table), sizes**2, len(sums))
    pairs = np.outer(*(count - np.abs(np.arange(1 - count, count)) for count in (symbols, carriers)))
    return np.asarray(sums.reshape(table) / (pairs * prod(shape[2:])))


def real_parts(matrix: Any) -> Any:
    """What offset QAM receives: the real part of each row, once the phase of its own symbol is undone."""
    turned = matrix.data * np.repeat(np.exp(-1j * np.angle(matrix.diagonal())), np.diff(matrix.indptr))
    return type(matrix)((turned.real, matrix.indices, matrix.indptr), shape=matrix.shape)
