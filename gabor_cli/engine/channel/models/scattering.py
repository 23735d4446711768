"""A fading channel by its statistics: rays of known mean power whose gains are uncorrelated (Bello's WSSUS)."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import lgamma, log, pi

import numpy as np

from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory

LARGEST_RULE = 128


def require_rays(count: int) -> None:
    require_memory(200 * count, "this channel's fading", "use a smaller grid, shorter pulses or a smaller spread")


def nodes_needed(half_width: float, extent: float) -> int:
    """The size of a Gauss rule that averages exp(2πi·xy) to 1e-12, over |x| ≤ half_width, for any |y| ≤ extent."""
    phase = pi * half_width * extent
    if phase == 0:
        return 2  # which keeps the variance
    if phase > 1000:
        return int(1.1 * phase) + 1
    return next(n for n in count(1) if 2 * n * log(phase) - lgamma(2 * n + 1) < -28)


def gauss_rule(values: Array, weights: Array, size: int) -> tuple[Array, Array]:
    """A rule of at most `size` values and weights that keeps the moments up to order 2·size − 1: Golub and Welsch.

    Beyond `LARGEST_RULE` it would cost more than it saves, and all the distinct values come back.
    """
    values, places = np.unique(values, return_inverse=True)
    weights = np.bincount(places, weights)
    if len(values) <= size or size > LARGEST_RULE:
        return values, weights
    centre = (values[0] + values[-1]) / 2
    radius = (values[-1] - values[0]) / 2
    scaled = (values - centre) / radius
    basis = np.sqrt(weights / weights.sum())[None]
    while len(basis) < size:
        vector = scaled * basis[-1]
        for _ in range(2):  # one pass of Gram and Schmidt leaves too much behind
            vector -= (basis @ vector) @ basis
        norm = np.linalg.norm(vector)
        if norm < 1e-12:
            break
        basis = np.vstack([basis, vector / norm])
    nodes, vectors = np.linalg.eigh((basis * scaled) @ basis.T)
    return centre + radius * nodes, weights.sum() * vectors[0] ** 2


def split_delays(delays: Array, period: float) -> tuple[Array, Array]:
    """The nearest whole numbers of periods, and what remains in seconds, which is small however long the delay."""
    remainders = np.fmod(delays, period)
    remainders -= np.rint(remainders / period) * period
    return np.rint((delays - remainders) / period), remainders


@record
class Taps:
    """Rays by delay: `delays` in s has a row for each row of `dopplers` in Hz and of `powers`."""

    delays: Array
    dopplers: Array
    powers: Array

    def __getitem__(self, rows: Array | slice) -> "Taps":
        return Taps(self.delays[rows], self.dopplers[rows], self.powers[rows])

    def advanced(self, time: float) -> "Taps":
        """The taps as a receiver meets them whose clock is `time` seconds late."""
        return replace(self, delays=self.delays - time)


@record
class Scattering:
    """Rays at `delays` in s and `dopplers` in Hz, with their mean `powers`.

    The gain of a `diffuse` ray is complex Gaussian. Any other keeps its size, and only its phase is random.
    """

    delays: Array
    dopplers: Array
    powers: Array
    diffuse: Array

    @classmethod
    def of_paths(cls, paths: Paths) -> "Scattering":
        """A ray of random phase for each path. Paths at the same delay and Doppler shift are one path."""
        places, index = np.unique(paths.delays + 1j * paths.dopplers, return_inverse=True)
        gains = np.bincount(index, paths.gains.real) + 1j * np.bincount(index, paths.gains.imag)
        live = gains != 0
        return cls(places.real[live], places.imag[live], squared_magnitude(gains[live]), np.zeros(live.sum(), bool))

    @classmethod
    def from_table(cls, table: Array) -> "Scattering":
        return cls(table[:, 0], table[:, 1], table[:, 2], table[:, 3] != 0)

    def table(self) -> Array:
        """The rays as an array (rays, 4): delay, Doppler, power, and 1 for a diffuse ray or 0."""
        return np.column_stack([self.delays, self.dopplers, self.powers, np.where(self.diffuse, 1.0, 0.0)])

    @property
    def power(self) -> float:
        return float(self.powers.sum())

    def advanced(self, time: float) -> "Scattering":
        """The rays as a receiver meets them whose clock is `time` seconds late."""
        return replace(self, delays=self.delays - time)

    @classmethod
    def of_taps(cls, taps: Taps) -> "Scattering":
        """The rays of these taps, taken as diffuse."""
        rows, columns = np.nonzero(taps.powers > 0)
        diffuse = np.ones(len(rows), bool)
        return cls(taps.delays[rows], taps.dopplers[rows, columns], taps.powers[rows, columns], diffuse)

    def with_merged_delays(self, resolution: float) -> "Scattering":
        """The delays in each interval of `resolution` seconds become their mean, weighted by power."""
        bins = np.unique(np.floor(self.delays / resolution), return_inverse=True)[1]
        means = np.bincount(bins, self.powers * self.delays) / np.bincount(bins, self.powers)
        return replace(self, delays=means[bins])

    def over_carriers(self, scales: Array, duration: float) -> "Scattering":
        """The mean over carriers that scale the Doppler shifts by these factors, for pulses of `duration` seconds."""
        size = nodes_needed(float(np.abs(self.dopplers).max() * np.ptp(scales)) / 2, duration)
        scales, shares = gauss_rule(scales, np.full(len(scales), 1 / len(scales)), size)
        require_rays(len(self.powers) * len(scales))
        return Scattering(
            np.repeat(self.delays, len(scales)),
            np.outer(self.dopplers, scales).ravel(),
            np.outer(self.powers, shares).ravel(),
            np.repeat(self.diffuse, len(scales)),
        )

    def rms_paths(self) -> Paths:
        """A path for each ray, whose gain is the root of its power."""
        return Paths(self.delays, self.dopplers, np.sqrt(self.powers) + 0j)

    def draw_gains(self, generator: np.random.Generator) -> Array:
        """One realisation: a complex gain for each ray."""
        normal = generator.standard_normal((2, len(self.powers)))
        gains = (normal[0] + 1j * normal[1]) / np.sqrt(2)
        return np.asarray(np.sqrt(self.powers) * np.where(self.diffuse, gains, gains / np.abs(gains)))

    def taps(self, duration: float) -> Taps:
        """The rays by rising delay, with no more shifts at each than a pulse of `duration` seconds can tell apart."""
        order = np.argsort(self.delays, kind="stable")
        delays, starts = np.unique(self.delays[order], return_index=True)
        if len(delays) == len(order):
            return Taps(delays, self.dopplers[order, None], self.powers[order, None])
        size = nodes_needed(float(np.ptp(self.dopplers)) / 2, duration)
        rules = []
        spectrum = np.zeros(0)
        for own in np.split(order, starts[1:]):
            power = self.powers[own].sum()
            previous = spectrum
            spectrum = np.r_[self.dopplers[own], self.powers[own] / power]
            # Most channels have the same Doppler spectrum at every delay.
            if previous.shape != spectrum.shape or (np.abs(spectrum - previous) > 1e-13 * np.abs(spectrum)).any():
                shifts, shares = gauss_rule(self.dopplers[own], self.powers[own] / power, size)
            rules.append((shifts, power * shares))
        dopplers = np.zeros((len(delays), max(len(shifts) for shifts, _ in rules)))
        powers = np.zeros_like(dopplers)
        for row, (shifts, shares) in enumerate(rules):
            dopplers[row, : len(shifts)] = shifts
            powers[row, : len(shifts)] = shares
        return Taps(delays, dopplers, powers)


# A channel's rays, dense enough to stand for its continuous spectra over a duration in s and a bandwidth in Hz.
Fading = Callable[[float, float], Scattering]

PERFECT = Scattering(np.zeros(1), np.zeros(1), np.ones(1), np.zeros(1, bool))
