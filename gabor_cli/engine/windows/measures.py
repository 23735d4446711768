"""Where a window lies in time and frequency."""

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


def _deviation(positions: Array, values: Array) -> float:
    weights = squared_magnitude(values / np.abs(values).max())
    mean = np.average(positions, weights=weights)
    return float(np.sqrt(np.average((positions - mean) ** 2, weights=weights)))


def spreads(window: Window, period: int | None = None) -> tuple[float, float]:
    """The RMS duration in samples and the RMS bandwidth in cycles per sample."""
    points = period or fft.smooth_size(2 * len(window))
    return _deviation(sample_times(len(window)), window.samples), _deviation(*spectrum(window, points))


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
    }
