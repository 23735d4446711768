"""A group of bands on the spectrum of one block: from its bins to frames of coefficients, and back."""

from functools import cached_property
from math import ceil, floor, gcd

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, complex_type, lane_view
from gabor_cli.engine.numerics.partial_dft import PartialDft
from gabor_cli.engine.transforms.constant_q.scale import GaussianBands
from gabor_cli.records import record

MOST_COEFFICIENTS = 1 << 18  # of one lane, that are computed at once where the hop is smaller than the bands need


def advanced(spectrum: Array, first_bin: int, samples: int, period: int) -> Array:
    """Bins of a signal of this period, from `first_bin` on, after the signal is moved so many samples earlier."""
    if samples == 0:
        return spectrum
    bins = np.arange(first_bin, first_bin + spectrum.shape[-1])
    return np.asarray(spectrum * fft.unit_roots(-samples * bins, period).astype(spectrum.dtype))


@record
class Filters:
    """The bands at the times 0, hop, 2·hop, … of a block that repeats after `period` samples of the full rate.

    Band k has the `width` bins from b_k on, which may run below zero or beyond half the rate. The tables are made at
    their first use, so that a job can be refused for its memory before.
    """

    bands: GaussianBands
    hop: int
    frames: int
    period: int
    dtype: DType  # of the samples
    factor: float  # on the responses

    @cached_property
    def width(self) -> int:
        return min(ceil(2 * max(band.reach for band in self.bands) * self.period) + 2, self.period)

    @cached_property
    def _first_bins(self) -> Array:
        return np.array([floor(band.centre * self.period) - (self.width - 1) // 2 for band in self.bands])

    @property
    def bins(self) -> range:
        """All that the bands touch."""
        return range(int(self._first_bins[0]), int(self._first_bins[-1]) + self.width)

    @property
    def table_bytes(self) -> int:
        return len(self.bands) * (self.width + 2 * self.frames) * self.dtype.itemsize

    @property
    def work_bytes(self) -> int:
        """What a call holds, for one lane."""
        return len(self.bands) * (self.width + 2 * self.frames) * 2 * self.dtype.itemsize

    @cached_property
    def _responses(self) -> Array:
        """factor·G_k at the bins b_k + j, shape (bands, width)."""
        responses = np.empty((len(self.bands), self.width), self.dtype)
        for row, band, first in zip(responses, self.bands, self._first_bins, strict=True):
            values = band.response(np.arange(first, first + self.width) / self.period)
            row[:] = self.factor * np.where(values > 1e-16, values, 0)  # subnormal products would be slow
        return responses

    def _carriers(self, sign: int) -> Array:
        """exp(±2πi·b_k·n·hop/period), shape (bands, frames)."""
        common = gcd(self.hop, self.period)
        order = self.period // common
        turns = np.outer(self._first_bins * (-sign * self.hop // common), np.arange(self.frames)) & (order - 1)
        dtype = complex_type(self.dtype)
        if order < turns.size:
            return np.asarray(fft.unit_roots(np.arange(order), order).astype(dtype)[turns])
        return fft.unit_roots(turns, order).astype(dtype)

    @cached_property
    def _to_frames(self) -> tuple[PartialDft, Array]:
        step = self.hop if self.frames > 1 else self.period  # a single frame is a plain sum
        return PartialDft(self.width, self.frames, step, self.period, complex_type(self.dtype)), self._carriers(1)

    @cached_property
    def _to_bins(self) -> tuple[PartialDft, Array]:
        dft = PartialDft(self.frames, self.width, -self.hop, self.period, complex_type(self.dtype))
        return dft, self._carriers(-1)

    def analyze(self, spectrum: Array, out: Array) -> None:
        """Fill `out` (lanes, frames, bands) with Σ_j X(j)·G_k(j)·exp(2πi·j·n·hop/period).

        `spectrum` (lanes, bins) is the `rfft` of a block of even size, at any level.
        """
        bins = self.bins
        size = 2 * (spectrum.shape[1] - 1)
        if bins.start >= 0 and bins.stop <= spectrum.shape[1]:
            touched = spectrum[:, bins.start : bins.stop]
        else:
            both_sides = np.concatenate([spectrum, spectrum[:, -2:0:-1].conj()], axis=1)
            touched = both_sides.take(np.arange(bins.start, bins.stop) & (size - 1), axis=1)
        dft, carriers = self._to_frames
        every_window = lane_view(touched, (len(bins) - self.width + 1, self.width), (1, 1))
        for windows, frames in zip(every_window, out, strict=True):
            products = windows[self._first_bins - bins.start]
            products *= self._responses
            if out.dtype.kind == "c":
                np.multiply(dft(products), carriers, out=frames.T)
            else:
                frames[...] = (dft(products) * carriers).real.T

    def spread(self, coefficients: Array) -> Array:
        """Σ_k G_k(j)·Σ_n c(n,k)·exp(−2πi·j·n·hop/period) at `bins`, for coefficients (lanes, frames, bands)."""
        bins = self.bins
        dft, carriers = self._to_bins
        spectrum = np.zeros((len(coefficients), len(bins)), carriers.dtype)
        for frames, total in zip(coefficients, spectrum, strict=True):
            values = dft(np.multiply(frames.T, carriers, order="C"))
            values *= self._responses
            for first, row in zip((self._first_bins - bins.start).tolist(), values, strict=True):
                total[first : first + self.width] += row
        return spectrum
