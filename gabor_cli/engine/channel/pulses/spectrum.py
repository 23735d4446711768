"""How a pulse's energy is spread over frequency."""

from math import ceil

import numpy as np

from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude

GUARD_CARRIERS = 2
_FINENESS = 512  # samples in 1/F, and bins in F


def energy_density(pulse: Pulse, spacing: float) -> tuple[Array, Array]:
    """Rising frequencies in Hz, and |ĝ|² there in 1/Hz: fine enough to resolve carriers `spacing` Hz apart."""
    count = ceil(pulse.duration * spacing * _FINENESS)
    step = pulse.duration / count
    samples = np.zeros(fft.smooth_size(max(4 * count, _FINENESS**2)), complex)
    samples[:count] = pulse(pulse.knots[0] + step * (np.arange(count) + 0.5))
    frequencies = (np.arange(len(samples)) - len(samples) // 2) / (len(samples) * step)
    return frequencies, np.roll(squared_magnitude(step * fft.fft(samples)), len(samples) // 2)


def out_of_band(pulse: Pulse, spacing: float) -> float:
    """The share of the energy that lies more than `GUARD_CARRIERS` spacings from the pulse's own carrier."""
    frequencies, density = energy_density(pulse, spacing)
    bins_beyond = (np.abs(frequencies) - GUARD_CARRIERS * spacing) / (frequencies[1] - frequencies[0])
    return float(density @ np.clip(bins_beyond + 0.5, 0, 1) / density.sum())
