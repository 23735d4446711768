"""The product of two pulses, folded to one period 1/F. Its Fourier series runs over all carrier offsets at once.

    Z(u) = Σ_k moving(t − τ)·conj fixed(t)·exp(2πiνt) at t = u + k/F,    A(τ, ν + qF) = ∫ Z(u)·exp(2πi·qFu) du

By Parseval, Σ_q |A(τ, ν + qF)|² = ∫|Z|² du / F, however slowly the terms fall.
"""

from math import ceil, floor

import numpy as np

from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.quadrature import legendre_rule

_PROBES = 4096


def period_rule(corners: Array, spacing: float, fastest: float, spare_nodes: int = 3) -> tuple[Array, Array]:
    """Rising nodes in [0, 1/F) and their weights, for frequencies up to `fastest` Hz and corners at these times.

    Without corners the integrand is smooth and periodic, and even steps are best. With them, each of the
    `spare_nodes` in a piece gains about two digits. Corners that mirror about 0 give nodes that do.
    """
    cycles = fastest / spacing
    if not len(corners):
        count = ceil(cycles) + 2 * spare_nodes
        return (np.arange(count) + 0.5) / (count * spacing), np.full(count, 1 / (count * spacing))
    edges = np.unique(np.r_[np.linspace(0, 1, ceil(cycles / 8) + 2), corners * spacing % 1])
    widths = np.diff(edges)
    distinct = widths > 1e-12
    starts = edges[:-1][distinct]
    widths = widths[distinct]
    orders = spare_nodes + np.floor(np.round(2 * cycles * widths + 2 * np.sqrt(cycles * widths), 6)).astype(int)
    nodes = []
    weights = []
    for order in np.unique(orders):
        points, shares = legendre_rule(int(order))
        halves = widths[orders == order, None] / 2
        nodes.append((starts[orders == order, None] + halves * (points + 1)).ravel())
        weights.append((halves * shares).ravel())
    rising = np.argsort(np.concatenate(nodes))
    return np.concatenate(nodes)[rising] / spacing, np.concatenate(weights)[rising] / spacing


class _Envelope:
    """The pulse's peak in each period [k/F, (k + 1)/F), relative to the highest."""

    def __init__(self, pulse: Pulse, spacing: float) -> None:
        times = pulse.even_times(max(_PROBES, ceil(8 * pulse.duration * spacing)))
        self.first = floor(pulse.knots[0] * spacing)
        self.peaks = np.zeros(floor(pulse.knots[-1] * spacing) - self.first + 1)
        sizes = np.abs(pulse(times))
        np.maximum.at(self.peaks, np.floor(times * spacing).astype(int) - self.first, sizes / sizes.max())
        # A period that the pulse only just enters may hold no probe.
        self.peaks[0] = max(self.peaks[0], sizes[0] / sizes.max())
        self.peaks[-1] = max(self.peaks[-1], sizes[-1] / sizes.max())

    def reach(self, periods: Array, steps: frozenset[int]) -> Array:
        """The highest peak in each of these periods, when the pulse is late by any of these whole `steps`."""
        index = periods - self.first - np.array(list(steps))[:, None]
        inside = (index >= 0) & (index < len(self.peaks))
        return np.asarray(np.where(inside, self.peaks[index.clip(0, len(self.peaks) - 1)], 0).max(axis=0))


class Overlap:
    """Finds the periods in which two pulses meet, so that long tails cost nothing."""

    def __init__(self, fixed: Pulse, moving: Pulse, spacing: float) -> None:
        self._spacing = spacing
        self._fixed = _Envelope(fixed, spacing)
        self._moving = _Envelope(moving, spacing)
        self._known: dict[tuple[float, frozenset[int], float], Array] = {}

    def periods(self, fixed_delay: float, delays: Array, level: float) -> Array:
        """The k at which the product exceeds `level`, with one pulse at `fixed_delay` and the other at any delay."""
        steps = self._steps(delays)
        key = (fixed_delay, steps, level)
        if key not in self._known:
            start = self._fixed.first + floor(fixed_delay * self._spacing)
            periods = np.arange(start, start + len(self._fixed.peaks) + 1)
            fixed = self._fixed.reach(periods, self._steps(np.array([fixed_delay])))
            self._known[key] = periods[fixed * self._moving.reach(periods, steps) > level]
        return self._known[key]

    def _steps(self, delays: Array) -> frozenset[int]:
        """The whole numbers of periods on either side of each delay."""
        in_periods = (delays * self._spacing).tolist()
        return frozenset([*map(floor, in_periods), *map(ceil, in_periods)])


def fold(fixed: Pulse, moving: Pulse, delays: Array, dopplers: Array, starts: Array, nodes: Array) -> Array:
    """Z at the nodes, shape (delays, shifts, nodes).

    `dopplers`, shape (delays, shifts), holds each delay's own shifts in Hz. `starts` are the times k/F of the
    periods to add up.
    """
    times = starts[:, None] + nodes
    products = moving(times - delays[:, None, None]) * fixed(times).conj()
    phases = np.exp(2j * np.pi * dopplers[:, :, None] * starts)
    if products.dtype.kind == "c":
        summed = phases @ products
    else:
        summed = np.ascontiguousarray(phases.real) @ products + 1j * (np.ascontiguousarray(phases.imag) @ products)
    # Most channels have the same shifts at every delay.
    distinct, places = np.unique(dopplers, return_inverse=True)
    summed *= np.exp(2j * np.pi * np.outer(distinct, nodes))[places.reshape(dopplers.shape)]
    return np.asarray(summed)
