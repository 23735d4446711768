"""A constant-Q transform over time, on a logarithmic axis of frequency."""

from math import ceil, floor, log2

import numpy as np

from gabor_cli.engine.estimation.pooling import pooled, regridded
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.transforms.constant_q import ROOT, read_constant_q
from gabor_cli.plots.axes import Axis, Tick
from gabor_cli.plots.chart import LEVEL_FLAGS, PLANE_FLAGS, RANGE_FLAGS, Chart, Subject, View
from gabor_cli.plots.panels import frames_shown, level_unit, panels_of, planes_of
from gabor_cli.plots.planes import Planes
from gabor_cli.records import record

_NOTE_NAMES = ("C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B")


@record
class _NoteAxis(Axis):
    """A logarithmic axis of Hz whose ticks name notes. A4 is 440 Hz."""

    @property
    def label(self) -> str:
        return "note"

    def ticks(self, most: int) -> list[Tick]:
        """The densest series of notes that has at most so many on the axis."""
        lowest, highest = (69 + 12 * log2(hertz / 440) for hertz in (self.low, self.high))  # as MIDI counts
        for names in (_NOTE_NAMES, tuple("CDEFGAB"), tuple("CEG"), tuple("C")):
            notes = [note for note in range(ceil(lowest), floor(highest) + 1) if _NOTE_NAMES[note % 12] in names]
            if len(notes) <= most:
                break
        notes = notes[:: ceil(len(notes) / max(most, 1)) or 1]
        return [(440 * 2 ** ((note - 69) / 12), f"{_NOTE_NAMES[note % 12]}{note // 12 - 1}") for note in notes]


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
    if view.notes and not sampling.rate:
        raise UsageError(f"{source.name} has no sample rate, so its bands have no notes; give --rate")
    shown = np.flatnonzero(stored.which_within(scale.centres, view.frequency))
    groups = [stored.groups[ROOT]] if stored.hop else list(stored.groups.values())
    groups = [group for group in groups if not set(group.bands).isdisjoint(scale.bands[k] for k in shown)]
    panels = panels_of(groups[-1].stream, view, names=origin.channel_names)
    whole = sampling.time(0), sampling.time(stored.signal_length)
    finest, x = frames_shown(panels.stream, groups[-1].times, view.time or whole, sampling)
    columns = min(panels.size[0], finest.rows)

    def cells_of(stream: Stream, times: range) -> Array:
        return _in_columns(stream.pick_lanes(panels.lanes), times, x, columns, sampling)

    cells = np.concatenate([cells_of(group.stream, group.times) for group in groups], axis=2)
    cells = cells[..., shown - scale.bands.index(groups[0].bands[0])]
    centres = scale.centres[shown]
    low, high = (centres[[0, -1]] + scale.offset) * 2 ** (np.array([-0.5, 0.5]) / scale.per_octave) - scale.offset
    low = max(low, min(scale.spacings[0], high) / 4)  # the ERB scale may begin at zero
    rows = panels.size[1] if scale.offset else min(len(shown), panels.size[1])
    cells = regridded(cells, centres, np.geomspace(low, high, rows + 1), axis=2)
    band = sampling.frequency(low), sampling.frequency(high)
    y = (_NoteAxis if view.notes else Axis)("frequency", sampling.frequency_unit, *band, logarithmic=True)
    return planes_of(cells, panels.names, x, y, view, level_unit(origin))


FIGURE = Chart(
    "cqt", _prepare, heeds=(*RANGE_FLAGS, *PLANE_FLAGS, *LEVEL_FLAGS, "--rate", "--channel", "--notes", "--whiten")
)
