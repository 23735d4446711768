"""A constant-Q transform over time, with the same height for each band."""

from dataclasses import field
from math import ceil, floor, log2

import numpy as np

from gabor_cli.engine.estimation.pooling import even_starts, pooled
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.kinds.transforms.constant_q import ROOT, read_constant_q
from gabor_cli.plots.axes import Axis, Tick
from gabor_cli.plots.chart import LEVEL_FLAGS, PLANE_FLAGS, RANGE_FLAGS, Chart, Subject, View
from gabor_cli.plots.panels import frames_shown, level_unit, panels_of, planes_of
from gabor_cli.plots.planes import Planes
from gabor_cli.records import record


@record
class _ScaleAxis(Axis):
    """An axis of log₂(frequency + `offset`), on which the bands lie evenly. Its ticks name frequencies."""

    offset: float = field(kw_only=True)
    frequency_unit: str = field(kw_only=True)

    def ticks(self, most: int) -> list[Tick]:
        high = 2**self.high - self.offset
        low = max(2**self.low - self.offset, min(self.offset, high) / 3)  # below that, the ERB scale is nearly linear
        ticks = Axis("", self.frequency_unit, low, high, logarithmic=True).ticks(most)
        return [(log2(frequency + self.offset), text) for frequency, text in ticks]


def _in_columns(stream: Stream, times: range, x: Axis, columns: int, sampling: Sampling) -> Array:
    """The magnitudes (lanes, columns, bands) on a time axis. A column without a frame takes the nearest."""
    edges = (sampling.sample_at(x.edges(columns)) - times.start) / times.step
    first, last = np.clip([floor(edges[0] + 0.5 + 1e-6), ceil(edges[-1] - 0.5 - 1e-6)], 0, len(times) - 1).tolist()
    bands = np.arange(stream.shape[2])
    cells = pooled(stream.section(first, last + 1 - first), bands, bands, columns)
    if cells.shape[1] == columns:
        return cells
    nearest = np.rint((edges[1:] + edges[:-1]) / 2).astype(int)
    return np.asarray(cells.take(nearest - first, axis=1, mode="clip"))


def _prepare(subject: Subject, view: View) -> Planes:
    source = subject.sources[0]
    stored = read_constant_q(source).magnitudes(source.name).with_rate(view.rate, source.name)
    scale, origin = stored.scale, stored.origin
    sampling = origin.sampling
    shown = np.flatnonzero(stored.which_within(scale.centres, view.frequency))
    groups = [stored.groups[ROOT]] if stored.hop else list(stored.groups.values())
    groups = [group for group in groups if not set(group.bands).isdisjoint(scale.bands[k] for k in shown)]
    panels = panels_of(groups[-1].stream, view, names=origin.channel_names)
    whole = sampling.time(0), sampling.time(stored.signal_length)
    finest, x = frames_shown(panels.stream, groups[-1].times, view.time or whole, sampling)
    columns = min(panels.size[0], finest.rows)

    def cells_of(stream: Stream, times: range) -> Array:
        lanes = panels.lanes
        stream = stream.map(lambda block, _: block[lanes.start : lanes.stop], shape=(len(lanes), *stream.shape[1:]))
        return _in_columns(stream, times, x, columns, sampling)

    cells = np.concatenate([cells_of(group.stream, group.times) for group in groups], axis=2)
    cells = cells[..., shown - scale.bands.index(groups[0].bands[0])]
    cells = np.maximum.reduceat(cells, even_starts(len(shown), panels.size[1]), axis=2)
    offset = sampling.frequency(scale.offset)
    low, high = (
        np.log2(sampling.frequency(scale.centres[shown[[0, -1]]]) + offset) + np.array([-0.5, 0.5]) / scale.per_octave
    )
    quantity = f"frequency ({sampling.frequency_unit}){', on the ERB scale' if offset else ''}"
    y = _ScaleAxis(quantity, "", low, high, offset=offset, frequency_unit=sampling.frequency_unit)
    return planes_of(cells, panels.names, x, y, view, level_unit(origin))


FIGURE = Chart("cqt", _prepare, heeds=(*RANGE_FLAGS, *PLANE_FLAGS, *LEVEL_FLAGS, "--rate", "--channel"))
