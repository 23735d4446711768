"""The strongest spectral peaks of each frame: Søndergaard 6.7.3."""

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_factors
from gabor_cli.engine.estimation.resolution import response
from gabor_cli.engine.estimation.statistics import magnitudes
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window

COLUMNS = ("frequency", "magnitude", "amplitude")
_DEEPEST_NEIGHBOUR = 1e-6  # of the peak, so that rounding cannot bend the parabola
_WEAKEST_BETWEEN_BINS = 0.2
_TONES = np.linspace(-0.5, 0.5, 257)  # in bins from the nearest


def _parabola(below: Array, top: Array, above: Array) -> tuple[Array, Array]:
    """The place in bins and the height of the vertex through the logarithms of three magnitudes."""
    lower, upper = (np.log(np.maximum(side / top, _DEEPEST_NEIGHBOUR)) for side in (below, above))
    offset = (lower - upper) / np.minimum(2 * (lower + upper), -1e-300)
    return offset, top * np.exp((upper - lower) * offset / 4)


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

    def __init__(self, transform: GaborTransform, real: bool) -> None:
        """For a `real` signal, only the frequencies from zero up are searched."""
        bins = transform.grid.bins
        frequencies = transform.signed_frequencies()
        own = np.flatnonzero(frequencies >= 0) if real else np.arange(bins)
        half_bin = round(2 * bins * transform.frequencies()[0])
        beside = np.r_[own[0] - 1, own, own[-1] + 1] % bins
        self.shapes = [PeakShape(window, bins) for window in transform.windows]
        self.columns = len(own)
        self._bins = bins
        self._beside = np.where(beside < len(frequencies), beside, (bins - half_bin - beside) % bins)
        self._first_is_mirrored = real and half_bin == 1
        self._centres = frequencies[own]
        self._factors = amplitude_factors(transform, self._centres, real)

    def find(self, spectra: Array, count: int, floor: Array) -> Array:
        """From magnitudes (lanes, frames, columns) to (lanes, frames, count, 3), in order of frequency.

        A peak is a local maximum of at least `floor`, which broadcasts to (lanes, frames, 1). It has a
        frequency in cycles per sample, a magnitude, and the amplitude of the steady sine that would give
        it. NaN marks the places of a frame with fewer peaks.
        """
        sizes = spectra[..., self._beside]
        middle = sizes[..., 1:-1]
        is_peak = (middle > sizes[..., :-2]) & (middle >= sizes[..., 2:])
        if self._first_is_mirrored:
            is_peak[..., 0] = middle[..., 0] > sizes[..., 2]
        heights = np.where(is_peak & (middle >= floor), middle, 0)
        chosen = np.argpartition(heights, -count, axis=-1)[..., -count:]
        top = np.take_along_axis(heights, chosen, axis=-1)
        top[top == 0] = np.nan
        below, above = (np.take_along_axis(sizes, chosen + shift, axis=-1) for shift in (0, 2))
        found = np.empty((*top.shape, len(COLUMNS)))
        for index, (shape, factors) in enumerate(zip(self.shapes, self._factors, strict=True)):
            lanes = slice(index, None, len(self.shapes))
            offset, magnitude = shape.locate(below[lanes], top[lanes], above[lanes])
            frequency = self._centres[chosen[lanes]] + offset / self._bins
            found[lanes] = np.stack([frequency, magnitude, magnitude * factors[chosen[lanes]]], axis=-1)
        return np.take_along_axis(found, np.argsort(found[..., :1], axis=-2), axis=-2)


def find_peaks(coefficients: Stream, finder: PeakFinder, count: int, floor: float, sampling: Sampling) -> Stream:
    """As `PeakFinder.find`, with frequencies in the unit of `sampling`, down to `floor` times a frame's largest."""
    count = min(count, finder.columns)

    def step(block: Array, start: int) -> Array:
        sizes = magnitudes(block)
        found = finder.find(sizes, count, floor * sizes.max(axis=-1, keepdims=True))
        found[..., 0] = sampling.frequency(found[..., 0])
        return found

    return coefficients.map(step, np.float64, (*coefficients.shape[:2], count, len(COLUMNS)))
