"""Windows no longer than M, whose frame operator is a multiplication."""

from collections.abc import Sequence

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.windows.window import Window, sample_times


def diagonal(windows: Sequence[Window], system: System) -> Array | None:
    """One period of M·Σ_n |g(l − an)|², or None if some window is too long for that to be the operator."""
    if any(last - first >= system.bins for first, last in (window.support() for window in windows)):
        return None
    energies = [Window(squared_magnitude(window.samples)).periodized(system.hop) for window in windows]
    return np.asarray(system.scale * system.bins * np.sum(energies, axis=0))


def multiplied(windows: Sequence[Window], factors: Array) -> list[Window]:
    """The windows times the periodic function of time of which `factors`, shape (hop,), is one period."""
    return [Window(w.samples * factors[sample_times(len(w)) % len(factors)], w.finite) for w in windows]
