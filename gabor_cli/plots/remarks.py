"""What a signal's planes tell about a better way to show it."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.axes import Axis, prefix_for
from gabor_cli.plots.planes import Planes

_FEW_SAMPLES = 1000
_FEW_PERIODS = 30
_VISIBLE_DB = 40  # below the strongest
_SLIVER = 1 / 8  # of the band


def _row_peaks(planes: Planes) -> Array:
    """The highest level of each row in all panels, away from the ends, where a cut signal spreads over all rows."""
    margin = planes.levels.shape[2] // 8
    return np.asarray(planes.levels[:, :, margin : -margin or None].max(axis=(0, 2)))


def is_brief(planes: Planes, samples: float, is_real: bool) -> bool:
    """Whether the planes span so few samples, or periods of their strongest frequency, that a waveform says more."""
    peaks = _row_peaks(planes)
    strongest = planes.y.edges(len(peaks))[peaks.argmax() + 1]
    has_few_periods = is_real and peaks.max() > -np.inf and strongest * (planes.x.high - planes.x.low) < _FEW_PERIODS
    return samples < _FEW_SAMPLES or bool(has_few_periods)


def _typed(value: float, unit: str) -> str:
    size, prefix = prefix_for(value) if unit == "Hz" and abs(value) >= 1000 else (1.0, "")
    return f"{value / size:.10g}{prefix}"


def narrower_band(planes: Planes) -> str | None:
    """A value of --frequency, if all that stands out of the planes lies in a sliver of their band."""
    peaks = _row_peaks(planes)
    visible = np.flatnonzero(peaks > peaks.max() - _VISIBLE_DB)
    if not len(visible) or visible[-1] - visible[0] + 1 > _SLIVER * len(peaks):
        return None
    y = planes.y
    low, high = y.edges(len(peaks))[[visible[0], visible[-1] + 1]]
    margin = (high - low) / 2
    ticks = [value for value, _ in Axis("", "", low - margin, high + margin).ticks(12)]
    ends = max(ticks[0], y.low), min(ticks[-1], y.high)
    return ":".join(_typed(end, y.unit) for end in ends)
