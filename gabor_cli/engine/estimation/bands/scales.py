"""Where the bands lie, how the ear weights them, and how bins are summed into them. Frequencies are in Hz."""

from collections.abc import Callable
from functools import lru_cache
from math import ceil, floor, log, log10

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

_SLANEY_STEP = log(6.4) / 27  # of the logarithm of frequency for each mel, above 1000 Hz, which is 15 mels
_NOMINAL = 1.015  # the name of a band, such as 16 kHz, is within this factor of its centre
_POLES = (20.598997, 107.65265, 737.86223, 12194.217)  # f₁ to f₄ of IEC 61672-1
_TRIANGLES_IN_GROUP = 8


@record
class Bands:
    """Rectangles from `lows` to `highs`, or triangles that rise from there to 1 at the `centres`."""

    lows: tuple[float, ...]
    centres: tuple[float, ...]
    highs: tuple[float, ...]
    are_triangles: bool = False

    def half_widths(self) -> Array:
        """The distance from each centre down to its band's edge."""
        return np.asarray(np.subtract(self.centres, self.lows))

    def outside(self, top: float) -> "Bands":
        """The two rectangles below and above these bands, up to the frequency `top`."""
        return Bands((0.0, self.highs[-1]), (0.0, top), (self.lows[0], top))


@lru_cache(maxsize=4)
def mel_bands(count: int, low: float, high: float, is_htk: bool) -> Bands:
    """Triangles whose corners are evenly spaced in mels: HTK's, or those of Slaney's Auditory Toolbox."""
    if is_htk:
        corners = 700 * np.expm1(np.linspace(np.log1p(low / 700), np.log1p(high / 700), count + 2))
    else:
        first, last = (3 * end / 200 if end < 1000 else 15 + log(end / 1000) / _SLANEY_STEP for end in (low, high))
        mels = np.linspace(first, last, count + 2)
        corners = np.where(mels < 15, 200 * mels / 3, 1000 * np.exp(_SLANEY_STEP * (mels - 15)))
    points = tuple(corners.tolist())
    return Bands(points[:-2], points[1:-1], points[2:], are_triangles=True)


def octave_bands(parts: int, low: float, high: float, top: float) -> Bands:
    """The bands of 1/`parts` octave that are centred from `low` to `high`, at 1000·10^(0.3k/parts) as in IEC 61260-1.

    The frequency `top`, which is half the sample rate, cuts the last one short.
    """
    step = 0.3 / parts
    first = ceil(log10(low / _NOMINAL / 1000) / step)
    last = min(floor(log10(min(high, 2 * top) * _NOMINAL / 1000) / step), ceil(log10(top / 1000) / step - 0.5))
    points = 1000 * 10 ** (step * np.arange(first - 0.5, last + 0.75, 0.5))
    return Bands(tuple(points[:-1:2]), tuple(points[1::2]), tuple(np.minimum(points[2::2], top)))


def weighting_gains(weighting: str | None, frequencies: Array) -> Array:
    """The factor on the power at each frequency, for the weighting A or C of IEC 61672-1. It is 1 at 1000 Hz."""
    if weighting is None:
        return np.ones(len(frequencies))
    squares = np.r_[1000.0, frequencies] ** 2
    f1, f2, f3, f4 = (squares + pole**2 for pole in _POLES)
    gains = (squares / (f1 * f4)) ** 2 * (squares**2 / (f2 * f3) if weighting == "A" else 1)
    return np.asarray(gains[1:] / gains[0])


@lru_cache(maxsize=4)  # so that a batch makes its weights once
def band_sums(bands: Bands, rate: float, bins: int, weighting: str | None) -> Callable[[Array], Array]:
    """The map from the powers (..., bins/2 + 1) of a real FFT to their weighted sums (..., bands).

    A triangle weights a bin by its height there. A rectangle takes the part of each bin's width that lies in it, so
    that neighbours share a bin and nothing is lost; the bins at 0 and at half the rate are half as wide.
    """
    corners = np.array([bands.lows, bands.centres, bands.highs]) * (bins / rate)
    size = _TRIANGLES_IN_GROUP if bands.are_triangles else 1
    groups = []  # a few bands with their own bins, as most of one whole matrix would be zero
    for first in range(0, corners.shape[1], size):
        low, centre, high = corners[:, first : first + size]
        own = slice(floor(low[0]), min(ceil(high[-1]), bins // 2) + 1)
        k = np.arange(own.start, own.stop)[:, None]
        if bands.are_triangles:
            weights = np.minimum((k - low) / (centre - low), (high - k) / (high - centre))
        else:
            weights = np.minimum(k + 0.5, high) - np.maximum(k - 0.5, low)
        gains = weighting_gains(weighting, k[:, 0] * (rate / bins))
        groups.append((own, slice(first, first + size), np.maximum(weights, 0) * gains[:, None]))

    def sums(powers: Array) -> Array:
        result = np.empty((*powers.shape[:-1], corners.shape[1]), powers.dtype)
        for own, columns, weights in groups:
            np.matmul(powers[..., own], weights.astype(powers.dtype, copy=False), out=result[..., columns])
        return result

    return sums
