"""Turn a stream of coefficients into the planes that show it."""

from collections.abc import Sequence
from math import log10

import numpy as np

from gabor_cli.engine.editing.masks import frames_within, within
from gabor_cli.engine.estimation.levels import amplitude_dbfs
from gabor_cli.engine.estimation.pooling import even_starts, pooled, regridded
from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.signal import Origin
from gabor_cli.plots.axes import Axis, check_band
from gabor_cli.plots.chart import View
from gabor_cli.plots.planes import Planes
from gabor_cli.records import record
from gabor_cli.system import feedback

MOST_PANELS = 4
DEFAULT_RANGE_DB = 80
_LEAST_WHITENED_RANGE_DB = 12
_FAINTEST_MEDIAN = 1e-12  # of the peak; below lies rounding


@record
class Panels:
    """The lanes of a stream that a picture shows."""

    stream: Stream  # a lane for each
    lanes: range
    names: list[str]
    size: tuple[int, int]  # the columns and the rows that each may have


def _lane_name(lane: int, channels: int, windows: int, names: Sequence[str]) -> str:
    channel, window = divmod(lane, windows)
    own = [names[channel]] if names else [f"channel {channel}"] * (channels > 1)
    return ", ".join(own + [f"window {window}"] * (windows > 1))


def panels_of(stream: Stream, view: View, windows: int = 1, names: Sequence[str] = ()) -> Panels:
    """The panels of a stream that has a lane for each window of each channel. `names` are the channels'."""
    channels = stream.lanes // windows
    lanes = range(stream.lanes)
    if view.channel is not None:
        if view.channel >= channels:
            raise GaborError(f"there is no channel {view.channel}; they are numbered from 0 to {channels - 1}")
        lanes = lanes[view.channel * windows :][:windows]
    if len(lanes) > MOST_PANELS:
        feedback.note(f"the first {MOST_PANELS} of {len(lanes)} planes are shown; --channel picks another")
        lanes = lanes[:MOST_PANELS]
    titles = [_lane_name(lane, channels, windows, names) for lane in lanes]
    return Panels(stream.pick_lanes(lanes), lanes, titles, view.cells(len(lanes)))


def level_unit(origin: Origin) -> str:
    """The unit of a sine's level. Only audio and radio samples have a full scale."""
    return "dBFS" if origin.has_full_scale else "dB re 1"


def _whitened(magnitudes: Array) -> Array:
    """Magnitudes (panels, rows, columns) over the median of their row. Cells of 0, as in silence, do not count."""
    ordered = np.sort(magnitudes, axis=2)
    middles = (np.count_nonzero(ordered == 0, axis=2, keepdims=True) + ordered.shape[2] - 1) // 2
    medians = np.take_along_axis(ordered, middles, axis=2)
    return np.asarray(magnitudes / np.maximum(medians, _FAINTEST_MEDIAN * ordered.max() or 1.0))


def planes_of(cells: Array, names: Sequence[str], x: Axis, y: Axis, view: View, unit: str | None) -> Planes:
    """Planes from magnitudes (panels, columns, rows), whose imaginary part, if they have one, is a phase.

    With a `unit` of level they are amplitudes of sines. Without one, they are shown relative to the largest.
    """
    cells = cells.swapaxes(1, 2)
    magnitudes = _whitened(cells.real) if view.whiten else cells.real
    peak = float(magnitudes.max()) or 1.0
    top = round(20 * log10(peak), 10) if view.top_db is None else view.top_db
    range_db = view.range_db or DEFAULT_RANGE_DB
    if view.whiten:  # from the median up, which leaves half of the noise black
        range_db = view.range_db or min(max(top, _LEAST_WHITENED_RANGE_DB), DEFAULT_RANGE_DB)
        scale = Axis("level", "dB above the median", top - range_db, top)
    elif unit:
        scale = Axis("level", unit, top - range_db, top)
    else:
        magnitudes = magnitudes / peak
        scale = Axis("magnitude", f"dB relative to {peak:.3g}", -range_db, 0)
    levels = amplitude_dbfs(magnitudes)
    phases = cells.imag if cells.dtype.kind == "c" else None
    return Planes(levels, names, x, y, scale, view.colormap or ("magma" if phases is None else "twilight"), phases)


def _edges(first: float, last: float, step: float) -> Span:
    return first - step / 2, last + step / 2


def frames_shown(stream: Stream, times: range, span: Span | None, sampling: Sampling) -> tuple[Stream, Axis]:
    """The rows of a stream whose `times`, in samples, lie within the span, and the axis that they fill."""
    rows = frames_within(times, span, sampling)
    edges = _edges(sampling.time(times[rows[0]]), sampling.time(times[rows[-1]]), sampling.duration(times.step))
    return stream.section(rows.start, len(rows)), Axis.of_time(sampling, edges)


def lattice_planes(
    panels: Panels, times: range, cycles_per_sample: Array, origin: Origin, view: View, factors: Array | None = None
) -> Planes:
    """The planes of coefficients at these times, in samples, and these evenly spaced frequencies.

    `factors` (panels, frequencies) turn their magnitudes into amplitudes.
    """
    sampling = origin.sampling
    check_band(sampling, view.frequency, origin.signal_is_complex and cycles_per_sample.min() < 0, view.log_frequency)
    stream, x = frames_shown(panels.stream, times, view.time, sampling)
    frequencies = sampling.frequency(cycles_per_sample)
    order = np.argsort(frequencies)
    step = np.ptp(frequencies) / (len(order) - 1) if len(order) > 1 else sampling.frequency(1)
    if view.log_frequency:
        order = order[frequencies[order] > 0.75 * step]
    columns = order[within(frequencies[order], view.frequency, "bin", sampling.frequency_unit)]
    band = _edges(frequencies[columns[0]], frequencies[columns[-1]], step)
    most_columns, most_rows = panels.size
    starts = even_starts(len(columns), len(columns) if view.log_frequency else most_rows)
    cells = pooled(stream, columns, starts, most_columns, view.show == "phase", factors)
    if view.log_frequency:
        cells = regridded(cells, frequencies[columns], np.geomspace(*band, most_rows + 1), axis=2)
    y = Axis.of_frequency(sampling, band, origin.center_frequency, view.log_frequency)
    return planes_of(cells, panels.names, x, y, view, None if factors is None else level_unit(origin))
