"""From a file to the pooled plane that shows it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from gabor_cli.engine.editing.masks import frames_within, within
from gabor_cli.engine.estimation.levels import amplitude_factors
from gabor_cli.engine.estimation.pooling import even_starts, logarithmic_starts, pooled, pooled_peaks
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import longest
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.kinds.measurements.peaks import read_peaks
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.kinds.transforms.zak import read_zak
from gabor_cli.plots.chart import LEVEL_FLAGS, RANGE_FLAGS, Chart, Picture, Subject, View
from gabor_cli.plots.frequency_axis import FrequencyAxis
from gabor_cli.plots.planes import Planes, cells_for, draw_planes
from gabor_cli.records import record
from gabor_cli.system import feedback

_MOST_PANELS = 4
MOST_COMPUTED_CELLS = 1 << 24  # of a lattice that is made finer for the picture's sake


@record
class _Panels:
    stream: Stream  # a lane for each
    lanes: range
    names: list[str]
    size: tuple[int, int]  # the cells that each may have


def _page_height(view: View, panels: int) -> int:
    return view.height or view.width * (2 + panels) // 6


def _most_cells(view: View, lanes: int) -> tuple[int, int]:
    """How many cells in time and in frequency each panel of a stream with so many lanes can show."""
    panels = min(lanes, _MOST_PANELS)
    return cells_for(view.width, _page_height(view, panels), panels)


def shown_cells(stored: Coefficients, view: View) -> tuple[int, int]:
    """The columns and the rows of each panel that shows these coefficients."""
    return _most_cells(view, stored.stream.lanes if view.channel is None else len(stored.transform.windows))


def shown_samples(stored: Coefficients, time: Span | None) -> float:
    start, stop = (stored.origin.sampling.sample_at(end) for end in time or (-inf, inf))
    return max(min(stop, stored.transform.grid.signal_length) - max(start, 0), 1)


def grid_with_hop(stored: Coefficients, wanted: int) -> Grid:
    """The grid of a signal's DGT with the largest hop that is possible and exceeds neither `wanted` nor its own."""
    grid = stored.transform.grid
    hop = min(max(wanted, 1), grid.hop)
    if grid.period is None:
        taps = longest(stored.transform.windows)
        return Grid.touching(hop, grid.bins, grid.signal_length, -(taps // 2), taps)
    hop = next(size for size in range(hop, 0, -1) if grid.period % size == 0)
    return Grid.periodic(hop, grid.bins, grid.signal_length, grid.period)


def _with_frames_for_columns(stored: Coefficients, view: View) -> Coefficients:
    """A signal's DGT under the same window, with a frame for each column of the picture if that is affordable."""
    transform = stored.transform
    assert stored.signal
    assert isinstance(transform, GaborTransform)
    columns, _ = shown_cells(stored, view)
    affordable = MOST_COMPUTED_CELLS / max(transform.grid.bins, longest(transform.windows))
    hop = int(shown_samples(stored, view.time) / min(columns, affordable))
    if hop >= transform.grid.hop:
        return stored
    transform = replace(transform, grid=grid_with_hop(stored, hop))
    stream = transform.analyze(stored.signal, "filterbank")  # which computes only the frames shown
    return replace(stored, transforms=(transform,), stream=stream)


def _picture(planes: Planes, view: View, default_range_db: float = 80) -> Picture:
    draw = partial(draw_planes, planes=planes, range_db=view.range_db or default_range_db, top_db=view.top_db)
    return Picture(draw, _page_height(view, len(planes.cells)) / view.width)


def _edges(first: float, last: float, step: float) -> Span:
    return first - step / 2, last + step / 2


def _time_label(sampling: Sampling) -> str:
    return f"time ({sampling.time_unit})"


def _lane_name(lane: int, channels: int, windows: int, names: Sequence[str]) -> str:
    channel, window = divmod(lane, windows)
    own = [names[channel]] if names else [f"channel {channel}"] * (channels > 1)
    return ", ".join(own + [f"window {window}"] * (windows > 1))


def _panels(stream: Stream, view: View, windows: int = 1, names: Sequence[str] = ()) -> _Panels:
    channels = stream.lanes // windows
    lanes = range(stream.lanes)
    if view.channel is not None:
        if view.channel >= channels:
            raise GaborError(f"there is no channel {view.channel}; they are numbered from 0 to {channels - 1}")
        lanes = lanes[view.channel * windows :][:windows]
    if len(lanes) > _MOST_PANELS:
        feedback.note(f"the first {_MOST_PANELS} of {len(lanes)} planes are shown; --channel picks another")
        lanes = lanes[:_MOST_PANELS]
    return _Panels(
        stream.map(lambda block, _: block[lanes.start : lanes.stop], shape=(len(lanes), *stream.shape[1:])),
        lanes,
        [_lane_name(lane, channels, windows, names) for lane in lanes],
        _most_cells(view, len(lanes)),
    )


def _rows(stream: Stream, times: range, span: Span | None, sampling: Sampling) -> tuple[Stream, Span]:
    """The rows within the span, and the edges of the first and the last."""
    rows = frames_within(times, span, sampling)
    edges = _edges(sampling.time(times[rows[0]]), sampling.time(times[rows[-1]]), sampling.duration(times.step))
    return stream.section(rows.start, len(rows)), edges


@record
class _Axes:
    """Where the rows and the columns of a plane lie."""

    times: range  # in samples
    cycles_per_sample: Array
    sampling: Sampling
    frequency: FrequencyAxis


def _plane(panels: _Panels, axes: _Axes, view: View, factors: Array | None = None) -> Planes:
    """`factors` (panels, columns) turn the magnitudes into amplitudes."""
    sampling = axes.sampling
    stream, span = _rows(panels.stream, axes.times, view.time, sampling)
    frequencies = sampling.frequency(axes.cycles_per_sample)
    order = np.argsort(frequencies)
    step = np.ptp(frequencies) / (len(order) - 1) if len(order) > 1 else sampling.frequency(1)
    if axes.frequency.logarithmic:
        order = order[frequencies[order] > 0.75 * step]
    columns = order[within(frequencies[order], view.frequency, "bin", sampling.frequency_unit)]
    band = _edges(frequencies[columns[0]], frequencies[columns[-1]], step)
    if axes.frequency.logarithmic:
        starts = logarithmic_starts(frequencies[columns], band, panels.size[1])
    else:
        starts = even_starts(len(columns), panels.size[1])
    cells = pooled(stream, columns, starts, panels.size[0], view.show == "phase", factors)
    extent = (*span, *axes.frequency.places(band))
    labels = (_time_label(sampling), axes.frequency.label)
    return Planes(cells, panels.names, extent, *labels, axes.frequency, in_dbfs=factors is not None)


def _mosaic(stored: Coefficients, view: View) -> Planes:
    """Each pair of bands of an image as a small copy of the image."""
    panels = _panels(stored.stream, view)
    values = collect(panels.stream, "reading")
    down, across = (np.argsort(t.signed_frequencies(), kind="stable") for t in stored.transforms)
    tiles = values[:, :, down][..., across].transpose(0, 4, 3, 2, 1)
    mosaic = tiles.reshape(len(values), len(across) * values.shape[3], -1)
    starts = even_starts(mosaic.shape[2], panels.size[1])
    cells = pooled(from_array(mosaic), np.arange(mosaic.shape[2])[::-1], starts, panels.size[0], view.show == "phase")
    labels = ("horizontal band, from the lowest", "vertical band, from the lowest")
    return Planes(cells, panels.names, (0, len(across), len(down), 0), *labels)


def picture_of(stored: Coefficients, view: View, factors: Array) -> Picture:
    """The planes of a signal. `factors` (windows, columns) turn their magnitudes into amplitudes, unless NaN."""
    transform = stored.transform
    origin = stored.origin
    sampling = origin.sampling
    stream, frequencies = transform.by_frames(stored.stream)
    view = replace(view, time=view.time or (sampling.time(0), sampling.time(transform.grid.signal_length)))
    panels = _panels(stream, view, len(transform.windows), origin.channel_names)
    has_levels = transform.has_true_frequencies and np.isfinite(factors).all()
    if view.top_db is not None and not has_levels:
        raise UsageError("these coefficients have no level in dBFS, so --top does not apply; leave it out")
    is_signed = origin.signal_is_complex and frequencies.min() < 0
    axis = FrequencyAxis.of(sampling, origin.center_frequency, is_signed, view)
    lane_factors = factors[np.array(panels.lanes) % len(factors)] if has_levels else None
    return _picture(
        _plane(panels, _Axes(transform.frame_times(), frequencies, sampling, axis), view, lane_factors), view
    )


def _of_coefficients(subject: Subject, view: View) -> Picture:
    stored = subject.coefficients_in(subject.sources[0])
    if stored.is_image:
        view.require_only(("--range", "--channel", "--show"), "image", subject.sources[0])
        return _picture(_mosaic(stored, view), view)
    stored.warn_of_images()
    view = view.in_offsets(stored.origin)
    if stored.signal and "--hop" not in view.chosen and view.show == "magnitude":
        stored = _with_frames_for_columns(stored, view)
    _, frequencies = stored.transform.by_frames(stored.stream)
    is_real = not stored.origin.signal_is_complex
    return picture_of(stored, view, amplitude_factors(stored.transform, frequencies, is_real))


def _of_zak(subject: Subject, view: View) -> Picture:
    source = subject.sources[0]
    stored = read_zak(source)
    sampling = stored.origin.with_rate(view.rate, source.name).sampling
    values = collect(stored.stream, "reading").swapaxes(1, 2)
    axes = _Axes(range(values.shape[1]), stored.frequencies(), sampling, FrequencyAxis.of(sampling, None, False, view))
    return _picture(_plane(_panels(from_array(values), view), axes, view), view, default_range_db=40)


def _of_peaks(subject: Subject, view: View) -> Picture:
    stored = read_peaks(subject.sources[0])
    origin = stored.origin
    sampling = origin.sampling
    view = view.in_offsets(origin)
    axis = FrequencyAxis.of(sampling, origin.center_frequency, origin.signal_is_complex, view)
    lowest = -0.5 if origin.signal_is_complex else 0.0
    whole = sampling.frequency(np.array([0.5 / stored.bins if axis.logarithmic else lowest, 0.5]))
    panels = _panels(stored.stream, view, stored.windows, origin.channel_names)
    stream, span = _rows(panels.stream, stored.times, view.time, sampling)
    low, high = np.clip(view.frequency or whole, *whole)
    if low == high:
        raise GaborError(f"the peaks lie between {whole[0]:g} and {whole[1]:g}; choose a --frequency range there")
    size = (panels.size[0], max(panels.size[1] // 2, 8))
    cells = pooled_peaks(replace(stream, block=min(stream.block, 1024)), (low, high), size, axis.logarithmic)
    extent = (*span, *axis.places((low, high)))
    return _picture(Planes(cells, panels.names, extent, _time_label(sampling), axis.label, axis, in_dbfs=True), view)


COEFFICIENTS = Chart("signal", _of_coefficients, heeds=None)
ZAK = Chart("zak", _of_zak, heeds=(*RANGE_FLAGS, "--rate", "--channel", "--show"))
PEAKS = Chart("peaks", _of_peaks, heeds=(*RANGE_FLAGS, *LEVEL_FLAGS, "--channel"))
