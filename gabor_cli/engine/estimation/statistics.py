"""Order statistics of a stream's magnitudes, in bounded memory."""

from dataclasses import replace
from math import gcd, log, log10, prod, sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.records import record

_HELD = 1 << 20  # magnitudes in memory at once
_BANDS = 16
_FEWEST_IN_A_BAND = 200
_FEWEST_IN_A_COLUMN = 50
_STEADY = 1.75  # a column's 95th percentile over its median: 1 for a tone, 1.4 for two, and at least 2.08 for noise
_DIGIT = 16  # bits
_NORMAL_MEDIAN = 0.6744897501960817  # of |x|, for x of unit variance


def magnitudes(block: Array) -> Array:
    return np.asarray(np.abs(block), np.float64)


def kth_largest(stream: Stream, k: int) -> float:
    """The exact k-th largest magnitude, by radix selection.

    Magnitudes are in the order of their bits, and each pass fixes 16 more.
    """
    prefix = 0
    shift = 64
    candidates = prod(stream.shape)

    def matching(block: Array, start: int) -> Array:
        bits = magnitudes(block).view(np.int64).ravel()
        return bits if shift == 64 else bits[bits >> shift == prefix]

    def count_digits(block: Array, start: int) -> tuple[int, Array]:
        digits = (matching(block, start) >> (shift - _DIGIT)) & ((1 << _DIGIT) - 1)
        lowest = int(digits.min(initial=1 << _DIGIT))
        return lowest, np.bincount(digits - lowest).astype(np.int32)

    while candidates > _HELD and shift:
        counts = np.zeros(1 << _DIGIT, np.int64)
        for lowest, part in scan(stream, count_digits, "ranking"):
            counts[lowest : lowest + len(part)] += part
        from_top = np.cumsum(counts[::-1])
        digit = len(counts) - 1 - int(np.searchsorted(from_top, k))
        k = k - int(counts[digit + 1 :].sum())
        candidates = int(counts[digit])
        prefix = prefix << _DIGIT | digit
        shift = shift - _DIGIT
    if shift:
        prefix = np.partition(np.concatenate(list(scan(stream, matching, "ranking"))), -k)[-k]
    return float(np.int64(prefix).view(np.float64))


@record
class MagnitudeSample:
    """Magnitudes at even steps through a stream, shape (lanes, count), and the column of each."""

    values: Array
    columns: Array
    is_complex: bool

    def noise_levels(self) -> Array:
        """The RMS of white Gaussian noise in each lane, from the median of the magnitudes that are not zero."""
        medians = np.array([np.median(lane[lane > 0]) if lane.any() else 0.0 for lane in self.values])
        return np.asarray(medians / (sqrt(log(2)) if self.is_complex else _NORMAL_MEDIAN))

    def without_tones(self) -> "MagnitudeSample":
        """The sample with zeros, which count for nothing, in the columns whose magnitude is too steady for noise."""
        _, column_of, counts = np.unique(self.columns, return_inverse=True, return_counts=True)
        places = np.cumsum(counts) - counts + np.outer([0.5, 0.95], counts).astype(int)
        values = self.values.copy()
        for lane in values:
            median, high = lane[np.lexsort((lane, column_of))[places]]
            is_tone = (high < _STEADY * median) & (counts >= _FEWEST_IN_A_COLUMN)
            lane[is_tone[column_of]] = 0
        return replace(self, values=values)

    def tilt_db(self, cycles_per_sample: Array) -> float:
        """How far the floor of some band lies from that of most, in the worst lane. White noise gives about 0.

        A band's floor is its lower quartile, which a signal that comes and goes hardly raises.
        """
        bands = np.minimum(np.abs(cycles_per_sample) * 2 * _BANDS, _BANDS - 1).astype(int)[self.columns]
        worst = 1.0
        for lane in self.values:
            groups = (lane[(bands == band) & (lane > 0)] for band in range(_BANDS))
            floors = [np.quantile(group, 0.25) for group in groups if len(group) >= _FEWEST_IN_A_BAND]
            if floors:
                low, middle, high = np.quantile(floors, [0.25, 0.5, 1])
                worst = max(worst, high / middle, middle / low)
        return 20 * log10(worst)


def sample_magnitudes(stream: Stream, most: int | None = None) -> MagnitudeSample:
    """An even sample of bounded size, which visits every column. `most` sets the bound."""
    row = prod(stream.shape[2:])
    stride = -(-prod(stream.shape) // (most or _HELD))
    while gcd(stride, row) > 1:
        stride += 1

    def sample(block: Array, start: int) -> Array:
        return magnitudes(block.reshape(len(block), -1)[:, -start * row % stride :: stride])

    lanes = np.concatenate(list(scan(stream, sample, "measuring")), axis=1)
    columns = (np.arange(lanes.shape[1]) * stride % row).astype(np.int32)
    return MagnitudeSample(lanes, columns, stream.is_complex)
