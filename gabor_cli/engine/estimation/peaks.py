"""The strongest spectral peaks of each frame: Søndergaard 6.7.3."""

import threading
from collections.abc import Callable

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_factors
from gabor_cli.engine.estimation.resolution import Reach, shares_within
from gabor_cli.engine.estimation.statistics import magnitudes
from gabor_cli.engine.lattices.sampling import WHOLE_BAND, Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.measures import response
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.records import record

COLUMNS = ("frequency", "magnitude", "amplitude")
_DEEPEST_NEIGHBOUR = 1e-6  # of the peak, so that rounding cannot bend the parabola
_WEAKEST_BETWEEN_BINS = 0.2
_TONES = np.linspace(-0.5, 0.5, 257)  # in bins from the nearest
_MOST_PICKED = 32  # peaks that are picked one by one; for more, a partition is quicker


def _parabola(below: Array, top: Array, above: Array) -> tuple[Array, Array]:
    """The place in bins and the height of the vertex through the logarithms of three magnitudes."""
    lower, upper = (np.log(np.maximum(side / top, _DEEPEST_NEIGHBOUR)) for side in (below, above))
    offset = (lower - upper) / np.minimum(2 * (lower + upper), -1e-300)
    return offset, top * np.exp((upper - lower) * offset / 4)


def _take_largest(heights: Array, count: int) -> tuple[Array, Array]:
    """The columns (..., count) of the largest `heights` (..., columns), and those heights. It overwrites them.

    Most heights are 0, and none is negative.
    """
    if count > _MOST_PICKED:
        distinct = np.where(heights > 0, heights, -np.arange(heights.shape[-1]))  # ties slow a partition fivefold
        columns = np.argpartition(distinct, -count, axis=-1)[..., -count:]
        return columns, np.take_along_axis(heights, columns, axis=-1)
    rows = heights.reshape(-1, heights.shape[-1])
    each_row = np.arange(len(rows))
    columns = np.empty((len(rows), count), int)
    largest = np.empty(columns.shape)
    for place in range(count):
        columns[:, place] = column = rows.argmax(axis=1)
        largest[:, place] = rows[each_row, column]
        rows[each_row, column] = 0
    return columns.reshape(*heights.shape[:-1], count), largest.reshape(*heights.shape[:-1], count)


class PeakShape:
    """Places a tone between bins from three magnitudes.

    A parabola through their logarithms is exact for a Gaussian window. For any other, what it makes of
    known tones is tabulated, and its error is taken off.
    """

    def __init__(self, window: Window, bins: int) -> None:
        below, top, above = response(window, np.add.outer([1, 0, -1], _TONES).ravel() / bins).reshape(3, -1)
        centre = top[len(top) // 2]
        with np.errstate(all="ignore"):
            self._offsets, heights = _parabola(below, top, above)
            self._excess = heights / centre
        is_ordered = (np.diff(self._offsets) > 0).all() and (top >= 0.999 * np.maximum(below, above)).all()
        self.can_measure = bool(is_ordered and top.min() > _WEAKEST_BETWEEN_BINS * centre)
        self._needs_table = self.can_measure and np.abs(self._offsets - _TONES).max() > 1e-9

    def locate(self, below: Array, top: Array, above: Array) -> tuple[Array, Array]:
        """The tone's distance in bins from the middle magnitude, and the magnitude that it would have on a bin."""
        offset, height = _parabola(below, top, above)
        if not self._needs_table:
            return offset, height
        return np.interp(offset, self._offsets, _TONES), height / np.interp(offset, self._offsets, self._excess)


class PeakFinder:
    """The peaks of spectra that have the columns of a transform."""

    def __init__(
        self, transform: GaborTransform, real: bool, band: Span = WHOLE_BAND, shape: PeakShape | None = None
    ) -> None:
        """Prepare a search of the `band`, in cycles per sample. For a `real` signal it covers the part from zero up.

        A `shape` that is known to be the window's saves tabulating it.
        """
        bins = transform.grid.bins
        frequencies = transform.signed_frequencies()
        own = np.flatnonzero(frequencies >= 0) if real else np.arange(bins)
        half_bin = round(2 * bins * transform.frequencies()[0])
        beside = np.r_[own[0] - 1, own, own[-1] + 1] % bins
        self.shapes = [shape or PeakShape(window, bins) for window in transform.windows]
        self.columns = len(own)
        self.is_real = real
        self._bins = bins
        self._beside = np.where(beside < len(frequencies), beside, (bins - half_bin - beside) % bins)
        self._first_is_mirrored = real and half_bin == 1
        self._centres = frequencies[own]
        self._band = band
        self._is_near_band = (self._centres >= band[0] - 0.5 / bins) & (self._centres <= band[1] + 0.5 / bins)
        self._factors = amplitude_factors(transform, self._centres, real)

    def find(self, spectra: Array, count: int, floor: Array) -> Array:
        """The peaks (lanes, frames, count, 3) of magnitudes (lanes, frames, columns), in order of frequency.

        A peak is a local maximum of at least `floor`, which broadcasts to (lanes, frames, 1). It has a
        frequency in cycles per sample, a magnitude, and the amplitude of the steady sine that would give
        it. NaN marks the places of a frame with fewer peaks.
        """
        sizes = spectra.take(self._beside, axis=-1, mode="clip")  # which is quicker than checking the columns
        middle = sizes[..., 1:-1]
        is_peak = (middle > sizes[..., :-2]) & (middle >= sizes[..., 2:])
        if self._first_is_mirrored:
            is_peak[..., 0] = middle[..., 0] > sizes[..., 2]
        is_peak &= middle >= floor
        is_peak &= self._is_near_band
        chosen, top = _take_largest(middle * is_peak, count)
        top[top == 0] = np.nan
        below, above = (np.take_along_axis(sizes, chosen + shift, axis=-1) for shift in (0, 2))
        found = np.empty((*top.shape, len(COLUMNS)))
        for index, (shape, factors) in enumerate(zip(self.shapes, self._factors, strict=True)):
            lanes = slice(index, None, len(self.shapes))
            offset, magnitude = shape.locate(below[lanes], top[lanes], above[lanes])
            frequency = self._centres[chosen[lanes]] + offset / self._bins
            found[lanes] = np.stack([frequency, magnitude, magnitude * factors[chosen[lanes]]], axis=-1)
        found[(found[..., 0] < self._band[0]) | (found[..., 0] > self._band[1])] = np.nan
        return np.take_along_axis(found, np.argsort(found[..., :1], axis=-2), axis=-2)


@record
class Frames:
    """When the frames of a search lie, and how they reach beyond the samples that there are."""

    windows: tuple[Window, ...]
    times: range  # in samples
    held: Callable[[], range]  # the samples that there are; a live signal learns only later where they end
    is_zero_outside: bool

    def coverage(self, start: int, stop: int) -> Array:
        """The share of each window that lies on samples, in these frames: shape (windows, frames)."""
        times = np.array(self.times[start:stop])
        held = self.held()
        reach = longest(self.windows)
        if times[0] - reach >= held.start and times[-1] + reach <= held.stop:
            return np.ones((len(self.windows), len(times)))
        return np.array([shares_within(window, times, held) for window in self.windows]).round(6)


def lowest_tone(window: Window) -> float:
    """The frequency, in cycles per sample, below which a window mixes a real tone with its mirror image."""
    return Reach.in_frequency(window).width_leaving(0.01) / 2


class PeakSearch:
    """Finds the peaks of each frame, and keeps count of those that lie too near zero to be measured."""

    def __init__(self, finder: PeakFinder, count: int, floor: float, lowest: float) -> None:
        """Peaks below `floor` times a frame's largest are ignored. `lowest` is in cycles per sample."""
        self._finder = finder
        self._count = min(count, finder.columns)
        self._floor = floor
        self.lowest = lowest
        self._lock = threading.Lock()
        self._powers = np.zeros(2)  # of the peaks that are too low, and of all but those at zero

    @property
    def share_too_low(self) -> float:
        """The share of the power of the peaks found so far that lies between zero and `lowest`."""
        return float(self._powers[0] / (self._powers[1] or 1))

    def _tally(self, found: Array) -> None:
        distances = np.abs(found[..., 0])
        powers = np.where(distances > 1e-3 * self.lowest, found[..., 2] ** 2, 0)
        with self._lock:
            self._powers += powers[distances < self.lowest].sum(), powers.sum()

    def peaks(self, coefficients: Stream, sampling: Sampling, frames: Frames) -> Stream:
        """(lanes, frames, count, 3) as `PeakFinder.find` gives them, with frequencies in the unit of `sampling`.

        Where the signal is zero beyond its ends, amplitudes make up for the part of the window that lies there.
        A frame that is centred beyond an end is raised no further than one that is centred on it.
        """

        def step(block: Array, start: int) -> Array:
            sizes = magnitudes(block)
            found = self._finder.find(sizes, self._count, self._floor * sizes.max(axis=-1, keepdims=True))
            if self._finder.is_real:
                self._tally(found)
            found[..., 0] = sampling.frequency(found[..., 0])
            if frames.is_zero_outside:
                shares = np.maximum(frames.coverage(start, start + block.shape[1]), 0.5)
                found[..., 2] /= np.tile(shares, (len(block) // len(shares), 1))[..., None]
            return found

        return coefficients.map(step, np.float64, (*coefficients.shape[:2], self._count, len(COLUMNS)))
