"""How far a channel matrix is from diagonal."""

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
    """Powers are those received on each carrier from independent symbols of unit power, averaged over time.

    ICI comes from other carriers of the same symbol, and ISI from other symbols. `mean` and `peak` are
    the magnitudes of the entries at each lattice distance ‖(q, r) − (q′, r′)‖, relative to the largest.
    """

    signal: Array
    ici: Array
    isi: Array
    distance: Array
    mean: Array
    peak: Array


def _sum_entries(matrix: Any, carriers: int, symbols: int) -> tuple[Array, Array, Array]:
    """The power of each kind (signal, ICI, ISI) on each carrier, shape (3, carriers), over all symbols.

    Then the sum and the peak of the magnitudes at each offset, indexed by |r − r′|·carriers + |q − q′|.
    """
    powers = np.zeros(3 * carriers)
    sums = np.zeros(symbols * carriers)
    peaks = np.zeros(symbols * carriers)
    step = max(matrix.shape[0] * (1 << 20) // max(matrix.nnz, 1), 1)
    for first in range(0, matrix.shape[0], step):
        block = matrix[first : first + step].tocoo()
        r, q = np.divmod(block.row + first, carriers)
        sent_r, sent_q = np.divmod(block.col, carriers)
        sizes = np.abs(block.data)
        offset = np.abs(sent_r - r) * carriers + np.abs(sent_q - q)
        kind = np.select([sent_r != r, sent_q != q], [_ISI, _ICI], _SIGNAL)
        powers += np.bincount(kind * carriers + q, sizes**2, len(powers))
        sums += np.bincount(offset, sizes, len(sums))
        np.maximum.at(peaks, offset, sizes)
    return powers.reshape(3, carriers), sums, peaks


def measure(matrix: Any, carriers: int, symbols: int) -> Interference:
    """The figures of a CSR matrix whose rows receive, with the index r·carriers + q."""
    powers, sums, peaks = _sum_entries(matrix, carriers, symbols)
    lag, gap = np.divmod(np.arange(len(sums)), carriers)
    signs = np.where(lag > 0, 2, 1) * np.where(gap > 0, 2, 1)
    pairs = (symbols - lag) * (carriers - gap) * signs
    squares, ring = np.unique(lag**2 + gap**2, return_inverse=True)
    ring_peaks = np.zeros(len(squares))
    np.maximum.at(ring_peaks, ring, peaks)
    largest = peaks.max() or 1
    shown = slice(int(np.flatnonzero(ring_peaks).max(initial=0)) + 2)
    mean = np.bincount(ring, sums) / np.bincount(ring, pairs)
    signal, ici, isi = powers / symbols
    return Interference(signal, ici, isi, np.sqrt(squares)[shown], mean[shown] / largest, ring_peaks[shown] / largest)
