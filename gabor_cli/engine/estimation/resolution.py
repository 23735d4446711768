"""What a window on a lattice can see and tell apart. Times are in samples, and frequencies in cycles per sample."""

from math import ceil, inf, log, log2, pi, sqrt

import numpy as np

from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.windows.measures import response, spectrum
from gabor_cli.engine.windows.window import Window, sample_times

# The bounds on a chosen frame that keep memory flat: its samples, and its real numbers in all channels.
_LONGEST_FRAME = 1 << 18
_FRAME_NUMBERS = 1 << 19
_ALWAYS_AFFORDABLE = 4096

# The steps between a picture's frames or bins, in deviations of its Gaussian window along that axis.
COARSEST_STEP = 1.5  # at which a click between two frames shows 2.4 dB too weak
_FINEST_STEP = 1 / 24  # finer ones look the same
_DEVIATIONS_IN_VIEW = 6  # at least, so that a sine which fills the view reads its level
_WIDEST_BAND = 0.2  # the deviation of a constant-Q band over its centre


def power_of_two(least: float) -> int:
    return 1 << max(ceil(log2(max(least, 1))), 0)


def choose_bins(signal: Stream, spacing: float = 0.0, duration: float = inf, copies: int = 1) -> int:
    """The length of frame that suits a question about a signal (channels, samples).

    It is the least power of two whose bins are at most `spacing` apart, so a spacing of 0 asks for the finest
    resolution. It is never longer than `duration`, than the signal, or than flat memory allows to a job that
    holds so many `copies` of what a plain analysis does.
    """
    numbers = copies * signal.lanes * (2 if signal.is_complex else 1)
    affordable = min(max(_FRAME_NUMBERS // power_of_two(numbers), _ALWAYS_AFFORDABLE), _LONGEST_FRAME)
    return int(min(power_of_two(1 / spacing) if spacing else inf, duration, signal.rows, affordable))


def picture_sigma(duration: float, width: float, columns: int, rows: int) -> float:
    """The deviation σ of the Gaussian window exp(−t²/2σ²) for a picture of a duration and a width of band.

    The window is round on the picture, unless it would then resolve more than the rows show, or outlast the view.
    """
    round_sigma = sqrt(duration * rows / (2 * pi * width * columns))
    return max(min(round_sigma, COARSEST_STEP * rows / (2 * pi * width), duration / _DEVIATIONS_IN_VIEW), 1.0)


def picture_bandwidth(duration: float, band: Span, columns: int, rows: int) -> float:
    """The deviation over the centre of each constant-Q band, for a picture with a logarithmic axis.

    The band in the middle row has the window of `picture_sigma`, unless the lowest would then outlast the view.
    """
    low, high = band
    middle = sqrt(low * high)
    sigma = picture_sigma(duration, middle * log(high / low), columns, rows)
    return min(max(1 / (sigma * middle), _DEVIATIONS_IN_VIEW / (duration * low)) / (2 * pi), _WIDEST_BAND)


def picture_step(deviation: float, cell: float) -> float:
    """The step between a picture's frames or bins: one for each cell, as far as a window of this deviation needs."""
    return min(max(cell, _FINEST_STEP * deviation), COARSEST_STEP * deviation)


def weakest_click(window: Window, hop: int) -> float:
    """How strongly a click at the worst place between frames shows, relative to one at the window's peak."""
    sizes = np.abs(window.centred())
    if hop > len(sizes):
        return 0.0
    return float(np.pad(sizes, (0, -len(sizes) % hop)).reshape(-1, hop).max(axis=0).min() / sizes.max())


def weakest_tone(window: Window, bins: int) -> float:
    """How strongly a tone at the worst place between bins shows, relative to one at the best."""
    places = np.add.outer(np.arange(-4, 5), np.arange(8) / 8)
    strongest = response(window, places.ravel() / bins).reshape(places.shape).max(axis=0)
    return float(strongest.min() / (strongest.max() or 1))


def shares_within(window: Window, times: Array, held: range) -> Array:
    """The share of the window's area that lies on the samples `held`, when it is centred at each of the `times`."""
    areas = np.r_[0, np.cumsum(np.abs(window.centred()))]
    first, stop = (np.clip(end - times - window.start, 0, len(window)) for end in (held.start, held.stop))
    return np.asarray((areas[stop] - areas[first]) / areas[-1])


class Reach:
    """How the energy of a window is spread around its centre, along one axis."""

    def __init__(self, places: Array, values: Array) -> None:
        energy = squared_magnitude(values / np.abs(values).max())
        order = np.argsort(np.abs(places), kind="stable")
        self._widths = 2 * np.abs(places)[order]
        self._shares = np.cumsum(energy[order]) / energy.sum()

    @classmethod
    def in_time(cls, window: Window) -> "Reach":
        return cls(sample_times(len(window)), window.samples)

    @classmethod
    def in_frequency(cls, window: Window) -> "Reach":
        return cls(*spectrum(window, min(16 * len(window), 1 << 21)))

    def share_outside(self, width: float) -> float:
        """The share of the energy outside a centred stretch, which is what a multiplier leaves of an event there."""
        return float(1 - np.interp(width, self._widths, self._shares))

    def width_leaving(self, share: float) -> float:
        """The width of the centred stretch that leaves this share of the energy outside."""
        return float(self._widths[min(int(np.searchsorted(self._shares, 1 - share)), len(self._widths) - 1)])
