"""The expected figures in several dimensions, where each path's powers are products over the axes."""

from collections.abc import Sequence

import numpy as np

from gabor_cli.engine.channel.expected.figures import Expected
from gabor_cli.engine.channel.expected.powers import ray_powers
from gabor_cli.engine.channel.models.scattering import Taps
from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import squared_magnitude


def multivariate_expected(axes: Sequence[Paths], waveforms: Sequence[Waveform]) -> Expected:
    """For paths with independent phases; those that coincide on every axis are one path.

    ICI comes from the same symbol on every axis. `lost_share` takes the axes' losses as independent.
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
