"""How far a channel matrix is from diagonal."""

from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record


def decibels(power: Any, reference: Any) -> Any:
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


def measure(matrix: Any, carriers: int, symbols: int) -> Interference:
    powers = np.zeros(3 * carriers)
    sums, peaks = np.zeros(symbols * carriers), np.zeros(symbols * carriers)
    step = max(matrix.shape[0] * (1 << 20) // max(matrix.nnz, 1), 1)
    for first in range(0, matrix.shape[0], step):
        block = matrix[first : first + step].tocoo()
        (r, q), (sent_r, sent_q) = np.divmod(block.row + first, carriers), np.divmod(block.col, carriers)
        sizes, offset = np.abs(block.data), np.abs(sent_r - r) * carriers + np.abs(sent_q - q)
        powers += np.bincount(np.where(sent_r != r, 2, sent_q != q) * carriers + q, sizes**2, len(powers))
        sums += np.bincount(offset, sizes, len(sums))
        np.maximum.at(peaks, offset, sizes)
    lag, gap = np.divmod(np.arange(len(sums)), carriers)
    pairs = (symbols - lag) * (carriers - gap) * (1 + (lag > 0)) * (1 + (gap > 0))
    squares, ring = np.unique(lag**2 + gap**2, return_inverse=True)
    ring_peaks, largest = np.zeros(len(squares)), peaks.max() or 1
    np.maximum.at(ring_peaks, ring, peaks)
    shown = slice(int(np.flatnonzero(ring_peaks).max(initial=0)) + 2)
    mean = np.bincount(ring, sums) / np.bincount(ring, pairs)
    signal, ici, isi = powers.reshape(3, carriers) / symbols
    return Interference(signal, ici, isi, np.sqrt(squares)[shown], mean[shown] / largest, ring_peaks[shown] / largest)
