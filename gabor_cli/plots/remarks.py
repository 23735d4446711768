"""What a signal's planes tell about a better way to show it."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.axes import Axis, prefix_for
from gabor_cli.plots.fitted import Fit
from gabor_cli.plots.planes import Planes

_FEW_SAMPLES = 1000
_FEW_PERIODS = 30
_VISIBLE_DB = 40  # below the strongest
_ABOVE_NOISE_DB = 15
_SLIVER = 1 / 8  # of the band


def _row_peaks(planes: Planes) -> Array:
    """The highest level of each row in all panels, away from the ends, where a cut signal spreads over all rows."""
    margin = planes.levels.shape[2] // 8
    return np.asarray(planes.levels[:, :, margin : -margin or None].max(axis=(0, 2)))


def is_brief(fit: Fit, planes: Planes) -> bool:
    """Whether a view spans so few samples, or periods of its strongest frequency, that a waveform says more.

    The lowest row may hold any number of periods, so the samples have the last word.
    """
    if fit.span[1] - fit.span[0] < _FEW_SAMPLES:
        return True
    peaks = _row_peaks(planes)
    least_periods = planes.y.edges(len(peaks))[peaks.argmax()] * (planes.x.high - planes.x.low)
    may_be_brief = not fit.panels.stream.is_complex and least_periods < _FEW_PERIODS
    return may_be_brief and 0 < fit.crossings(8 * _FEW_PERIODS) < 2 * _FEW_PERIODS


def _typed(value: float, unit: str) -> str:
    size, prefix = prefix_for(value) if unit == "Hz" and abs(value) >= 1000 else (1.0, "")
    return f"{value / size:.10g}{prefix}"


def narrower_band(planes: Planes) -> str | None:
    """A value of --frequency, if all that stands out of the planes lies in a sliver of their band."""
    peaks = _row_peaks(planes)
    visible = np.flatnonzero(peaks > peaks.max() - _VISIBLE_DB)
    prominent = np.flatnonzero(peaks > np.sort(peaks)[len(peaks) // 2] + _ABOVE_NOISE_DB)
    if 0 < len(prominent) < len(visible) and prominent[-1] < _SLIVER * len(peaks) / 4:  # lines on the axis, under noise
        visible = prominent
    is_drift = peaks[0] > planes.scale.high + 1
    if is_drift or not len(visible) or visible[-1] - visible[0] + 1 > _SLIVER * len(peaks):
        return None
    y = planes.y
    low, high = y.edges(len(peaks))[[visible[0], visible[-1] + 1]]
    margin = (high - low) / 2
    ticks = [value for value, _ in Axis("", "", low - margin, high + margin).ticks(12)]
    ends = max(ticks[0], y.low), min(ticks[-1], y.high)
    return ":".join(_typed(end, y.unit) for end in ends)
