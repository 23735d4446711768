"""The expected SIR and SINR of a waveform on a fading channel, and the timing that makes them highest."""

from collections.abc import Sequence
from dataclasses import replace
from math import log10

import numpy as np

from gabor_cli.engine.channel.expected.oqam import real_powers
from gabor_cli.engine.channel.expected.powers import ray_powers
from gabor_cli.engine.channel.models.scattering import PERFECT, Fading, Scattering, Taps, split_delays
from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.records import record

LIMIT_DB = 300.0  # a ratio beyond this is one of rounding errors

# How far down the pulses' tails are followed, and the SIR up to which that is exact to 0.001 dB.
_LEVELS = ((1e-5, 45.0), (1e-9, 125.0), (0.0, LIMIT_DB))
_FLOOR_LEVELS = ((1e-10, LIMIT_DB),)  # one path is cheap, and a floor beyond 145 dB need not be exact
_STRAY_CARRIERS = 256  # a ray that is shifted further leaves under 1e-6 of its power on its own carrier
_STRAY_SYMBOLS = 10**8
_MOST_SHIFT_WORK = 1e6  # rays, times the square of the carriers that their shifts reach
_CORNER_CYCLES = 12  # across a continuous delay profile, for a pair whose figures are not smooth in the delay
_RECTANGLE_CYCLES = 400  # for a prefix, whose interference comes from the profile's far tail alone
_CORNER_CARRIERS = 8  # or this bandwidth, if the profile is longer than a symbol
_FEW_TAPS = 64
_MOST_OVERLAPS = 250_000  # periods of the shorter pulse, times symbols of the longer


def ratio_db(power: float, reference: float) -> float:
    """10·log₁₀(power/reference), held within ±`LIMIT_DB`."""
    if power <= 0:
        return -LIMIT_DB
    if reference <= 0:
        return LIMIT_DB
    return min(max(10 * (log10(power) - log10(reference)), -LIMIT_DB), LIMIT_DB)


@record
class Expected:
    """Mean powers at the receiver's output, for symbols of unit power.

    The noise there has the power channel_power·receiver_energy at Es/N0 = 1.
    `lost_share` is the part of signal and interference that the waveform's finite grid leaves out.
    """

    signal: float
    ici: float
    isi: float
    channel_power: float
    receiver_energy: float
    lost_share: float

    @property
    def sir_db(self) -> float:
        return ratio_db(self.signal, self.ici + self.isi)

    def sinr_db(self, esn0_db: float | None) -> float:
        """The SINR at this Es/N0, or the SIR without one."""
        noise = 0.0 if esn0_db is None else self.channel_power * self.receiver_energy * 10 ** (-esn0_db / 10)
        return ratio_db(self.signal, self.ici + self.isi + noise)


def is_tractable(waveform: Waveform, paths: Paths) -> bool:
    """Whether the figures are quick to find. Long pulses make them slow, and so do shifts across many carriers."""
    grid = waveform.grid
    reach = np.abs(paths.dopplers[~_is_stray(waveform, paths.dopplers)]).max(initial=0) / grid.spacing
    if reach > 4 and len(paths.dopplers) * reach**2 > _MOST_SHIFT_WORK:
        return False
    shorter, longer = sorted((waveform.pulse.duration, waveform.receiver.duration))
    return shorter * grid.spacing * longer / grid.period < _MOST_OVERLAPS


def _is_stray(waveform: Waveform, dopplers: Array) -> Array:
    bands = waveform.pulse.bandwidth + waveform.receiver.bandwidth
    return np.asarray(np.abs(dopplers) > _STRAY_CARRIERS * waveform.grid.spacing + bands)


def _meeting_time(waveform: Waveform) -> float:
    """The longest time for which the two pulses overlap, without their faint tails."""
    return min(waveform.pulse.effective_duration(), waveform.receiver.effective_duration())


def rays_for(waveform: Waveform, fading: Fading, reference_frequency: float | None = None) -> Scattering:
    """Rays that stand for the fading under these pulses. A wideband channel is averaged over the grid's carriers."""
    scales = waveform.grid.frequencies() / reference_frequency if reference_frequency else np.ones(1)
    duration = _meeting_time(waveform)
    spacing = waveform.grid.spacing
    delay_width = float(np.ptp(fading(0, spacing).delays)) or np.inf
    cycles = _RECTANGLE_CYCLES if waveform.pulse.flat and waveform.receiver.flat else _CORNER_CYCLES
    bandwidth = max(cycles / delay_width, _CORNER_CARRIERS * spacing)
    if not (waveform.pulse.has_corners or waveform.receiver.has_corners):
        bandwidth = min(bandwidth, 2 * max(waveform.pulse.bandwidth, waveform.receiver.bandwidth))
    return fading(duration * float(np.abs(scales).max()), bandwidth).over_carriers(scales, duration)


def _coarse(waveform: Waveform, taps: Taps) -> Taps:
    """Few taps that lose the same share of their power to the grid."""
    if len(taps.delays) <= _FEW_TAPS:
        return taps
    resolution = waveform.grid.period / _FEW_TAPS
    return Scattering.of_taps(taps).with_merged_delays(resolution).taps(_meeting_time(waveform))


def _at_level(waveform: Waveform, taps: Taps, level: float) -> Expected:
    grid = waveform.grid
    pair = (waveform.pulse, waveform.receiver)
    if waveform.oqam:
        signal, ici, isi = real_powers(taps, *pair, grid, level)
        # The near neighbours bring half of the power and almost none of the interference.
        lost_share = ray_powers(_coarse(waveform, taps), *pair, grid, level).lost_share(grid, count_edges=False)
    else:
        each = ray_powers(taps, *pair, grid, level)
        signal, ici, isi = (float(np.sum(taps.powers * part)) for part in (each.signal, each.ici, each.isi))
        lost_share = each.lost_share(grid)
    return Expected(signal, ici, isi, float(taps.powers.sum()), waveform.receiver.energy(), lost_share)


def _without_strays(waveform: Waveform, rays: Scattering) -> Scattering:
    """Moves rays of huge delay or shift by whole lattice steps, to where they are cheap and still only interfere."""
    grid = waveform.grid
    whole_symbols, remainders = split_delays(rays.delays, grid.period)
    is_shifted = _is_stray(waveform, rays.dopplers)
    strays = is_shifted | (np.abs(whole_symbols) > _STRAY_SYMBOLS)
    return replace(
        rays,
        delays=np.where(strays, remainders + _STRAY_SYMBOLS * grid.period, rays.delays),
        dopplers=np.where(is_shifted, rays.dopplers % grid.spacing, rays.dopplers),
    )


def expected(waveform: Waveform, rays: Scattering, levels: Sequence[tuple[float, float]] = _LEVELS) -> Expected:
    """The figures on the unbounded lattice, to 0.001 dB. Only `lost_share` depends on the size of the grid."""
    taps = _without_strays(waveform, rays.advanced(waveform.timing)).taps(_meeting_time(waveform))
    for level, trusted_db in levels:
        figures = _at_level(waveform, taps, level)
        if abs(figures.sir_db) <= trusted_db:
            break
    return figures


def floor_db(waveform: Waveform) -> float:
    """The SIR of the two pulses by themselves: on one path, without Doppler, to which the receiver is timed."""
    return expected(replace(waveform, timing=0.0), PERFECT, _FLOOR_LEVELS).sir_db


def best_timing(waveform: Waveform, rays: Scattering, esn0_db: float | None) -> float:
    """The receiver's delay in seconds with the highest expected SINR, or SIR without an Es/N0.

    The delays that split the channel's power into eighths are tried first, so that the right cluster of echoes
    is found. Brent's method then refines the best of them.
    """
    from scipy.optimize import minimize_scalar

    strongest = float(rays.delays[rays.powers.argmax()])
    taps = _without_strays(waveform, rays.advanced(strongest)).taps(_meeting_time(waveform))

    def loss(timing: float) -> float:
        return -_at_level(waveform, taps.advanced(timing - strongest), _LEVELS[0][0]).sinr_db(esn0_db)

    period = waveform.grid.period
    order = np.argsort(rays.delays)
    shares = np.cumsum(rays.powers[order]) / rays.power
    marks = rays.delays[order][np.searchsorted(shares, np.arange(8) / 8 + 1e-9)]
    marks = np.r_[strongest, marks]
    candidates = marks[np.unique(np.floor(4 * marks / period), return_index=True)[1]]
    least, start = min((loss(timing), float(timing)) for timing in candidates)
    refined = minimize_scalar(
        lambda step: loss(start + step * period), bounds=(-0.5, 0.5), method="bounded", options={"xatol": 1e-4}
    )
    return start + float(refined.x) * period if refined.fun < least - 1e-6 else start


def multivariate_expected(axes: Sequence[Paths], waveforms: Sequence[Waveform]) -> Expected:
    """The figures in several dimensions, where each path's powers are products over the axes.

    The paths have independent phases, and those that coincide on every axis are one. ICI comes from the same
    symbol on every axis. `lost_share` takes the axes' losses as independent.
    """
    coordinates = np.column_stack([values for paths in axes for values in (paths.delays, paths.dopplers)])
    places, index = np.unique(coordinates, axis=0, return_inverse=True)
    gains = np.zeros(len(places), complex)
    np.add.at(gains, index.ravel(), axes[0].gains)
    powers = squared_magnitude(gains)[:, None]
    signal = powers
    ici = np.zeros_like(powers)
    isi = np.zeros_like(powers)
    energy = 1.0
    held = 1.0
    for axis, waveform in enumerate(waveforms):
        taps = Taps(places[:, 2 * axis] - waveform.timing, places[:, 2 * axis + 1, None], powers)
        own = ray_powers(taps, waveform.pulse, waveform.receiver, waveform.grid, 1e-14)
        isi = isi * (own.signal + own.ici + own.isi) + (signal + ici) * own.isi
        ici = ici * (own.signal + own.ici) + signal * own.ici
        signal = signal * own.signal
        energy *= waveform.receiver.energy()
        held *= 1 - own.lost_share(waveform.grid)
    return Expected(float(signal.sum()), float(ici.sum()), float(isi.sum()), float(powers.sum()), energy, 1 - held)
