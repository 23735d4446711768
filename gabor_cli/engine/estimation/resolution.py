"""What a window on a lattice can see and tell apart. Times are in samples, and frequencies in cycles per sample."""

from math import isqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.windows.measures import spectrum
from gabor_cli.engine.windows.window import Window, sample_times


def response(window: Window, offsets: Array) -> Array:
    """|Σ conj g(l)·exp(2πi·offset·l)|: the coefficient of a tone that lies `offset` above a bin.

    The taps are taken as a square table, so that only its rows and its columns need exponentials.
    """
    width = isqrt(len(window)) + 1
    table = np.pad(window.centred().conj(), (0, width * width - len(window))).reshape(width, width)
    turns = 2j * np.pi * np.outer(np.arange(width), offsets)
    return np.asarray(np.abs(((table @ np.exp(turns)) * np.exp(width * turns)).sum(axis=0)))


def weakest_click(window: Window, hop: int) -> float:
    """How strongly a click at the worst place between frames shows, relative to one at the window's peak."""
    sizes = np.abs(window.centred())
    if hop > len(sizes):
        return 0.0
    return float(np.pad(sizes, (0, -len(sizes) % hop)).reshape(-1, hop).max(axis=0).min() / sizes.max())


def weakest_tone(window: Window, bins: int) -> float:
    """The same for a tone at the worst place between bins, relative to the best."""
    places = np.add.outer(np.arange(-4, 5), np.arange(8) / 8)
    strongest = response(window, places.ravel() / bins).reshape(places.shape).max(axis=0)
    return float(strongest.min() / (strongest.max() or 1))


def share_seen(window: Window, samples: int) -> float:
    """The share of the window's area that a signal of so many samples can fill."""
    sizes = np.abs(window.samples)
    return float(sizes[2 * np.abs(sample_times(len(sizes)) + 0.25) <= samples].sum() / sizes.sum())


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
        """That is also what a multiplier leaves of an event in the middle of a region this wide."""
        return float(1 - np.interp(width, self._widths, self._shares))

    def width_leaving(self, share: float) -> float:
        """The inverse of `share_outside`."""
        return float(self._widths[min(int(np.searchsorted(self._shares, 1 - share)), len(self._widths) - 1)])
