"""What the searches for a finite tight window share: the problem, the best window so far and a limit on work."""

from math import log10

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

LEAST_SHARE = 1e-15  # a share below this is rounding


@record
class FirProblem:
    """What a design asks for, apart from its length. The stopband lies beyond ±`edge` cycles per sample."""

    hop: int
    bins: int
    edge: float
    symmetric: bool

    def unknowns(self, taps: int) -> int:
        return (taps + 1) // 2 if self.symmetric else taps


class Stopband:
    """The share of a window's energy at frequencies beyond ±`edge` cycles per sample, for up to `taps` taps."""

    def __init__(self, taps: int, edge: float) -> None:
        self._size = fft.smooth_size(2 * taps)
        lags = np.minimum(np.arange(self._size), self._size - np.arange(self._size))
        impulse = np.where(lags == 0, 1.0, 0.0)
        self._kernel = fft.rfft(impulse - 2 * edge * np.sinc(2 * edge * lags)).real / self._size

    def filtered(self, windows: Array) -> Array:
        """The part of each window that lies in the stopband, at the window's own times, which are the last axis."""
        taps = windows.shape[-1]
        padded = np.zeros((*windows.shape[:-1], self._size))
        padded[..., :taps] = windows
        return fft.irfft(fft.rfft(padded) * self._kernel, self._size)[..., :taps]

    def __call__(self, window: Array) -> tuple[float, Array]:
        """The share, and its gradient among windows of equal energy."""
        filtered = self.filtered(window) / (window @ window)
        return max(float(window @ filtered), 0.0), 2 * filtered

    def decibels(self, window: Array) -> float:
        return 10 * log10(max(self(window)[0], LEAST_SHARE))


class Best:
    """The tight window with the least share so far, in order of time. It is empty at first."""

    def __init__(self) -> None:
        self.window = np.empty(0)
        self.share = 1.0

    def offer(self, window: Array, share: float) -> None:
        if share < self.share:
            self.window = window
            self.share = max(share, LEAST_SHARE)

    def padded(self, taps: int, lead: int | None = None) -> Array:
        """The window after `lead` zeros, or else in the middle, of so many taps. It is as tight and as good."""
        extra = taps - len(self.window)
        lead = extra // 2 if lead is None else lead
        return np.pad(self.window, (lead, extra - lead))


class Budget:
    """The work that a search may still do, in seconds of a typical processor.

    Each step subtracts an estimate from its size. No clock is read, so every run takes the same steps.
    """

    def __init__(self, left: float) -> None:
        self.left = left
