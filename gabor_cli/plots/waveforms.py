"""The samples of a signal, drawn above its planes."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.estimation.pooling import extremes
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.curves import Curve, Curves
from gabor_cli.plots.planes import Planes


def _points(samples: Stream, columns: int) -> tuple[Array, Array]:
    """The indices and values (lanes, points) of a line that looks like all samples in so many columns."""
    if samples.rows <= 2 * columns:
        return np.arange(samples.rows), collect(samples, "reading")
    centres = (np.arange(columns) + 0.5) * samples.rows / columns - 0.5
    return np.repeat(centres, 2), extremes(samples, columns).reshape(samples.lanes, -1)


def _value_axis(quantity: str, values: Array) -> Axis:
    margin = max(0.05 * np.ptp(values), 1e-6 * np.abs(values).max()) or 1.0
    return Axis(quantity, "", values.min() - margin, values.max() + margin)


def waveforms_of(samples: Stream, sampling: Sampling, x: Axis, columns: int) -> list[Curves]:
    """The waveform of each lane of a signal over a time axis. That of a complex signal is its magnitude."""
    quantity = "magnitude" if samples.is_complex else "value"
    if samples.is_complex:
        samples = samples.map(lambda block, _: np.abs(block), float)
    first = int(np.clip(np.floor(sampling.sample_at(x.low)), 0, samples.rows - 1))
    last = int(np.clip(np.ceil(sampling.sample_at(x.high)), first, samples.rows - 1))
    indices, lanes = _points(samples.section(first, last + 1 - first), columns)
    times = sampling.time(first + indices)
    return [Curves([Curve("", times, values)], x, _value_axis(quantity, values)) for values in lanes.astype(float)]


def on_shared_axes(waveforms: list[Curves], x: Axis) -> list[Curves]:
    """The waveforms over this time axis, and on one scale that holds them all."""
    values = np.concatenate([waveform.curves[0].y for waveform in waveforms])
    return [replace(waveform, x=x, y=_value_axis(waveform.y.quantity, values)) for waveform in waveforms]


def with_waveforms(planes: Planes, waveforms: list[Curves], size: tuple[int, int]) -> Planes:
    """The planes with a waveform above each, which takes a third of the `size` that a panel had."""
    rows = min(max(int(0.6 * size[1]), 4), planes.levels.shape[1])
    return replace(planes.on_axes(planes.x, planes.y, planes.levels.shape[2], rows), waveforms=waveforms)
