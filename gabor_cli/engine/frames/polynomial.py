"""S^power·g on the line through the filter bank, for lattices whose blocks would be huge (Søndergaard 5.10.4)."""

from collections.abc import Sequence
from math import ceil, log, sqrt

import numpy as np
from numpy.polynomial import Chebyshev

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window, longest


def solve(
    power: float, enclosure: tuple[float, float], windows: Sequence[Window], system: System, length: int
) -> Array:
    """S^power·g, shape (windows, length) with time zero first, by a Chebyshev series in S.

    `enclosure` is an interval that holds the spectrum of S. The wider it is, the more terms are needed.
    """
    lower = enclosure[0]
    upper = enclosure[1] * 1.001
    degree = ceil(log(EPS / 4) / log((sqrt(upper) - sqrt(lower)) / (sqrt(upper) + sqrt(lower))))
    series = Chebyshev.interpolate(lambda s: s**power, degree, domain=[lower, upper]).coef
    lead = length // 2 // system.hop * system.hop
    real = not any(window.is_complex for window in windows)
    grid = Grid.touching(system.hop, system.bins, length, -(longest(windows) // 2), longest(windows))
    transform = GaborTransform(grid, tuple(windows), "timeinv", onesided=real)

    def mapped(x: Array) -> Array:
        """S, with the interval moved onto [−1, 1]."""
        coefficients = transform.analyze(from_array(x), "filterbank")
        applied = system.scale * collect(transform.synthesize(coefficients, windows, "filterbank"))
        return np.asarray((2 * applied - (upper + lower) * x) / (upper - lower))

    previous = np.roll([window.periodized(length) for window in windows], lead, axis=1)
    current = mapped(previous)
    total: Array = series[0] * previous
    for weight in series[1:]:
        total += weight * current
        previous, current = current, 2 * mapped(current) - previous
    return np.roll(total, -lead, axis=1)
