"""Mel and octave bands over time, with the same height for each band."""

from dataclasses import field
from math import ceil

import numpy as np

from gabor_cli.engine.editing.masks import within
from gabor_cli.engine.estimation.pooling import even_starts, pooled
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.measurements.bands import read_bands
from gabor_cli.plots.axes import Axis, Tick
from gabor_cli.plots.chart import PLANE_FLAGS, RANGE_FLAGS, Chart, Subject, View
from gabor_cli.plots.panels import frames_shown, level_unit, panels_of, planes_of
from gabor_cli.plots.planes import Planes
from gabor_cli.records import record


@record
class _MelAxis(Axis):
    """An axis that counts bands, and names them by their `centres` in Hz."""

    centres: tuple[float, ...] = field(kw_only=True)

    @property
    def label(self) -> str:
        return "frequency (Hz), on the mel scale"

    def ticks(self, most: int) -> list[Tick]:
        step = ceil((self.high - self.low) / max(most, 1))
        bands = range(ceil(self.low), ceil(self.high), step)
        return [(band, f"{float(f'{self.centres[band]:.3g}'):g}") for band in bands]

    def readings(self, cells: int) -> tuple[Array, str]:
        centres = np.pad(self.centres, 1, "reflect", reflect_type="odd")  # for the outer halves of the last bands
        return np.interp(self.edges(cells), np.arange(len(centres)) - 1, centres), "Hz"


def _prepare(subject: Subject, view: View) -> Planes:
    stored = read_bands(subject.sources[0])
    bands, origin = stored.bands, stored.origin
    panels = panels_of(stored.magnitudes(), view, names=origin.channel_names)
    middle = 0 if bands.are_triangles else stored.hop // 2  # a row of octaves begins at its time
    times = range(middle, stored.powers.rows * stored.hop, stored.hop)
    stream, x = frames_shown(panels.stream, times, view.time, origin.sampling)
    shown = np.flatnonzero(within(np.array(bands.centres), view.frequency, "band", "Hz"))
    cells = pooled(stream, shown, even_starts(len(shown), panels.size[1]), panels.size[0])
    first, last = int(shown[0]), int(shown[-1])
    if not bands.are_triangles:
        top = bands.centres[last] ** 2 / bands.lows[last]  # even if half the rate cuts that band short
        y = Axis("frequency", "Hz", bands.lows[first], top, logarithmic=True)
        return planes_of(cells, panels.names, x, y, view, level_unit(origin))
    if view.top_db is not None:
        raise UsageError("mel bands have no level in dBFS, so --top does not apply; leave it out")
    y = _MelAxis("mel band", "", first - 0.5, last + 0.5, centres=bands.centres)
    return planes_of(cells, panels.names, x, y, view, None)


FIGURE = Chart("bands", _prepare, heeds=(*RANGE_FLAGS, *PLANE_FLAGS, "--top", "--channel"))
