"""Where a window lies in time and frequency."""

from math import isqrt
from typing import Any, Literal

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.windows.window import Window, sample_times


def find_origin(samples: Array) -> Literal["first", "middle"] | None:
    """Whether the energy gathers at the ends of the array or in its middle; None if unclear."""
    if (samples == samples[0]).all():
        return "middle"
    energy = squared_magnitude(samples / np.abs(samples).max())
    centre = energy @ np.exp(2j * np.pi * np.arange(len(energy)) / len(energy)) / energy.sum()
    # A symmetric window can only be centred at one place or the other, so faint evidence is enough.
    mirrors = (np.roll(energy[::-1], shift) for shift in range(3))
    symmetric = any(np.allclose(energy, mirror, rtol=0, atol=1e-6) for mirror in mirrors)
    if abs(centre.real) < (1e-3 if symmetric else max(0.35, abs(centre.imag))):
        return None
    return "first" if centre.real > 0 else "middle"


def spectrum(window: Window, least_points: int) -> tuple[Array, Array]:
    """Frequencies in cycles per sample, ascending, and the Fourier transform there."""
    points = max(least_points, len(window))
    values = fft.fft(window.periodized(points).astype(complex))
    return np.roll(sample_times(points), points // 2) / points, np.roll(values, points // 2)


def centre_time(window: Window) -> float:
    """Where the window's energy is centred, in samples. For a window from a file that need not be zero."""
    energy = squared_magnitude(window.samples / np.abs(window.samples).max())
    return float(np.average(sample_times(len(window)), weights=energy))


def centre_frequency(window: Window) -> float:
    """The window's mean frequency on the circle, in cycles per sample. That of a real window is zero."""
    if not window.is_complex:
        return 0.0
    taps = window.centred() / np.abs(window.samples).max()
    return float(np.angle(np.vdot(taps[:-1], taps[1:])) / (2 * np.pi))


def _deviation(positions: Array, values: Array) -> float:
    weights = squared_magnitude(values / np.abs(values).max())
    mean = np.average(positions, weights=weights)
    return float(np.sqrt(np.average((positions - mean) ** 2, weights=weights)))


def spreads(window: Window, period: int | None = None) -> tuple[float, float]:
    """The RMS duration in samples and the RMS bandwidth in cycles per sample."""
    points = period or fft.smooth_size(2 * len(window))
    return _deviation(sample_times(len(window)), window.samples), _deviation(*spectrum(window, points))


def response(window: Window, offsets: Array) -> Array:
    """|Σ conj g(l)·exp(2πi·offset·l)|: the coefficient of a tone that lies `offset` cycles per sample above a bin.

    The taps are taken as a square table, so that only its rows and its columns need exponentials.
    """
    width = isqrt(len(window)) + 1
    table = np.pad(window.centred().conj(), (0, width * width - len(window))).reshape(width, width)
    turns = 2j * np.pi * np.outer(np.arange(width), offsets)
    return np.asarray(np.abs(((table @ np.exp(turns)) * np.exp(width * turns)).sum(axis=0)))


def _highest_sidelobe(window: Window) -> float | None:
    """The largest |ĝ| outside the main lobe around frequency 0; None if there is nothing above rounding.

    The main lobe ends at the first minimum below half its height, so the ripple of a flat top belongs to it.
    """
    points = fft.smooth_size(max(min(128 * len(window), 1 << 21), 4 * len(window), 4096))
    sizes = np.abs(fft.fft(window.periodized(points).astype(complex)))
    edges = []
    for side in (sizes, np.roll(sizes[::-1], 1)):
        dips = np.flatnonzero((side[:-1] < sizes[0] / 2) & (side[1:] >= side[:-1]))
        if not len(dips):
            return None
        edges.append(int(dips[0]))
    outside = np.arange(edges[0] + 1, points - edges[1])
    if not len(outside) or sizes[outside].max() < 1e-14 * sizes[0]:
        return None
    # A parabola through each local maximum and its neighbours places the peak between the grid's points.
    before = sizes[outside - 1]
    at = sizes[outside]
    after = sizes[(outside + 1) % points]
    is_peak = (at >= before) & (at > after)
    lifts = (before - after)[is_peak] ** 2 / (8 * (2 * at - before - after)[is_peak])
    return float((at[is_peak] + lifts).max(initial=at.max()))


def _decibels(amplitude_ratio: float) -> float | None:
    return float(20 * np.log10(amplitude_ratio)) if amplitude_ratio > 1e-14 else None


def figures_of_merit(window: Window) -> dict[str, float | None]:
    """The figures of Harris (1978) for a DFT as long as the window. `noise_bandwidth` is in cycles per sample.

    They are relative to the response at frequency 0, so a window whose peak lies elsewhere has none.
    """
    bins = len(window)
    gain, between = response(window, np.array([0, 0.5 / bins]))
    peak = np.abs(spectrum(window, fft.smooth_size(2 * len(window)))[1]).max()
    bandwidth = None
    sidelobe = None
    loss = None
    if gain > peak / 2:
        bandwidth = float(squared_magnitude(window.samples / gain).sum())
        sidelobe = _decibels((_highest_sidelobe(window) or 0) / gain)
        drop = _decibels(between / gain)
        loss = None if drop is None else 0.0 - drop
    return {
        "noise_bandwidth": bandwidth,
        "noise_bandwidth_bins": None if bandwidth is None else bandwidth * bins,
        "highest_sidelobe_db": sidelobe,
        "scalloping_loss_db": loss,
    }


def describe(window: Window, period: int | None = None) -> dict[str, Any]:
    """The figures that reports give of a window. Times are in samples and frequencies in cycles per sample."""
    duration, bandwidth = spreads(window, period)
    return {
        "length": len(window),
        "symmetry": window.symmetry(period or len(window)) or window.symmetry() or "none",
        "support": list(window.support(1e-15)),
        "energy": float(squared_magnitude(window.samples).sum()),
        "time_spread": duration,
        "frequency_spread": bandwidth,
        "spread_product_over_gaussian": 4 * np.pi * duration * bandwidth,
    } | figures_of_merit(window)
