"""The pulse value type, and its exact form for storage: a polynomial on each of many pieces."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, floor, sqrt

import numpy as np
from numpy.polynomial import legendre

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.numerics.quadrature import gauss_legendre, legendre_rule, subdivided
from gabor_cli.errors import GaborError, parameter
from gabor_cli.records import record

_PROBES = 1024
_FINENESS = 512  # of a spectrum: samples in 1/F, and bins in F
_TERMS = 16  # of a stored piece, which is at most one cycle long: exact to 1e-10 even at the band's edge


@record
class Pulse:
    """A function of time in seconds, zero outside its first and last knot.

    Between knots it is smooth, with frequencies up to `bandwidth` Hz. `has_corners` is false when the
    knots only mark where it has died away. A Gaussian exp(−αt²) gives its `alpha`, and a rectangle is
    `flat`, so that their integrals can be taken in closed form.
    """

    function: Callable[[Array], Array]
    knots: Array
    bandwidth: float
    has_corners: bool = True
    alpha: float | None = None
    flat: bool = False

    def __call__(self, times: Array) -> Array:
        """The values at times in seconds, in the shape of `times`."""
        inside = (times >= self.knots[0]) & (times < self.knots[-1])
        values = self.function(times[inside])
        result = np.zeros(times.shape, values.dtype)
        result[inside] = values
        return result

    @property
    def duration(self) -> float:
        return float(self.knots[-1] - self.knots[0])

    @property
    def corners(self) -> Array:
        """The times at which an integral over the pulse must break."""
        return self.knots if self.has_corners else self.knots[:0]

    def even_times(self, count: int) -> Array:
        """The middles of so many equal parts of the pulse, in seconds."""
        return np.asarray(self.knots[0] + self.duration * (np.arange(count) + 0.5) / count)

    def effective_duration(self) -> float:
        """The time that holds all but 1e-8 of the energy."""
        energies = np.cumsum(np.abs(self(self.even_times(_PROBES))) ** 2)
        first, last = np.searchsorted(energies, energies[-1] * np.array([0.5e-8, 1 - 0.5e-8]))
        return self.duration * float(last - first + 1) / _PROBES

    def scaled(self, factor: float) -> "Pulse":
        return replace(self, function=lambda times: factor * self.function(times))

    def delayed(self, delay: float) -> "Pulse":
        """g(t − delay)."""
        if delay == 0:
            return self
        return replace(self, function=lambda times: self.function(times - delay), knots=self.knots + delay, alpha=None)

    def energy(self) -> float:
        """∫|g(t)|² dt."""
        nodes, weights = gauss_legendre(self.knots, 2 * self.bandwidth)
        return float(weights @ np.abs(self(nodes)) ** 2)

    def energy_density(self, spacing: float) -> tuple[Array, Array]:
        """Rising frequencies in Hz, and |ĝ|² there in 1/Hz: fine enough to resolve carriers `spacing` Hz apart."""
        count = ceil(self.duration * spacing * _FINENESS)
        step = self.duration / count
        samples = np.zeros(fft.smooth_size(max(4 * count, _FINENESS**2)), complex)
        samples[:count] = self(self.even_times(count))
        frequencies = (np.arange(len(samples)) - len(samples) // 2) / (len(samples) * step)
        return frequencies, np.roll(squared_magnitude(step * fft.fft(samples)), len(samples) // 2)

    def out_of_band(self, spacing: float) -> float:
        """The share of the energy that lies more than two spacings from the pulse's own carrier."""
        frequencies, density = self.energy_density(spacing)
        bins_beyond = (np.abs(frequencies) - 2 * spacing) / (frequencies[1] - frequencies[0])
        return float(density @ np.clip(bins_beyond + 0.5, 0, 1) / density.sum())

    def normalized(self) -> "Pulse":
        energy = self.energy()
        if not energy > 0:
            raise GaborError(f"the pulse is zero, as the channel's paths cancel; use {parameter('receiver')} same")
        return self.scaled(1 / sqrt(energy))


def meeting_lags(pulse: Pulse, receiver: Pulse, period: float, delays: Array) -> range:
    """The r at which the pulse, late by rT and by any of these delays, can reach the receiver's."""
    low = (receiver.knots[0] - pulse.knots[-1] - delays.max()) / period
    high = (receiver.knots[-1] - pulse.knots[0] - delays.min()) / period
    return range(ceil(low), floor(high) + 1)


def piece_nodes(edges: Array, terms: int) -> Array:
    """The Gauss-Legendre nodes between neighbouring edges, shape (pieces, terms)."""
    return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * (legendre_rule(terms)[0] + 1) / 2)


@record
class Pieces:
    """Σ_n series[n, i]·P_n(x) between edges[i] and edges[i + 1], where x runs from −1 to 1 and P_n is Legendre's."""

    edges: Array
    series: Array

    @classmethod
    def through(cls, edges: Array, values: Array) -> "Pieces":
        """The polynomials that take these values, shape (pieces, terms), at the `piece_nodes`."""
        terms = values.shape[1]
        return cls(edges, np.linalg.solve(legendre.legvander(legendre_rule(terms)[0], terms - 1), values.T))

    @classmethod
    def of(cls, pulse: Pulse) -> "Pieces":
        """The pulse to about 1e-10 of its peak. Every knot is an edge."""
        if pulse.flat:
            return cls(pulse.knots[[0, -1]], pulse.function(pulse.knots[:1])[None])
        edges = subdivided(pulse.knots, pulse.bandwidth)
        return cls.through(edges, pulse(piece_nodes(edges, _TERMS)))

    def __call__(self, times: Array) -> Array:
        edges = self.edges
        piece = (np.searchsorted(edges, times, side="right") - 1).clip(0, len(edges) - 2)
        local = 2 * (times - edges[piece]) / (edges[piece + 1] - edges[piece]) - 1
        return np.asarray(legendre.legval(local, self.series[:, piece], tensor=False))
