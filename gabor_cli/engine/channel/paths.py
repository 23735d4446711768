"""A time-varying channel as a sum of paths, and the lattice of symbols sent through it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.records import record


def turns(cycles: Array) -> Array:
    """exp(2πi·cycles), without the rounding of a large angle."""
    return np.asarray(np.exp(2j * np.pi * (cycles % 1)))


def _deviation(values: Array, weights: Array) -> float:
    mean = np.average(values, weights=weights)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


@record
class Paths:
    """(Hf)(t) = Σ gain · exp(2πi·doppler·(t − delay)) · f(t − delay), in seconds and Hz.

    With a `reference_frequency` the channel is wideband: a carrier at frequency ξ meets Doppler
    shifts scaled by ξ/reference (Grip and Pfander, (4.18)).
    """

    delays: Array
    dopplers: Array
    gains: Array
    reference_frequency: float | None = None

    @classmethod
    def axes_of(cls, table: Array) -> list["Paths"]:
        """The paths as each of D axes meets them, from columns of D delays, D Dopplers, real and imaginary gain."""
        dims = table.shape[1] // 2 - 1
        gains = table[:, -2] + 1j * table[:, -1]
        return [cls(table[:, axis], table[:, dims + axis], gains) for axis in range(dims)]

    def where(self, kept: Array | slice) -> "Paths":
        return Paths(self.delays[kept], self.dopplers[kept], self.gains[kept], self.reference_frequency)

    def advanced(self, time: float) -> "Paths":
        """The paths as a receiver meets them whose clock is `time` seconds late."""
        return replace(self, delays=self.delays - time)

    def earliest(self) -> float:
        """The least delay at which anything arrives, in seconds."""
        return float(self.delays[self.gains != 0].min())

    def drift(self, duration: float) -> float:
        """How far the fastest path of a wideband channel moves in `duration`, both in seconds: |ν|/reference of it."""
        if not self.reference_frequency:
            return 0.0
        return float(np.abs(self.dopplers[self.gains != 0]).max()) / self.reference_frequency * duration

    def doppler_scales(self, frequencies: Array) -> Array:
        """The factor on the Doppler shifts at each of these frequencies; a single 1 for a narrowband channel."""
        return frequencies / self.reference_frequency if self.reference_frequency else np.ones(1)

    def extent(self) -> tuple[float, float]:
        """The sides of the least rectangle that holds the paths: seconds and Hz."""
        live = self.gains != 0
        return float(np.ptp(self.delays[live])), float(np.ptp(self.dopplers[live]))

    def rms_spreads(self) -> tuple[float, float]:
        """The standard deviations of delay in s and of Doppler in Hz, weighted by the paths' powers."""
        powers = squared_magnitude(self.gains)
        return _deviation(self.delays, powers), _deviation(self.dopplers, powers)


def table_of(axes: Sequence[Paths]) -> Array:
    """The paths of D axes as an array (paths, 2D + 2): D delays in s, D Dopplers in Hz, real and imaginary gain."""
    places = [paths.delays for paths in axes] + [paths.dopplers for paths in axes]
    return np.column_stack([*places, axes[0].gains.real, axes[0].gains.imag])


SPREADING_STEPS = ("doppler_step", "delay_step", "first_delay")


@record
class Spreading:
    """Samples S[n, p] at Doppler (n − floor(N/2))·doppler_step and delay first_delay + p·delay_step."""

    samples: Array
    doppler_step: float
    delay_step: float
    first_delay: float = 0.0

    def axes(self) -> tuple[Array, Array]:
        """The Doppler shift of each row in Hz, and the delay of each column in s."""
        dopplers, delays = self.samples.shape
        shifts = (np.arange(dopplers) - dopplers // 2) * self.doppler_step
        return shifts, self.first_delay + np.arange(delays) * self.delay_step

    def paths(self) -> Paths:
        """A path for each sample, whose sum is (4.12) with (4.16) of Grip and Pfander."""
        dopplers, delays = self.axes()
        n, p = np.nonzero(self.samples)
        return Paths(delays[p], dopplers[n], self.samples[n, p] * complex(self.doppler_step * self.delay_step))


@record
class SymbolGrid:
    """g_{q,r}(t) = exp(2πi·qF(t − rT))·g(t − rT), for `carriers` values of q from `first` and `symbols` of r from 0."""

    period: float
    spacing: float
    carriers: int
    symbols: int
    first: int = 0

    @property
    def density(self) -> float:
        return self.period * self.spacing

    @property
    def size(self) -> int:
        return self.carriers * self.symbols

    def frequencies(self) -> Array:
        """The carriers' frequencies in Hz."""
        return (self.first + np.arange(self.carriers)) * self.spacing
