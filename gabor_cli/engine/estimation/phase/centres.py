"""Where a window's energy is centred, which for a window from a file need not be at zero."""

import numpy as np

from gabor_cli.engine.numerics.arrays import squared_magnitude
from gabor_cli.engine.windows.window import Window, sample_times


def centre_time(window: Window) -> float:
    """In samples."""
    energy = squared_magnitude(window.samples / np.abs(window.samples).max())
    return float(np.average(sample_times(len(window)), weights=energy))


def centre_frequency(window: Window) -> float:
    """The mean on the circle, in cycles per sample. That of a real window is zero."""
    if not window.is_complex:
        return 0.0
    taps = window.centred() / np.abs(window.samples).max()
    return float(np.angle(np.vdot(taps[:-1], taps[1:])) / (2 * np.pi))
