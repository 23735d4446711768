"""Order statistics of a stream's magnitudes, in bounded memory."""

from math import gcd, log, prod, sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream

_HELD = 1 << 20  # magnitudes in memory at once
_DIGIT = 16  # bits
_NORMAL_MEDIAN = 0.6744897501960817  # of |x|, for x of unit variance


def magnitudes(block: Array) -> Array:
    return np.asarray(np.abs(block), np.float64)


def kth_largest(stream: Stream, k: int) -> float:
    """Exactly, by radix selection: magnitudes are in the order of their bits, and each pass fixes 16 more."""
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


def noise_levels(stream: Stream) -> Array:
    """The RMS of white Gaussian noise in each lane, from the median of an even sample of its non-zero magnitudes."""
    row = prod(stream.shape[2:])
    stride = -(-prod(stream.shape) // _HELD)
    while gcd(stride, row) > 1:
        stride += 1

    def sample(block: Array, start: int) -> Array:
        return magnitudes(block.reshape(len(block), -1)[:, -start * row % stride :: stride])

    lanes = np.concatenate(list(scan(stream, sample, "measuring")), axis=1)
    medians = np.array([np.median(lane[lane > 0]) if lane.any() else 0.0 for lane in lanes])
    return np.asarray(medians / (sqrt(log(2)) if stream.is_complex else _NORMAL_MEDIAN))
