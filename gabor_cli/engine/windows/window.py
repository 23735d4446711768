"""The window value type."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.records import record

Symmetry = Literal["whole", "half"]

SYMMETRY_TOLERANCE = 1e-11


def sample_times(length: int) -> Array:
    """The time of each stored sample: 0, 1, ..., then the last floor(length/2) negative."""
    return (np.arange(length) + length // 2) % length - length // 2


@record
class Window:
    """Samples with time zero at index 0.

    A `finite` window is zero outside its samples by definition. Others, such as a Gaussian, are
    one period, or were cut where they reached rounding level.
    """

    samples: Array
    finite: bool = True

    # By identity, since the samples are an array.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @classmethod
    def from_centred(cls, taps: Array, finite: bool = True) -> "Window":
        """The window whose samples in order of time are `taps`, with time zero at index ⌊len/2⌋."""
        return cls(np.roll(taps, -(len(taps) // 2)), finite)

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def start(self) -> int:
        """The time of the earliest sample."""
        return -(len(self) // 2)

    @property
    def is_complex(self) -> bool:
        return self.samples.dtype.kind == "c"

    def centred(self) -> Array:
        """The samples in order of time."""
        return np.roll(self.samples, len(self) // 2)

    def scaled(self, factor: float) -> "Window":
        return self if factor == 1 else Window(self.samples * factor, self.finite)

    def periodized(self, length: int) -> Array:
        """Σ_k g(l + k·length) for l in 0..length−1; for a short window, its extension by zeros."""
        if length == len(self):
            return self.samples
        if length > len(self):
            padded = np.zeros(length, self.samples.dtype)
            later = len(self) + self.start
            padded[:later] = self.samples[:later]
            padded[length + self.start :] = self.samples[later:]
            return padded
        lead = self.start % length
        padded = np.zeros(-(-(lead + len(self)) // length) * length, self.samples.dtype)
        padded[lead : lead + len(self)] = self.centred()
        return np.asarray(padded.reshape(-1, length).sum(axis=0))

    def within(self, period: int | None) -> "Window":
        """The window, periodised if it is longer than the period."""
        return self if period is None or len(self) <= period else Window(self.periodized(period), False)

    def support(self, level: float = 0.0) -> tuple[int, int]:
        """The first and last time at which the magnitude exceeds `level` times the peak."""
        ends = np.abs(self.samples[[self.start, self.start - 1]])
        if ends.min() > level * np.sqrt(np.vdot(self.samples, self.samples).real):
            return self.start, self.start + len(self) - 1
        size = np.abs(self.centred())
        above = size > level * size.max()
        return self.start + int(above.argmax()), self.start + len(self) - 1 - int(above[::-1].argmax())

    def trimmed(self, level: float = EPS / 2) -> "Window":
        """The window without its tails below `level` times the peak. Either symmetry survives."""
        first, last = self.support(level)
        length = max(2 * -first, 2 * last + 1)
        if first < 0 and length < len(self) and self.asymmetry("half") < self.asymmetry("whole"):
            length += length % 2
        elif length < len(self):
            length += 1 - length % 2
        return self if length >= len(self) else Window(self.samples[sample_times(length)], self.finite)

    def mirrored(self, symmetry: Symmetry, period: int | None = None) -> tuple[Array, Array]:
        """g(l) and conj g(−l) (whole) or conj g(−1−l) (half), on C^period or on the line."""
        samples = self.periodized(min(len(self) + 2, period or len(self) + 2))
        return samples, np.roll(samples[::-1].conj(), 1 if symmetry == "whole" else 0)

    def asymmetry(self, symmetry: Symmetry, period: int | None = None) -> float:
        """The largest departure from the symmetry, relative to the peak."""
        samples, mirror = self.mirrored(symmetry, period)
        return float(np.abs(samples - mirror).max() / (np.abs(samples).max() or 1))

    def symmetry(self, period: int | None = None) -> Symmetry | None:
        """Whole-point even, half-point even or neither (Søndergaard, A.1)."""
        kinds: tuple[Symmetry, ...] = ("whole", "half")
        return next((kind for kind in kinds if self.asymmetry(kind, period) <= SYMMETRY_TOLERANCE), None)

    def symmetrized(self, symmetry: Symmetry, period: int | None = None) -> "Window":
        """The nearest window that has the symmetry exactly."""
        samples, mirror = self.mirrored(symmetry, period)
        even = Window((samples + mirror) / 2, self.finite)
        return even if period == len(even) else even.trimmed(0)


def longest(windows: Sequence[Window]) -> int:
    return max(map(len, windows))
