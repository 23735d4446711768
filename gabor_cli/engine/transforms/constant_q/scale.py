"""The bands of a constant-Q transform. Frequencies are in cycles per sample, and times in samples.

    ξ_k = (low + offset)·2^(k/B) − offset      Δ_k = (ξ_k + offset)·ln 2/B      σ_k = W·Δ_k
    g_k(t) = 2√(2π)·σ_k·exp(−2π²σ_k²t²)·exp(2πi·ξ_k·t)
    c(k,t) = Σ_l f(l)·conj g_k(l − t)

Two real residual bands hold what lies below and above. The scheme is that of Velasco, Holighaus, Dörfler and Grill,
but with Gaussians, as in Gustafsson's Gaborator: they are short in time too, so that blocks of a signal agree.
"""

from functools import cached_property
from itertools import groupby
from math import ceil, erfc, floor, log, log2, pi, sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

ERB_OFFSET_HZ = 228.8
DECAY = log(1e13)  # a response or an atom counts as zero where it has fallen by exp(−DECAY)
DEVIATIONS = sqrt(2 * DECAY)  # which a Gaussian does so many standard deviations from its centre


@record
class Band:
    """A response of peak 1: a Gaussian of deviation `sigma`, or a box of ±`flat` whose edges it smooths."""

    centre: float
    sigma: float
    flat: float = 0.0

    @property
    def is_residual(self) -> bool:
        return self.flat > 0

    @property
    def gain(self) -> float:
        """The peak of the atom's spectrum. A real sine has only half of its amplitude in a complex band."""
        return 1.0 if self.is_residual else 2.0

    @property
    def reach(self) -> float:
        """How far the response extends to either side of the centre."""
        return self.flat + DEVIATIONS * self.sigma

    @property
    def radius(self) -> int:
        """How far the atom extends to either side in time."""
        return ceil(DEVIATIONS / (2 * pi * self.sigma))

    @property
    def norm(self) -> float:
        """‖g‖. For a residual it is a little less than this."""
        return sqrt(2 * self.flat) if self.is_residual else 2 * sqrt(sqrt(pi) * self.sigma)

    @property
    def largest_hop(self) -> int:
        """The largest hop at which the response does not overlap its aliases, so that the inverse is a division."""
        return max(floor(1 / (2 * self.flat + 2 * self.sigma * sqrt(DECAY))), 1)

    @property
    def hop(self) -> int:
        """The largest power of two that inverts."""
        return 1 << (self.largest_hop.bit_length() - 1)

    def _shape(self, distances: Array) -> Array:
        if not self.is_residual:
            return np.asarray(np.exp(-0.5 * (distances / self.sigma) ** 2))
        return _tail((abs(distances) - self.flat) / self.sigma) - _tail((abs(distances) + self.flat) / self.sigma)

    def response(self, frequencies: Array) -> Array:
        """G(ν), with the period 1 that sampling gives it."""
        distances = frequencies - self.centre
        turns = range(ceil(distances.min() - self.reach), floor(distances.max() + self.reach) + 1)
        return sum((self._shape(distances - turn) for turn in turns), np.zeros(len(distances)))


def _tail(deviations: Array) -> Array:
    """The share of a Gaussian's area that lies beyond so many deviations. SciPy would take longer to import."""
    share = (deviations < 0).astype(float)
    near = abs(deviations) < DEVIATIONS + 1
    share[near] = [erfc(x) / 2 for x in (deviations[near] / sqrt(2)).tolist()]
    return share


GaussianBands = tuple[Band, ...]


def by_hop(bands: GaussianBands) -> list[GaussianBands]:
    """The runs of neighbouring bands that have one hop. Each spans an octave at most."""
    return [tuple(run) for _, run in groupby(bands, lambda band: band.hop)]


def frames_meeting(bands: GaussianBands, hop: int, length: int) -> range:
    """The times, multiples of the hop, at which an atom of these bands meets a signal of `length` samples."""
    radius = max(band.radius for band in bands)
    return range(-(radius // hop) * hop, length + radius, hop)


@record
class Scale:
    """A scale of `count` bands from the centre `low` up. The `offset` is zero on a logarithmic scale."""

    low: float
    count: int
    per_octave: int = 12
    bandwidth: float = 0.7
    offset: float = 0.0

    @classmethod
    def between(
        cls, low: float, high: float, per_octave: int = 12, bandwidth: float = 0.7, offset: float = 0.0
    ) -> "Scale":
        """The bands up to `high` that lie more than their spacing below half the rate. There may be none."""
        highest = (0.5 + offset) / (1 + log(2) / per_octave) - offset
        steps = per_octave * log2((min(high, highest) + offset) / (low + offset))
        return cls(low, max(floor(steps + 1e-9) + 1, 0), per_octave, bandwidth, offset)

    @property
    def is_valid(self) -> bool:
        """Whether there are bands, and all lie below half the rate."""
        if min(self.low + self.offset, self.per_octave, self.bandwidth) <= 0:
            return False
        return 0 < self.count <= Scale.between(self.low, 0.5, self.per_octave, self.bandwidth, self.offset).count

    @cached_property
    def centres(self) -> Array:
        growth = 2 ** (np.arange(self.count) / self.per_octave)
        return np.asarray(self.low * growth + self.offset * (growth - 1))

    @cached_property
    def spacings(self) -> Array:
        return (self.centres + self.offset) * log(2) / self.per_octave

    @cached_property
    def bands(self) -> GaussianBands:
        return tuple(map(Band, self.centres.tolist(), (self.bandwidth * self.spacings).tolist()))

    @property
    def below(self) -> Band:
        half = float(self.spacings[0]) / 2
        return Band(0.0, self.bands[0].sigma, max(self.low - half, half))

    @property
    def above(self) -> Band:
        last = self.bands[-1]
        return Band(0.5, last.sigma, 0.5 - last.centre - float(self.spacings[-1]) / 2)

    def weight(self, band: Band) -> float:
        """The factor u of a band in the inverse, with which the squared responses sum to about 1."""
        return 0.5 if band.is_residual else 1 / (sqrt(pi) * self.bandwidth)

    def energy_weight(self, band: Band, hop: int) -> float:
        """The factor on a band's squared magnitudes, with which all sum to about the signal's energy."""
        return 2 * self.weight(band) * hop / band.gain**2

    def coverage(self, frequencies: Array) -> Array:
        """S(ν) = Σ u·(G(ν)² + G(−ν)²) over all bands, at rising frequencies from 0 to ½."""
        total = np.zeros(len(frequencies))
        for band in (self.below, *self.bands, self.above):
            near = slice(*np.searchsorted(frequencies, [band.centre - band.reach, band.centre + band.reach]))
            if near.start < near.stop:
                squares = band.response(frequencies[near]) ** 2 + band.response(-frequencies[near]) ** 2
                total[near] += self.weight(band) * squares
        return total

    def dual_radius(self, band: Band) -> int:
        """How far the atom of the inverse, whose spectrum is G/S, extends to either side in time.

        Near each centre S has complex zeros, which make a tail that decays as exp(−π²σ²t/Δ), and starts from the
        band's response there. A large bandwidth needs more, for which 3.6 radii of an atom are enough.
        """
        sigmas = self.bandwidth * self.spacings
        tails = 1.1 * np.maximum(3.6 * DEVIATIONS / (2 * pi * sigmas), DECAY * self.spacings / (pi * sigmas) ** 2)
        distances = np.maximum(abs(self.centres - band.centre) - band.flat - self.spacings, 0)
        return ceil(float((tails * (1 - (distances / (DEVIATIONS * band.sigma)) ** 2)).max()))
