"""Welch's estimate of a spectrum: the squared FFTs of whole frames, averaged or held at their maximum."""

import numpy as np

from gabor_cli.engine.estimation.levels import tone_gain
from gabor_cli.engine.estimation.peaks import PeakFinder
from gabor_cli.engine.estimation.resolution import choose_bins
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude, summed_squares
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows import shapes
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.errors import GaborError
from gabor_cli.records import record

_NEIGHBOURHOOD = 33  # bins, whose median is the floor beside a line
_LEAST_PROMINENCE = 2  # times that floor, in magnitude, after many frames


@record
class Periodogram:
    """The squared magnitudes of a signal's DGT, reduced to one value for each bin.

    `squares` is |c(m, n)|² over the frames, shape (channels, bins), with the columns of the `transform`.
    """

    transform: GaborTransform
    squares: Array

    @property
    def window(self) -> Window:
        return self.transform.windows[0]

    def _over(self, gain: float) -> Array:
        return np.asarray(self.squares * self.transform.multiplicities() / gain)

    def power(self) -> Array:
        """The mean square of a sine that lies on the bin."""
        return self._over(tone_gain(self.window) ** 2)

    def density(self) -> Array:
        """The mean square for each cycle per sample."""
        return self._over(float(squared_magnitude(self.window.samples).sum()))

    def peaks(self, finder: PeakFinder, count: int) -> Array:
        """The strongest peaks that stand out of the noise beside them: (channels, count, 3), as `PeakFinder.find`."""
        sizes = np.sqrt(self.squares)
        around = np.pad(sizes, ((0, 0), (_NEIGHBOURHOOD // 2,) * 2), "reflect" if self.transform.onesided else "wrap")
        floor = np.median(np.lib.stride_tricks.sliding_window_view(around, _NEIGHBOURHOOD, axis=1), axis=-1)
        # After few frames, noise has peaks of its own. One frame's reach 4.5 times its median once in a million.
        prominence = _LEAST_PROMINENCE + 2.5 / self.transform.grid.frames**0.5
        least = np.maximum(prominence * floor, 1e-12 * sizes.max(axis=1, keepdims=True))
        return finder.find(sizes[:, None], min(count, finder.columns), least[:, None, : finder.columns])[:, 0]


def hann(length: int) -> Window:
    """SciPy's periodic Hann window, for an even length."""
    return Window(shapes.hann(sample_times(length) / length))


def whole_frames(signal: Stream, window: Window, hop: int, bins: int) -> tuple[GaborTransform, Stream]:
    """The FFTs (channels, frames, bins) of the frames that lie wholly in a signal, and their transform.

    Frame n begins at sample n·hop, and its phases count from there.
    """
    grid = Grid(hop, bins, signal.rows, None, 0, (signal.rows - len(window)) // hop + 1)
    onesided = not (signal.is_complex or window.is_complex)
    spectra = core.analysis(signal, window, grid, Modulation(onesided, step=hop), "filterbank", shift=-window.start)
    return GaborTransform(grid, (window,), onesided=onesided), spectra


def require_finite(powers: Array) -> None:
    if not np.isfinite(powers).all():
        raise GaborError("the signal is so large that its power overflows; scale it down")


def welch(signal: Stream, window: Window, hop: int, bins: int, hold_maximum: bool = False) -> Periodogram:
    """The periodogram of a signal (channels, samples) that is at least as long as the window."""
    transform, spectra = whole_frames(signal, window, hop, bins)

    def reduce(block: Array, start: int) -> Array:
        return np.asarray(squared_magnitude(block).max(axis=1)) if hold_maximum else summed_squares(block)

    merge = np.maximum if hold_maximum else np.add
    total = np.zeros((signal.lanes, spectra.shape[2]))
    for part in scan(spectra, reduce, "averaging"):
        merge(total, part, out=total)
    require_finite(total)
    return Periodogram(transform, total if hold_maximum else total / spectra.rows)


def power_below(signal: Stream, frequency: float) -> tuple[float, float]:
    """The share of a real signal's power below a frequency, and a frequency well below most of that part.

    Both frequencies are in cycles per sample. An offset does not count, and only a few frames are read.
    """
    bins = choose_bins(signal, frequency / 64, copies=4) // 2 * 2
    first = 2  # an offset fills the bins before it
    if frequency * bins < 2 * first:
        return 0.0, frequency
    powers = welch(signal, hann(bins), max(bins, signal.rows // 8), bins).squares.sum(axis=0)
    sums = np.cumsum(powers[first:])
    if sums[-1] <= 100 * np.finfo(signal.dtype).eps ** 2 * powers[0]:
        return 0.0, frequency
    below = sums[int(frequency * bins) - first - 1]
    return float(below / sums[-1]), (first + int(np.searchsorted(sums, below / 20))) / bins / 2
