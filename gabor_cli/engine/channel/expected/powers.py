"""The mean signal and interference of complex symbols on the unbounded lattice.

A ray of power p at (τ, ν) gives the signal p·|A(τ, ν)|², and the interference p·|A(τ + rT, ν + qF)|² from
every other lattice offset (Kozek and Molisch). The sum over q is taken whole, by folding.
"""

from collections import defaultdict
from math import ceil

import numpy as np

from gabor_cli.engine.channel.models.scattering import Taps, split_delays
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses.folding import Overlap, fold, period_rule
from gabor_cli.engine.channel.pulses.pulse import Pulse, meeting_lags
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.records import record

_NEAR_CARRIERS = 4  # beyond the largest Doppler shift, the offsets whose powers are told apart


@record
class RayPowers:
    """What each ray delivers for a unit of its power, in the shape of `Taps.powers`.

    `offsets` maps r − r′ to the power of all rays together at |q − q′| = 0, 1, ...; the last entry of a row
    holds all the further carriers too.
    """

    signal: Array
    ici: Array
    isi: Array
    offsets: dict[int, Array]

    def lost_share(self, grid: SymbolGrid, count_edges: bool = True) -> float:
        """The share of the received power that comes from symbols outside this grid, averaged over the grid.

        Without `count_edges`, only the offsets that are too long for the grid count as lost.
        """
        total = 0.0
        held = 0.0
        for lag, row in self.offsets.items():
            shares = max(1 - abs(lag) / grid.symbols, 0) * (1 - np.arange(len(row)) / grid.carriers).clip(0)
            held += float(row @ shares if count_edges else row[shares > 0].sum())
            total += float(row.sum())
        return max(1 - held / total, 0.0) if total else 0.0


def ray_powers(taps: Taps, pulse: Pulse, receiver: Pulse, grid: SymbolGrid, level: float) -> RayPowers:
    """The powers of each ray, without the times at which the product of the two pulses is below `level` of its peak.

    The interference between carriers is the variance of Z over its period, so that it is not found as a small
    difference of large powers.
    """
    spacing = grid.spacing
    whole_symbols, remainders = split_delays(taps.delays, grid.period)
    reach = _NEAR_CARRIERS + ceil(np.abs(taps.dopplers).max() / spacing)
    steps = np.arange(-reach, reach + 1)
    fastest = pulse.bandwidth + receiver.bandwidth + 2 * reach * spacing
    overlap = Overlap(receiver, pulse, spacing)
    signal, ici, isi = np.zeros((3, *taps.powers.shape))
    offsets: dict[int, Array] = defaultdict(lambda: np.zeros(reach + 2))
    # A group of taps shares its nodes. Each tap adds the pulse's corners to them, so those groups are small.
    for group in np.array_split(np.argsort(remainders), ceil(len(remainders) / (12 if pulse.has_corners else 64))):
        for lag in meeting_lags(pulse, receiver, grid.period, remainders[group]):
            delays = remainders[group] + lag * grid.period
            is_own = (whole_symbols[group] == lag)[:, None]
            periods = overlap.periods(0, delays, level)
            if not len(periods):
                continue
            corners = np.r_[receiver.corners, np.add.outer(delays, pulse.corners).ravel()]
            nodes, weights = period_rule(corners, spacing, fastest)
            folded = fold(receiver, pulse, delays, taps.dopplers[group], periods / spacing, nodes)
            near = folded @ (weights[:, None] * np.exp(2j * np.pi * spacing * np.outer(nodes, steps)))
            own_carrier = squared_magnitude(near[..., reach])
            other_carriers = squared_magnitude(folded - spacing * near[..., reach, None]) @ weights / spacing
            signal[group] += np.where(is_own, own_carrier, 0)
            ici[group] += np.where(is_own, other_carriers, 0)
            isi[group] += np.where(is_own, 0, own_carrier + other_carriers)
            for whole in np.unique(whole_symbols[group]):
                powers = np.where((whole_symbols[group] == whole)[:, None], taps.powers[group], 0)
                by_gap = np.bincount(np.abs(steps), np.tensordot(powers, squared_magnitude(near)))
                further = np.sum(powers * other_carriers) - by_gap[1:].sum()
                offsets[lag - int(whole)] += np.r_[by_gap, max(further, 0)]
    return RayPowers(signal, ici, isi, dict(offsets))
